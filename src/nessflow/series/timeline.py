"""Turn parsed rows into evenly spaced samples: handle restarts, refuse gaps, and find dt."""

import math
from dataclasses import dataclass, replace

import numpy as np

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.notes import Note, NoteKind
from nessflow.series.correlations import refuse_correlation
from nessflow.series.facts import Facts
from nessflow.series.meaning.unit_names import TIME, size_in_si
from nessflow.series.parsing.columns import TimeColumn
from nessflow.series.parsing.names import unit
from nessflow.series.parsing.rows import ParsedRows
from nessflow.series.parsing.source import LineError
from nessflow.series.request import NO_TIME_COLUMN, Request

FEWEST_ROWS = 100
ROUNDING = 0.1  # the error allowed in a printed time, as a fraction of the interval
MOST_LAST_FLAWS = 3  # unreadable lines that may be dropped from the end of a file
MOST_RESTARTS = 0.05  # the largest fraction of rows at which the time may fail to rise
IGNORE = f"set `time_column` to {NO_TIME_COLUMN} and give `dt`"


@dataclass(frozen=True)
class Samples:
    """The evenly spaced data of one file."""

    values: Array  # (data columns, rows)
    dt: float  # the time between rows
    facts: Facts  # with the columns of temperatures and volumes, and the unit of `dt`
    notes: list[Note]


def even_samples(rows: ParsedRows, request: Request) -> Samples:
    """Check that the rows of a file are evenly spaced in time, and find their spacing.

    Where the time goes back, as after a restart, the later rows replace the earlier ones. The
    `parts` of the rows are emptied, since they may fill much of the memory.

    Raises
    ------
    NessflowError
        If the rows are too few or have a gap, if a column is constant, not finite or a correlation
        function, or if the time between rows is unknown.
    """
    time_column, notes = rows.choice.time_column, [*rows.choice.notes, *rows.notes]
    _check_length(rows, len(rows))
    values, places = np.hstack(rows.parts), np.concatenate(rows.places)
    rows.parts.clear()
    interval = None
    if time_column:
        _check_finite(rows, time_column.name, values[-1], places)
        if not (kept := _latest(values[-1], time_column)).all():
            again = places[np.argmax(np.diff(values[-1]) <= 0) + 1]
            notes.append(
                Note(
                    NoteKind.ROWS_DROPPED,
                    f"{time_column.name} goes back at {rows.place} {again}, as after a restart, so "
                    f"{np.sum(~kept)} earlier row(s) give way to the later ones"
                    + ("" if kept[0] else " (if they are another replica, give it its own file)"),
                )
            )
            values, places = values[:, kept], places[kept]
        _check_length(rows, len(places))
        values, interval = values[:-1], _interval(rows, time_column, values[-1], places)
    notes += _dropped(rows, int(places[-1]))
    values, state = np.split(values, [len(rows.choice.names)])
    for name, column in zip(rows.choice.names, values, strict=True):
        _check_finite(rows, name, column, places)
        if column.min() == column.max():
            raise NessflowError(
                f"{name} is constant, {column[0]:g} from {rows.place} {places[0]} to {places[-1]}. "
                "Choose other `columns`."
            )
        refuse_correlation(name, column, rows.sample)
    facts = replace(rows.facts, **dict(zip(rows.choice.state, state, strict=True)))
    facts = replace(facts, volume_unit=rows.choice.volume_unit or facts.volume_unit)
    own = facts.row_time
    if time_column and interval and time_column.counts == "time":
        own, facts = interval, replace(facts, time_unit=unit(time_column.name))
    elif time_column and interval and time_column.counts == "steps" and facts.timestep:
        own = float(f"{interval * facts.timestep:.12g}")
    dt = _time_per_row(time_column, interval, request, own)
    if (
        request.dt
        and not own
        and time_column
        and time_column.counts == "steps"
        and (interval or 0) > 1
    ):
        rows.remarks.append(
            f"by `dt`, each of the {interval:g} steps to a row is {dt / (interval or 1):g}"
        )
    if not (own and math.isclose(dt, own, rel_tol=1e-3)):
        notes += [_contradiction(dt, own, request, facts)] if own else []
        facts = replace(facts, time_unit="")
    elif request.dt and not size_in_si(facts.time_unit, TIME):
        facts = replace(facts, time_unit="")
    return Samples(values, dt, facts, notes)


def _contradiction(dt: float, own: float, request: Request, facts: Facts) -> Note:
    text = f"rows are taken to be {dt:g} apart, although the file says {own:g} {facts.time_unit}"
    if request.timestep and facts.timestep:
        text = f"`timestep` is {request.timestep:g} and the file's is {facts.timestep:g}, so {text}"
    return Note(NoteKind.FILE_DISAGREES, text.strip())


