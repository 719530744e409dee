"""The steady part of an imported series, with its replicas on one level."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.estimators.changes import Sums, objections, spike, steady_start
from nessflow.estimators.correlation import correlation_time
from nessflow.estimators.resampling import ENOUGH_RECORDS, PIECE_LENGTH, pieces_per_replica
from nessflow.series.timeline import FEWEST_ROWS

TOO_SHORT = 15  # correlation times
UNEQUAL_MEANS = 0.001  # the chance of a false alarm
PARTS = 6  # of each replica, for that test
UNEQUAL_SPREADS = 2.0
SAMPLES_FOR_MEMORY = 2**21
SMALLEST, LARGEST = 1e-60, 1e60  # fourth powers have to be numbers


@dataclass(frozen=True)
class Verdict:
    rows: range
    stationary: bool
    reason: str
    notes: list[str]
    levels: Array  # of each replica: its own mean if they differ, and else that of all

    def steady(self, values: Array) -> Array:
        return values[:, self.rows.start : self.rows.stop] - self.levels[:, None]


def judge(values: Array, dt: float, window: Sequence[float] | None = None) -> Verdict:
    """Of (replicas, rows). Without a `window`, a transient is left out."""
    if not SMALLEST < np.ptp(values, axis=1).min() <= np.ptp(values) < LARGEST:
        raise NessflowError(
            f"the values must vary by between {SMALLEST:g} and {LARGEST:g}. Rescale them."
        )
    reason, notes = "no drift, jump or wild start in its mean and spread", []
    if window:
        rows = _rows(window, dt, values.shape[1])
        sums = Sums.of(values[:, rows.start : rows.stop], dt, rows.start)
        found = [objection.text for objection in objections(sums, 0)]
    else:
        start, found = steady_start(sums := Sums.of(values, dt))
        if (rows := range(start, values.shape[1])).start:
            reason = f"the first {start} row(s) of the series are left out, as {found.pop()}"
            notes.append(reason)
    del sums
    steady = values[:, rows.start : rows.stop]
    if not np.ptp(steady, axis=1).all():
        raise NessflowError(f"it is constant from t = {rows.start * dt:g} on. Check `columns`.")
    times = _correlation_times(steady)
    if not found and times < TOO_SHORT and len(steady) < ENOUGH_RECORDS:
        found = [f"it is only {times:.0f} correlation times long, too few to tell a drift"]
    notes += [] if found else _shortness(times, *steady.shape)
    if not found and (row := spike(steady)) is not None:
        notes.append(f"the value at t = {(rows.start + row) * dt:g} is far outside all others")
    levels, unequal = _levels(steady, times)
    return Verdict(rows, not found, "; ".join(found) or reason, notes + unequal, levels)


def _rows(window: Sequence[float], dt: float, count: int) -> range:
    rows = range(math.ceil(window[0] / dt - 1e-6), math.floor(window[1] / dt + 1e-6) + 1)
    if rows.stop > count + 1 or len(range(count)[rows.start : rows.stop]) < FEWEST_ROWS:
        raise NessflowError(
            f"`window` has to hold {FEWEST_ROWS} rows, between 0 and {(count - 1) * dt:.10g}. Its "
            "times count from the first row."
        )
    return range(count)[rows.start : rows.stop]


def _correlation_times(values: Array) -> float:
    """How many of them a replica holds."""
    some = values[:, :: 1 + values.size // SAMPLES_FOR_MEMORY]
    return some.shape[1] / max(1e-9, correlation_time(some - some.mean(axis=1, keepdims=True)))


def _shortness(times: float, replicas: int, rows: int) -> list[str]:
    needed = max(TOO_SHORT, PIECE_LENGTH * pieces_per_replica(replicas, rows))
    factor = math.ceil(needed / times)
    return [
        f"a replica holds only about {times:.0f} correlation times, so errors may be too small and "
        f"the integral too low: make each at least {factor} times as long"
    ] * (factor > 1)


def _levels(values: Array, times: float) -> tuple[Array, list[str]]:
    """A gap between the replicas' means would stand in C(t) as a plateau."""
    means = values.mean(axis=1)
    notes: list[str] = []
    levels = np.full(len(values), means.mean())
    if len(values) == 1 or times < PARTS * PIECE_LENGTH:  # short ones differ by chance
        return levels, notes
    spreads = np.array([row.std() for row in values])
    if spreads.max() > UNEQUAL_SPREADS * spreads.min():
        notes.append(
            f"the spreads of the replicas range from {spreads.min():.3g} to {spreads.max():.3g}: "
            "check that all files and columns hold the same quantity"
        )
    parts = np.array(
        [part.mean(axis=1) for part in np.array_split(values - levels[0], PARTS, axis=1)]
    )
    if stats.f_oneway(*parts.T).pvalue < UNEQUAL_MEANS:
        notes.append(
            f"the means of the replicas range from {means.min():.4g} to {means.max():.4g}, so each "
            "has its own removed, and with it any memory that is as long as a replica"
        )
        return means, notes
    return levels, notes
