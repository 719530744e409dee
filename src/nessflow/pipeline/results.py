"""A study's folder in `results/`: which files it holds, and the stamp that lists them.

The stamp's name holds the key of the job that published them. Only files that a stamp lists are
ever removed, so whatever else a user keeps there stays.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

# Each CSV file, and the table of a case's archives that gives its rows.
STUDY_TABLES = {
    **{n: n for n in ("observables", "steady_state", "kernels", "surrogates", "conductivity")},
    "fdt": "fdt_verdict",
}
CASE_TABLES = (
    *("correlation", "pdf", "profile", "kernel", "extrapolation", "fdt", "paths"),
    *("energy", "energy_spread", "energy_pdf"),
)
# What only some studies have: a CSV file of this name, and these tables of each case.
EXTRAS = {"exact": ("exact_correlation", "exact_fdt", "exact_profile"), "dt_bias": ()}
SCALING = "scaling"  # of a sweep: a figure, and a CSV file that belongs to no one case
CASE_FIGURES = ("paths", "momenta", "flux", "energy", "profiles", "kernels", "fdt")
STUDY_FIGURES = ("conductivity",)
FIGURE_FORMATS = ("png", "pdf")
SUMMARY = "summary.txt"
STAMP = ".stamp-"


def study_tables(extras: Sequence[str]) -> dict[str, str]:
    return STUDY_TABLES | {name: name for name in extras}


def result_files(cases: Sequence[str], extras: Sequence[str]) -> list[str]:
    figures = [*STUDY_FIGURES, *(f"{case}_{name}" for case in cases for name in CASE_FIGURES)]
    figures += [SCALING] if SCALING in extras else []
    tables = [*CASE_TABLES, *(name for extra in extras for name in EXTRAS.get(extra, ()))]
    return [
        SUMMARY,
        *(f"{name}.csv" for name in study_tables(extras)),
        *(f"{case}/{name}.parquet" for case in cases for name in tables),
        *(f"figures/{name}.{suffix}" for name in figures for suffix in FIGURE_FORMATS),
    ]


def stamp(folder: Path, key: str) -> Path:
    return folder / f"{STAMP}{key}"


def write_stamp(folder: Path, key: str, files: Iterable[str]) -> None:
    stamp(folder, key).write_text("\n".join(files), encoding="utf-8")


def withdraw(folder: Path, *, unless: str) -> None:
    """Remove what was published under any other key, so that a failed run leaves no old numbers."""
    for old in set(folder.glob(f"{STAMP}*")) - {stamp(folder, unless)}:
        for name in old.read_text(encoding="utf-8").splitlines():
            if (path := folder / name).resolve().is_relative_to(folder.resolve()):
                path.unlink(missing_ok=True)
                with suppress(OSError):  # it still holds other files
                    path.parent.rmdir()
        old.unlink()
