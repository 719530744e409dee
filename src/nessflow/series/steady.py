"""Find the stationary part of an imported series, and the mean to subtract from each replica.

An imported series has no energy balance to check, so the tests look at its mean and variance.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.estimators.correlation import correlation_time
from nessflow.estimators.resampling import PIECE_LENGTH, pieces_per_replica
from nessflow.estimators.series_stationarity import Sums, failed_checks, spike, steady_start
from nessflow.estimators.steadiness import FEWEST_TIMES, Steadiness, rounded_up, shortest_window
from nessflow.notes import Note, NoteKind
from nessflow.series.timeline import FEWEST_ROWS

UNEQUAL_MEANS = 0.001  # the significance level of the test for unequal means of the replicas
PARTS = 6  # that test cuts each replica into this many parts
UNEQUAL_SPREADS = 2.0  # the largest ratio of the replicas' standard deviations without a note
SAMPLES_FOR_MEMORY = 2**21  # a longer series is thinned to estimate its correlation time
# A series is frozen if it keeps a value for this many rows, this share of all, and this many times
# as long as it otherwise does.
FEWEST_FROZEN, FROZEN_SHARE, FROZEN_OVER_USUAL = 32, 0.02, 20
SMALLEST, LARGEST = 1e-60, 1e60  # fourth powers must not underflow or overflow


@dataclass(frozen=True)
class SteadyPart:
    """The rows of a series to analyse, and the result of the stationarity tests on them."""

    rows: range
    steadiness: Steadiness
    reason: str  # why they count as stationary or not, in words
    notes: list[Note]
    levels: Array  # (replicas,): each one's own mean if the means differ, else the common mean

    @property
    def stationary(self) -> bool:
        """Whether the rows passed the tests, and were enough for them."""
        return self.steadiness is Steadiness.STATIONARY

    def steady(self, values: Array) -> Array:
        """Cut out the steady rows of a series, and subtract each replica's level."""
        return values[:, self.rows.start : self.rows.stop] - self.levels[:, None]


def find_steady_part(
    values: Array, dt: float, window: Sequence[float] | None = None, *, shift: bool = True
) -> SteadyPart:
    """Choose the rows of a series to analyse, and test them for stationarity.

    Parameters
    ----------
    values
        The series, of shape (replicas, rows).
    dt
        The time between rows.
    window
        The first and the last time to use, counted from the first row. Without it, an initial
        transient is detected and left out.
    shift
        Whether replicas whose means differ each lose their own. A coordinate's must not.

    Returns
    -------
    SteadyPart
        The rows and the result of the tests, with notes on a short series, an outlier or unequal
        replicas.
    """
    if not SMALLEST < np.ptp(values, axis=1).min() <= np.ptp(values) < LARGEST:
        raise NessflowError(
            f"the values must vary by between {SMALLEST:g} and {LARGEST:g}. Rescale them."
        )
    reason, notes = "no drift, jump or wild start in its mean and spread", []
    if window:
        rows = _rows(window, dt, values.shape[1])
        sums = Sums.of(values[:, rows.start : rows.stop], dt, rows.start)
        found = [check.text for check in failed_checks(sums, 0)]
    else:
        start, found = steady_start(sums := Sums.of(values, dt))
        if (rows := range(start, values.shape[1])).start:
            reason = f"the first {start} row(s) of the series are left out, as {found.pop()}"
            notes.append(Note(NoteKind.TRANSIENT_DROPPED, reason))
    del sums
    _refuse_frozen(values, rows, dt)
    steady = values[:, rows.start : rows.stop]
    if not np.ptp(steady, axis=1).all():
        raise NessflowError(f"it is constant from t = {rows.start * dt:g} on. Check `columns`.")
    times = _correlation_times(steady)
    needed = shortest_window(len(rows) / times, len(steady))
    verdict = Steadiness.of(has_failed=bool(found), is_short=len(rows) < needed)
    if verdict is Steadiness.TOO_SHORT:
        found = [
            f"it is only {times:.0f} correlation times long, too few to tell a drift: make it at "
            f"least {rounded_up(2 * needed * dt):g} long"
        ]
    notes += [] if found else _shortness(times, *steady.shape)
    if not found and (row := spike(steady)) is not None:
        notes.append(
            Note(
                NoteKind.OUTLIER,
                f"the value at t = {(rows.start + row) * dt:g} is far outside all others",
            )
        )
    levels, unequal = _levels(steady, times, shift=shift)
    return SteadyPart(rows, verdict, "; ".join(found) or reason, notes + unequal, levels)


