"""A folder in `results/`: which files it holds, and the stamp that lists them.

The stamp's name holds the key of the job that published them. Only files that a stamp lists are
ever removed, so whatever else a user keeps there stays.
"""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from nessflow.labels import name_of
from nessflow.storage import archive

STUDY = ""  # the owner of the results that belong to no single case
FIGURE_FORMATS = ("png", "pdf")
NARROW = "narrow.png"  # the ending of a figure's form for phones, which only the page shows
SUMMARY = "summary.txt"
BRIEF = "brief.txt"  # a shorter summary, for the terminal
FIGURE_DATA = "figure_data.zip"  # for Python; see `report/portable.py`
DRAWING = "drawing.json"  # the member of a job's figures that holds their settings
# The first of these figures that a folder has stands beside its answer.
LEADING = (
    "sweep",
    "scaling",
    "findings",
    "mean_force",
    "integral",
    "plateau",
    "direct",
    "modes",
    "fdt",
    "conductivity",
)
PAGE = "index.html"
SIDE_BY_SIDE = "side_by_side"  # the stem of two files beside the page, if two series are alike
STAMP = ".stamp-"
OTHER_TEMPERATURE = 1.1  # the ratio from which two temperatures count as different ones
FEWEST_TEMPERATURES = 3  # for a law of κ(T)


@dataclass(frozen=True)
class CaseLabel:
    """The first columns of a case's rows in a CSV file. A series has only the first."""

    case: str
    T_L: float | None = None
    T_R: float | None = None
    sites: int | None = None  # in a sweep over the length
    others: Mapping[str, float] = field(default_factory=dict)  # the values of other swept keys
    has_two_baths: bool = True  # if not, T_L and T_R are its one temperature T

    @property
    def swept(self) -> dict[str, float]:
        """The value of each swept key."""
        return {**({"sites": self.sites} if self.sites else {}), **self.others}

    @property
    def without_sites(self) -> str:
        """The name that the case shares with those that differ only in their length."""
        return self.case.removeprefix(f"N{self.sites}_")

    @property
    def sweep_point(self) -> "CaseLabel":
        """The label that the case shares with those that differ only in their temperatures."""
        name = self.case.removesuffix(case_name(self.T_L or 0, self.T_R or 0)).rstrip("_")
        return replace(self, case=name, T_L=None, T_R=None)

    @property
    def shown(self) -> dict[str, str]:
        """What tells the case from others in a table for readers, by the column's heading."""
        baths = {"T_L": self.T_L, "T_R": self.T_R} if self.has_two_baths else {"T": self.T_L}
        values = {**self.swept, **baths}
        return {name_of(key): f"{value:.12g}" for key, value in values.items() if value is not None}

    @property
    def title(self) -> str:
        """The same in a sentence, such as `N = 64 (1, 5)`. A series has its name."""
        shown = self.shown
        baths = f" ({shown.pop('T_L')}, {shown.pop('T_R')})" if "T_L" in shown else ""
        return (", ".join(map(" = ".join, shown.items())) + baths).strip() or self.case

    @property
    def columns(self) -> dict[str, str | float]:
        """The name, and the temperatures and swept values if it has any."""
        baths = {"T_L": self.T_L, "T_R": self.T_R} if self.T_L and self.T_R else {}
        return {"case": self.case, **baths, **self.swept}


@dataclass(frozen=True)
class Failure:
    """A case or a series that has no results."""

    label: CaseLabel
    reason: str  # with the cure


class Copy(NamedTuple):
    """A result that is copied from the cache as it is."""

    owner: str  # the name of a case, or STUDY
    member: str  # of one of the owner's archives