def _check_length(rows: ParsedRows, count: int) -> None:
    if count < FEWEST_ROWS:
        if len(rows.flaws) > MOST_LAST_FLAWS:
            raise rows.refusal(min(rows.flaws))
        raise NessflowError(
            f"it has {count} usable row(s), and errors need {FEWEST_ROWS}. Take a longer series."
        )


def _check_finite(rows: ParsedRows, name: str, column: Array, places: Array) -> None:
    if not (finite := np.isfinite(column)).all():
        first = np.argmin(finite)
        what = "NaN" if np.isnan(column[first]) else "infinite"
        raise LineError(
            f"{rows.place} {places[first]}: {name} is {what}. Cut the file before that "
            f"{rows.place}, or choose other `columns`."
        )


def _latest(times: Array, time_column: TimeColumn) -> Array:
    """Mark the rows to keep: those whose time is before that of every later row."""
    if (share := np.mean(np.diff(times) <= 0)) > MOST_RESTARTS:
        raise NessflowError(
            f"{time_column.name} does not rise in {share:.0%} of the rows. Sort them by time, "
            f"and give each replica its own file or column. If the times are only rounded, "
            f"{IGNORE}."
        )
    return times < np.append(np.minimum.accumulate(times[:0:-1])[::-1], np.inf)


def _interval(rows: ParsedRows, time_column: TimeColumn, times: Array, places: Array) -> float:
    """Return the step of the time column, and refuse a gap or a change in that step."""
    gaps = np.diff(times)
    usual, mean = np.median(gaps[:FEWEST_ROWS]), (times[-1] - times[0]) / len(gaps)
    if (odd := np.abs(gaps - usual) > 2 * ROUNDING * usual).any():
        at = int(np.argmax(odd))
    else:  # a slight change of the interval shows only in the cumulative sum
        lead = np.abs(np.cumsum(gaps - mean))
        if lead.max() <= 2 * ROUNDING * mean:
            return float(f"{mean:.7g}")
        at = min(int(np.argmax(lead)) + 1, len(gaps) - 1)
    if lost := [number for number in rows.flaws if places[at] < number < places[at + 1]]:
        raise rows.refusal(min(lost))
    raise LineError(
        f"{rows.place} {places[at + 1]}: {time_column.name} goes from {times[at]:.10g} to "
        f"{times[at + 1]:.10g}, and the interval has been {usual:.7g}. Split the file at this gap "
        f"or change of interval. If the times are only rounded, {IGNORE}."
    )


def _dropped(rows: ParsedRows, last: int) -> list[Note]:
    """Return notes on the unreadable lines that can be skipped, and refuse any others.

    Without a time column, only a line at the end of the file is sure to leave no gap.
    """
    flawed = sorted(rows.flaws)
    inner = [number for number in flawed if number < last]
    if inner and not rows.choice.time_column:
        raise rows.refusal(inner[0])
    if len(flawed) - len(inner) > MOST_LAST_FLAWS:
        raise rows.refusal(flawed[len(inner)])
    notes = [
        Note(
            NoteKind.ROWS_DROPPED,
            f"line {n} at the end is incomplete and was dropped: {rows.flaws[n]}",
        )
        for n in flawed[len(inner) :]
    ]
    if inner:
        first = f"the first is line {inner[0]}: {rows.flaws[inner[0]]}"
        notes.append(
            Note(
                NoteKind.ROWS_DROPPED,
                f"{len(inner)} line(s) were skipped without leaving a gap, and {first}",
            )
        )
    return notes


def _time_per_row(
    time_column: TimeColumn | None, interval: float | None, request: Request, own: float | None
) -> float:
    """Return the time between rows: by the user's options, or else the file's `own`."""
    if request.dt:
        return request.dt
    if own and not request.timestep:
        return own
    if time_column is None or interval is None:
        raise NessflowError(
            "there is no time column. Give `dt`, the time between rows, or name the `time_column`."
        )
    if time_column.counts == "time":
        raise NessflowError(
            f"{time_column.name} is a time already. Drop `timestep`, or name the steps in "
            "`time_column`."
        )
    if request.timestep:
        return float(f"{interval * request.timestep:.12g}")
    what = "counts steps, not time" if time_column.counts == "steps" else "may count steps or time"
    other = "" if time_column.counts == "steps" else " If it is the time, name it in `time_column`."
    raise NessflowError(
        f"{time_column.name} {what}, {interval:g} to a row. Give `timestep`, the time per step, or "
        f"`dt`, the time between rows.{other}"
    )
