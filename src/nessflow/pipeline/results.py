"""A study's folder in `results/`: which files it holds, and the stamp that lists them.

The stamp's name holds the key of the job that published them. Only files that a stamp lists are
ever removed, so whatever else a user keeps there stays.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple


@dataclass(frozen=True)
class Part:
    """Result files that come together."""

    csv: Sequence[str] = ()
    parquet: Sequence[str] = ()  # of each case, as are the next
    figures: Sequence[str] = ()
    study_figures: Sequence[str] = ()


ALWAYS = Part(
    csv=("observables", "steady_state", "kernels", "surrogates", "fdt"),
    parquet=("correlation", "pdf", "kernel", "extrapolation", "fdt", "paths"),
    figures=("fdt", "kernels", "momenta", "paths"),
)
PARTS = {
    "conductivity": Part(
        csv=["conductivity"],
        parquet=("profile", "energy", "energy_spread", "energy_pdf"),
        figures=("flux", "energy", "profiles"),
        study_figures=["conductivity"],
    ),
    "thermodynamics": Part(csv=["thermodynamics"], figures=["history"]),
    "matrix": Part(csv=["matrix_gle"], parquet=["matrix_fdt"], figures=["matrix_fdt"]),
    "response": Part(csv=["first_fdt"], parquet=["response"], figures=["response"]),
    "exact": Part(csv=["exact"], parquet=("exact_correlation", "exact_fdt", "exact_profile")),
    "exact_matrix": Part(csv=["exact_matrix_gle"], parquet=["exact_matrix_fdt"]),
    "exact_response": Part(parquet=["exact_response"]),
    "dt_bias": Part(csv=["dt_bias"]),
    "scaling": Part(csv=["scaling"], study_figures=["scaling"]),
}
STUDY = "summary"  # the owner of what belongs to no case
SERIES = "series"  # the only extra of an imported series, whose files stand in no case's folder
OF_SERIES = Part(
    csv=("observables", "steady_state", "kernels", "surrogates", "integral"),
    parquet=(
        *("correlation", "pdf", "kernel", "extrapolation", "paths"),
        *("running_integral", "spectrum"),
    ),
    figures=("integral", "history", "kernels", "surrogates", "paths"),
)
ROWS = {"fdt": "fdt_verdict"}  # a CSV file's table in the archives, where that has another name
FIGURE_FORMATS = ("png", "pdf")
SUMMARY = "summary.txt"
PAGE = "index.html"
STAMP = ".stamp-"


def _parts(extras: Sequence[str]) -> list[Part]:
    return [OF_SERIES] if SERIES in extras else [ALWAYS, *(PARTS[name] for name in extras)]


def study_tables(extras: Sequence[str]) -> dict[str, str]:
    """Each CSV file, and the table that gives its rows."""
    return {name: ROWS.get(name, name) for part in _parts(extras) for name in part.csv}


class Copy(NamedTuple):
    """A member of an archive. Its owner is a case, or else `STUDY` or `SERIES`."""

    owner: str
    member: str


def copies(cases: Sequence[str], extras: Sequence[str]) -> dict[str, Copy]:
    """The files that come from the cache as they are, by their place in the folder."""
    parts, found = _parts(extras), {}
    for owner in [SERIES] if SERIES in extras else [STUDY, *cases]:
        folder, prefix = (f"{owner}/", f"{owner}_") if owner not in (SERIES, STUDY) else ("", "")
        for part in parts:
            for name in () if owner == STUDY else part.parquet:
                found[f"{folder}{name}.parquet"] = Copy(owner, f"{name}.parquet")
            figures = part.study_figures if owner == STUDY else part.figures
            for member in (f"{name}.{suffix}" for name in figures for suffix in FIGURE_FORMATS):
                found[f"figures/{prefix}{member}"] = Copy(owner, member)
    return found


def result_files(cases: Sequence[str], extras: Sequence[str]) -> list[str]:
    return [SUMMARY, *(f"{name}.csv" for name in study_tables(extras)), *copies(cases, extras)]


def stamp(folder: Path, key: str) -> Path:
    return folder / f"{STAMP}{key}"


def write_stamp(folder: Path, key: str, files: Iterable[str]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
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