def _rows(window: Sequence[float], dt: float, count: int) -> range:
    rows = range(math.ceil(window[0] / dt - 1e-6), math.floor(window[1] / dt + 1e-6) + 1)
    if rows.stop > count + 1 or len(range(count)[rows.start : rows.stop]) < FEWEST_ROWS:
        raise NessflowError(
            f"`window` has to hold {FEWEST_ROWS} rows, between 0 and {(count - 1) * dt:.10g}. Its "
            "times count from the first row."
        )
    return range(count)[rows.start : rows.stop]


def _refuse_frozen(values: Array, rows: range, dt: float) -> None:
    """Refuse a series that keeps one value for much of these rows, as when its program is stuck.

    A series of a few distinct values repeats them too, so the other repeats set the scale.
    """
    for replica, row in enumerate(values):
        repeats = np.r_[False, row[1:] == row[:-1], False]
        starts, ends = np.flatnonzero(repeats[1:] != repeats[:-1]).reshape(-1, 2).T
        lengths = np.minimum(ends + 1, rows.stop) - np.maximum(starts, rows.start)
        usual = np.sort(np.r_[1, 1, 1, ends - starts])[-3]
        least = max(FEWEST_FROZEN, FROZEN_SHARE * len(rows), FROZEN_OVER_USUAL * usual)
        if len(row) - repeats.sum() > FEWEST_FROZEN and (lengths >= least).any():
            start, end = starts[lengths.argmax()], ends[lengths.argmax()]
            which = f"replica {replica + 1}" if len(values) > 1 else "the series"
            raise NessflowError(
                f"{which} freezes: it is constant at {row[start]:g} from t = {start * dt:g} to "
                f"{end * dt:g}. Check the program that wrote it, and leave those rows out with "
                "`window`."
            )


def _correlation_times(values: Array) -> float:
    """Estimate how many correlation times one replica spans."""
    some = values[:, :: 1 + values.size // SAMPLES_FOR_MEMORY]
    return some.shape[1] / max(1e-9, correlation_time(some - some.mean(axis=1, keepdims=True)))


def _shortness(times: float, replicas: int, rows: int) -> list[Note]:
    """Return a note if the replicas span too few correlation times for reliable errors."""
    needed = max(FEWEST_TIMES, PIECE_LENGTH * pieces_per_replica(replicas, rows))
    factor = math.ceil(needed / times)
    text = (
        f"a replica holds only about {times:.0f} correlation times, so errors may be "
        f"too small and the integral too low: make each at least {factor} times as long"
    )
    return [Note(NoteKind.TOO_SHORT, text)] if factor > 1 else []


def _levels(values: Array, times: float, *, shift: bool) -> tuple[Array, list[Note]]:
    """Choose the mean to subtract from each replica, and note any unequal means or spreads.

    If the means differ significantly, each replica gets its own, since the differences would appear
    in C(t) as a plateau.
    """
    means = values.mean(axis=1)
    notes: list[Note] = []
    levels = np.full(len(values), means.mean())
    if len(values) == 1 or times < PARTS * PIECE_LENGTH:  # short replicas differ by chance
        return levels, notes
    spreads = np.array([row.std() for row in values])
    if spreads.max() > UNEQUAL_SPREADS * spreads.min():
        notes.append(
            Note(
                NoteKind.UNEQUAL_REPLICAS,
                f"the spreads of the replicas range from {spreads.min():.3g} to "
                f"{spreads.max():.3g}: check that all files and columns hold the same quantity",
            )
        )
    parts = np.array(
        [part.mean(axis=1) for part in np.array_split(values - levels[0], PARTS, axis=1)]
    )
    if stats.f_oneway(*parts.T).pvalue < UNEQUAL_MEANS:
        text = f"the means of the replicas range from {means.min():.4g} to {means.max():.4g}, so "
        if shift:
            text += "each has its own removed, and with it any memory that is as long as a replica"
        else:
            text += "they may be stuck in different wells, whose depths are then arbitrary"
        notes.append(Note(NoteKind.UNEQUAL_MEANS, text))
        return means if shift else levels, notes
    return levels, notes
