"""From rows to evenly spaced samples: restarts, gaps, and the time between rows."""

import math
from dataclasses import dataclass

import numpy as np

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.series.columns import NO_CLOCK, Clock, Request
from nessflow.series.rows import Rows

FEWEST_ROWS = 100
ROUNDING = 0.1  # of the interval: times are printed with few digits
MOST_LAST_FLAWS = 3
MOST_RESTARTS = 0.05  # for each row
IGNORE = f"set `time_column` to {NO_CLOCK} and give `dt`"


@dataclass(frozen=True)
class Samples:
    values: Array  # (columns, rows)
    dt: float
    notes: list[str]


def even_samples(rows: Rows, request: Request) -> Samples:
    """It takes the parts out of `rows`, which may fill much of the memory."""
    clock, notes = rows.choice.clock, list(rows.notes)
    _check_length(rows, len(rows))
    values, places = np.hstack(rows.parts), np.concatenate(rows.places)
    rows.parts.clear()
    interval = None
    if clock:
        _check_finite(rows, clock.name, values[-1], places)
        if not (kept := _latest(values[-1], clock)).all():
            again = places[np.argmax(np.diff(values[-1]) <= 0) + 1]
            notes.append(
                f"{clock.name} goes back at {rows.place} {again}, as after a restart, so "
                f"{np.sum(~kept)} earlier row(s) give way to the later ones"
                + ("" if kept[0] else " (if they are another replica, give it its own file)")
            )
            values, places = values[:, kept], places[kept]
        _check_length(rows, len(places))
        values, interval = values[:-1], _interval(rows, clock, values[-1], places)
    notes += _dropped(rows, int(places[-1]))
    for name, column in zip(rows.choice.names, values, strict=True):
        _check_finite(rows, name, column, places)
        if column.min() == column.max():
            raise NessflowError(
                f"{name} is constant, {column[0]:g} from {rows.place} {places[0]} to {places[-1]}. "
                "Choose other `columns`."
            )
    dt = _time_per_row(clock, interval, request)
    if clock and interval:
        own = interval if clock.counts == "time" else interval * rows.timestep
        if own and not math.isclose(dt, own, rel_tol=1e-3):
            notes.append(f"rows are taken to be {dt:g} apart, although the file says {own:g}")
    return Samples(values, dt, notes)


def _check_length(rows: Rows, count: int) -> None:
    if count < FEWEST_ROWS:
        if len(rows.flaws) > MOST_LAST_FLAWS:
            raise rows.refusal(min(rows.flaws))
        raise NessflowError(
            f"it has {count} usable row(s), and errors need {FEWEST_ROWS}. Take a longer series."
        )


def _check_finite(rows: Rows, name: str, column: Array, places: Array) -> None:
    if not (finite := np.isfinite(column)).all():
        first = np.argmin(finite)
        what = "NaN" if np.isnan(column[first]) else "infinite"
        raise NessflowError(
            f"{rows.place} {places[first]}: {name} is {what}. Cut the file before that "
            f"{rows.place}, or choose other `columns`."
        )


def _latest(times: Array, clock: Clock) -> Array:
    """Which rows are not written again later."""
    if (share := np.mean(np.diff(times) <= 0)) > MOST_RESTARTS:
        raise NessflowError(
            f"{clock.name} does not rise in {share:.0%} of the rows. Sort them by time, and give "
            f"each replica its own file or column. If the times are only rounded, {IGNORE}."
        )
    return times < np.append(np.minimum.accumulate(times[:0:-1])[::-1], np.inf)


def _interval(rows: Rows, clock: Clock, times: Array, places: Array) -> float:
    gaps = np.diff(times)
    usual, mean = np.median(gaps[:FEWEST_ROWS]), (times[-1] - times[0]) / len(gaps)
    if (odd := np.abs(gaps - usual) > 2 * ROUNDING * usual).any():
        at = int(np.argmax(odd))
    else:  # a slight change adds up
        lead = np.abs(np.cumsum(gaps - mean))
        if lead.max() <= 2 * ROUNDING * mean:
            return float(f"{mean:.7g}")
        at = min(int(np.argmax(lead)) + 1, len(gaps) - 1)
    if lost := [number for number in rows.flaws if places[at] < number < places[at + 1]]:
        raise rows.refusal(min(lost))
    raise NessflowError(
        f"{rows.place} {places[at + 1]}: {clock.name} goes from {times[at]:.10g} to "
        f"{times[at + 1]:.10g}, and the interval has been {usual:.7g}. Split the file at this gap "
        f"or change of interval. If the times are only rounded, {IGNORE}."
    )


def _dropped(rows: Rows, last: int) -> list[str]:
    """Without a clock, only at the end is it sure that a flawed line leaves no gap."""
    flawed = sorted(rows.flaws)
    inner = [number for number in flawed if number < last]
    if inner and not rows.choice.clock:
        raise rows.refusal(inner[0])
    if len(flawed) - len(inner) > MOST_LAST_FLAWS:
        raise rows.refusal(flawed[len(inner)])
    notes = [
        f"line {n} at the end is incomplete and was dropped: {rows.flaws[n]}"
        for n in flawed[len(inner) :]
    ]
    if inner:
        first = f"the first is line {inner[0]}: {rows.flaws[inner[0]]}"
        notes.append(f"{len(inner)} line(s) were skipped without leaving a gap, and {first}")
    return notes


def _time_per_row(clock: Clock | None, interval: float | None, request: Request) -> float:
    if request.dt:
        return request.dt
    if clock is None or interval is None:
        raise NessflowError(
            "there is no time column. Give `dt`, the time between rows, or name the `time_column`."
        )
    if clock.counts == "time":
        if request.timestep:
            raise NessflowError(
                f"{clock.name} is a time already. Drop `timestep`, or name the steps in "
                "`time_column`."
            )
        return interval
    if request.timestep:
        return float(f"{interval * request.timestep:.12g}")
    what = "counts steps, not time" if clock.counts == "steps" else "may count steps or time"
    other = "" if clock.counts == "steps" else " If it is the time, name it in `time_column`."
    raise NessflowError(
        f"{clock.name} {what}, {interval:g} to a row. Give `timestep`, the time per step, or "
        f"`dt`, the time between rows.{other}"
    )