@dataclass(frozen=True)
class Listing:
    """What a study or a series publishes.

    A name that ends in .csv stands for one table with the rows of all cases. One that ends in
    .parquet or .txt is a file in each case's folder, and one in .png is a figure in every format.
    """

    name: str
    cases: tuple[CaseLabel, ...]
    case_files: tuple[str, ...]
    study_files: tuple[str, ...] = ()
    is_series: bool = False  # then its only case has no folder of its own
    lacking: Mapping[str, Sequence[str]] = field(default_factory=dict)  # of `case_files`, by case
    unsolved: Mapping[str, str] = field(default_factory=dict)  # why a harmonic case is not solved
    failed: Sequence[Failure] = ()
    idle: Sequence[str] = ()  # which keys of the config have no effect, and why
    system: str = ""  # in words, what was simulated
    kappa_unit: str = ""

    def files_of(self, case: str) -> list[str]:
        """List the `case_files` to which this case contributes."""
        return [file for file in self.case_files if file not in self.lacking.get(case, ())]

    @property
    def csv_files(self) -> list[str]:
        """The names of the CSV files."""
        return [file for file in (*self.case_files, *self.study_files) if file.endswith(".csv")]

    @property
    def copies(self) -> dict[str, Copy]:
        """The files that are no CSV tables, by their path in the folder."""
        found = {}
        owners = {STUDY: [*self.study_files]} | {c.case: self.files_of(c.case) for c in self.cases}
        for owner, files in owners.items():
            is_flat = owner == STUDY or self.is_series
            folder, prefix = ("", "") if is_flat else (f"{owner}/", f"{owner}_")
            for file in map(Path, files):
                if file.suffix in (".parquet", ".txt"):
                    found[f"{folder}{file}"] = Copy(owner, file.name)
                elif file.suffix == ".png":
                    for member in (f"{file.stem}.{suffix}" for suffix in FIGURE_FORMATS):
                        found[f"figures/{prefix}{member}"] = Copy(owner, member)
        return found

    @property
    def leading_figure(self) -> str:
        """The path of the PNG file that stands beside the answer."""
        names = {f: Path(copy.member).stem for f, copy in self.copies.items() if f.endswith(".png")}
        order = (
            LEADING if len(self.cases) > 1 else (*LEADING[:-1], "profiles")
        )  # one κ is no figure
        return next((f for name in order for f in names if names[f] == name), next(iter(names)))

    @property
    def files(self) -> list[str]:
        """The path of every file in the folder, but the stamp's."""
        return [SUMMARY, BRIEF, FIGURE_DATA, *self.csv_files, *self.copies]


def case_name(T_L: float, T_R: float) -> str:
    """Name a case as its folder and its rows do, such as `TL1_TR1.5`."""
    return f"TL{T_L:.12g}_TR{T_R:.12g}"


def count_temperatures(temperatures: Iterable[float]) -> int:
    """Count those that are far enough apart to show how κ depends on T."""
    count, last = 0, 0.0
    for T in sorted(temperatures):
        if OTHER_TEMPERATURE * last <= T:
            count, last = count + 1, T
    return count


def swapped_pairs(cases: Sequence[CaseLabel]) -> list[tuple[int, int]]:
    """Find the pairs of cases that have the same system, and their baths swapped.

    The first index of each pair is the case with the hot bath on the left.
    """
    places = {(c.T_L or 0, c.T_R or 0, *c.swept.values()): index for index, c in enumerate(cases)}
    return [
        (index, places[T_R, T_L, *swept])
        for (T_L, T_R, *swept), index in places.items()
        if T_L > T_R and (T_R, T_L, *swept) in places
    ]


def stamp(folder: Path, key: str) -> Path:
    """Name the hidden file that lists what the job with this key has published in a folder."""
    return folder / f"{STAMP}{key}"


def stamps_in(results_dir: Path) -> dict[str, str]:
    """Give the name of each published folder's stamp, which changes with the folder's content."""
    return {path.parent.name: path.name for path in sorted(results_dir.glob(f"*/{STAMP}*"))}


def published_files(folder: Path) -> list[str]:
    """List what has been published in a folder."""
    stamps = sorted(folder.glob(f"{STAMP}*"))
    return [name for path in stamps for name in path.read_text("utf-8", "replace").splitlines()]


def publish(folder: Path, key: str, files: Mapping[str, bytes]) -> None:
    """Replace what a folder has published by these files, given by their paths within it.

    No file is removed before all new ones are in place, and the stamp comes last. Until then an
    unfinished stamp lists the old and the new files, so that an interruption leaves none unlisted,
    and no old one that passes as current.
    """
    old, unfinished = published_files(folder), stamp(folder, "unfinished")
    folder.mkdir(parents=True, exist_ok=True)
    unfinished.write_text("\n".join(dict.fromkeys([*old, *files])), encoding="utf-8")
    for path in {*folder.glob(f"{STAMP}*")} - {unfinished}:
        path.unlink(missing_ok=True)
    for file, content in files.items():
        with archive.replacing(folder / file) as partial:
            partial.write_bytes(content)
    for name in {*old} - {*files, ""}:
        if (path := folder / name).resolve().is_relative_to(folder.resolve()):
            path.unlink(missing_ok=True)
            with suppress(OSError):  # it still holds other files
                path.parent.rmdir()
    unfinished.write_text("\n".join(files), encoding="utf-8")
    unfinished.replace(stamp(folder, key))
