"""Read one or several files, of any supported format, as the replicas of one series.

The format is recognised from a file's content, not from its name.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path

import numpy as np

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.notes import Note, NoteKind
from nessflow.series.facts import Definition, Origin
from nessflow.series.parsing.rows import ParsedRows
from nessflow.series.parsing.source import check_count, check_file, naming, opened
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
    wholes: Sequence[
        "ReadSeries"
    ] = ()  # if the files differ in length: those of each, longest first


def read_files(
    paths: Sequence[Path], request: Request, *, may_drop: bool = False, keep_wholes: bool = False
) -> ReadSeries:
    """Read a series, with one replica for each chosen column of each file.

    All files must have the same time between rows. Longer ones are cut to the shortest. With
    `may_drop`, a short file is left out where cutting the others would lose more. With
    `keep_wholes`, every file is also given in full, so neither is a loss. Texts refer to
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
        with naming(path):
            with opened(path) as file:
                rows = read_rows(file, request)
            files.append((rows, even_samples(rows, request)))
            check_count(sum(samples.values.size for _, samples in files))
            _check_alike(files[-1], files[0], paths[0])
    lengths = [samples.values.shape[1] for _, samples in files]
    kept = max(sorted(lengths), key=lambda n: n * sum(n <= other for other in lengths))
    length = kept if may_drop else min(lengths)
    reading = _combined(files, request, length, [own >= length for own in lengths])
    if len({*lengths}) == 1:
        return reading
    if not keep_wholes:
        notes = *reading.series.notes, *_losses(lengths, length)
        return replace(reading, series=replace(reading.series, notes=notes))
    every = _combined(files, request, min(lengths), [True] * len(files)).series
    source = f"{every.source}. The integral takes all rows, and the kernel {length} of each file"
    source += " that has so many" * (length > min(lengths))
    sizes = sorted({*lengths}, reverse=True)
    wholes = [_combined(files, request, n, [own == n for own in lengths]) for n in sizes]
    series = replace(reading.series, notes=every.notes, source=source)
    return replace(reading, series=series, wholes=wholes)


def _losses(lengths: Sequence[int], length: int) -> Iterator[Note]:
    for file, own in enumerate(lengths, 1):
        if own < length:
            text = f"file {file} has only {own} rows, and is left out so that others keep {length}"
            yield Note(NoteKind.ROWS_DROPPED, text)
    if length < max(lengths):
        text = f"files of up to {max(lengths)} rows are cut to the shortest, which has {length}"
        yield Note(NoteKind.ROWS_DROPPED, text)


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
    files: Sequence[tuple[ParsedRows, Samples]],
    request: Request,
    length: int,
    is_used: Sequence[bool],
) -> ReadSeries:
    """Take the first `length` rows of some of the files."""
    notes, origins, parts, sources = [], [], [], {}
    for number, (rows, samples) in compress(enumerate(files, 1), is_used):
        file, count = number * (len(files) > 1), rows.choice.replicas
        notes += [Note(n.kind, f"in file {file}, {n}") if file else n for n in samples.notes]
        definitions = rows.definitions or [Definition()] * count
        origins += [
            Origin(name, file, samples.facts, definition, samples.dt)
            for name, definition in zip(rows.choice.names[:count], definitions, strict=False)
        ]
        parts.append(samples.values[:, :length].reshape(-1, count, length))
        sources[number] = _described(rows, samples, request)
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
