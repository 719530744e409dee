"""Read one or several files, of any supported format, as the replicas of one series.

The format is recognised from a file's content, not from its name.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.notes import Note, NoteKind
from nessflow.series.facts import Definition, Origin
from nessflow.series.parsing.rows import ParsedRows
from nessflow.series.parsing.source import LineError, check_count, check_file, opened
from nessflow.series.registry import read_rows
from nessflow.series.request import Request
from nessflow.series.timeline import Samples, even_samples

MOST_NAMED = 6  # columns in the description of a file


@dataclass(frozen=True)
class TimeSeries:
    """An evenly sampled series with one or more replicas."""

    values: Array  # (replicas, rows)
    dt: float  # the time between rows
    notes: tuple[Note, ...]  # what had to be repaired or assumed in reading it
    source: str = ""  # in words, which columns and tables were read


@dataclass(frozen=True)
class ReadSeries:
    """A series, with all else that has been read from its files."""

    series: TimeSeries
    origins: list[Origin]  # of each replica
    companions: Array  # from `project` or `velocity`, of shape (companions, replicas, rows)


def read_files(paths: Sequence[Path], request: Request, *, may_drop: bool = False) -> ReadSeries:
    """Read a series, with one replica for each chosen column of each file.

    All files must have the same time between rows. Longer ones are cut to the shortest. With
    `may_drop`, a short file is left out where cutting the others would lose more. Texts refer to
    files by number and not by path, because they are cached.

    Raises
    ------
    NessflowError
        If a file cannot be used. The message names it.
    """
    for path in paths:
        check_file(path)
    files: list[tuple[ParsedRows, Samples]] = []
    for path in paths:
        try:
            with opened(path) as file:
                rows = read_rows(file, request)
            files.append((rows, even_samples(rows, request)))
            check_count(sum(samples.values.size for _, samples in files))
            _check_alike(files[-1], files[0], paths[0])
        except NessflowError as error:
            joint = ", " if isinstance(error, LineError) else ": "
            raise NessflowError(f"{path}{joint}{error}") from error
    return _combined(files, request, may_drop=may_drop)


def _check_alike(
    file: tuple[ParsedRows, Samples], first: tuple[ParsedRows, Samples], path: Path
) -> None:
    if not math.isclose(file[1].dt, first[1].dt, rel_tol=1e-5):
        raise NessflowError(
            f"its rows are {file[1].dt:g} apart, and those of {path} {first[1].dt:g}. Make each a "
            "series of its own."
        )
    if len({len(rows.choice.names) // rows.choice.replicas for rows, _ in (file, first)}) > 1:
        raise NessflowError(f"`project` names other currents here than in {path}. List them.")


def _combined(
    files: Sequence[tuple[ParsedRows, Samples]], request: Request, *, may_drop: bool
) -> ReadSeries:
    lengths = [samples.values.shape[1] for _, samples in files]
    kept = max(sorted(lengths), key=lambda n: n * sum(n <= other for other in lengths))
    length = kept if may_drop else min(lengths)
    notes, origins, parts, sources = [], [], [], {}
    for number, (rows, samples) in enumerate(files, 1):
        file, count = number * (len(files) > 1), rows.choice.replicas
        if (own := samples.values.shape[1]) < length:
            text = f"file {file} has only {own} rows, and is left out so that others keep {length}"
            notes.append(Note(NoteKind.ROWS_DROPPED, text))
            continue
        notes += [Note(n.kind, f"in file {file}, {n}") if file else n for n in samples.notes]
        definitions = rows.definitions or [Definition()] * count
        origins += [
            Origin(name, file, samples.facts, definition, samples.dt)
            for name, definition in zip(rows.choice.names[:count], definitions, strict=False)
        ]
        parts.append(samples.values[:, :length].reshape(-1, count, length))
        sources[number] = _described(rows, samples, request)
    if length < max(lengths):
        text = f"files of up to {max(lengths)} rows are cut to the shortest, which has {length}"
        notes.append(Note(NoteKind.ROWS_DROPPED, text))
    values = np.concatenate(parts, axis=1) if len(parts) > 1 else parts[0]
    source = ". ".join(f"From file {number}: {text}" for number, text in sources.items())
    if len(sources) == len(files) and len(texts := {*sources.values()}) == 1:
        source = f"{'From each file' if len(files) > 1 else 'From the file'}: {texts.pop()}"
    return ReadSeries(
        TimeSeries(values[0], files[0][1].dt, tuple(notes), source), origins, values[1:]
    )


def _described(rows: ParsedRows, samples: Samples, request: Request) -> str:
    def listed(names: list[str]) -> str:
        is_many = len(names) > MOST_NAMED
        return f"{len(names)} columns, {names[0]} to {names[-1]}" if is_many else ", ".join(names)

    names, count = rows.choice.names, rows.choice.replicas
    apart = f"{samples.dt:g} {samples.facts.time_unit}".strip()
    text = f"{samples.values.shape[1]} rows of {listed(names[:count])}, {apart} apart"
    use = "velocities from" if request.velocity else "projected out"
    companions = [f"{use} {listed(names[count:])}"] if names[count:] else []
    return "; ".join([text, *companions, *rows.remarks])
