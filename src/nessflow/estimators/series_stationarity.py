"""Stationarity test for an imported series, and the end of its initial transient.

For a simulated run, `nessflow.estimators.stationarity` checks the energy balance. An imported
series has none to check, and often one replica only, so we test its own mean and variance:

- Its first samples are compared with later intervals of the same length.
- Its mean and variance are tested for a drift or a jump, by `steadiness.find_change`.

Build `Sums` from the series. `failed_checks` then tests it from a given row on, and `steady_start`
searches for a row from which it passes. A row is one time, as in the imported file.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from nessflow.arrays import Array
from nessflow.estimators.resampling import ENOUGH_RECORDS
from nessflow.estimators.steadiness import BATCHES, find_change

FALSE_ALARMS = 0.01  # the probability that a stationary series shows a drift or a jump
# The start is unusual if its mean deviates from those of later intervals by more than WILD standard
# deviations. As the tails may be heavy, it must also exceed their largest deviation by a factor.
WILD = 6.0
PAST_THE_LARGEST = 1.3
MOST_INTERVALS = 2000  # the number of later intervals that the start is compared with
FEW_ROWS = 4  # an unusual start that is shorter counts as outliers, and otherwise as a transient
LONGEST_TRANSIENT = 0.4  # the largest fraction of the series that may be dropped
SPIKE, SPIKES = 3.0, 5  # a spike is SPIKE times as far out as all but the SPIKES farthest samples


@dataclass(frozen=True)
class Sums:
    """Cumulative sums of a centred series x and of x², which give the mean over any interval.

    They are accumulated backwards from the end, so that huge first values cannot cause rounding
    errors in the later sums.
    """

    tails: Array  # (2, replicas, rows + 1): the sums of x and of x² from each row to the end
    dt: float  # the time between rows
    offset: int  # the index of the first row within the whole series

    @classmethod
    def of(cls, values: Array, dt: float, offset: int = 0) -> Self:
        """Centre a series on the median of its second half, and accumulate the sums.

        Parameters
        ----------
        values
            Of shape (replicas, rows).
        dt
            The time between rows.
        offset
            The index of the first of these rows within the whole series, for times in messages.
        """
        tails = np.zeros((2, len(values), values.shape[1] + 1))
        centres = np.array([np.median(row[len(row) // 2 :]) for row in values])
        # Many replicas share one centre: each may be so short that it stays near its own.
        if len(values) >= ENOUGH_RECORDS:
            centres[:] = np.median(values[:, values.shape[1] // 2 :])
        for first, second, row, centre in zip(*tails, values, centres, strict=True):
            centred = (row - centre)[::-1]
            first[-2::-1], second[-2::-1] = np.cumsum(centred), np.cumsum(centred**2)
        return cls(tails, dt, offset)

    @property
    def rows(self) -> int:
        """The number of rows in each replica."""
        return self.tails.shape[2] - 1

    def means(self, starts: Array, length: int) -> Array:
        """Average x and x² over intervals of equal length.

        Parameters
        ----------
        starts
            The first row of each interval, of shape (intervals,).
        length
            The number of rows in an interval.

        Returns
        -------
        Array
            Of shape (2, replicas, intervals).
        """
        return (self.tails[..., starts] - self.tails[..., starts + length]) / length

    def time(self, row: int) -> str:
        """Format the time of a row for a message, such as "t = 12.5"."""
        return f"t = {(self.offset + row) * self.dt:.4g}"


class FailedCheck(NamedTuple):
    """One piece of evidence that a series is not stationary."""

    text: str  # for the user
    cure: int  # dropping fewer rows than this from the start cannot make the check pass


WILD_ROWS = FailedCheck("its first values are wild outliers", 1)
TRANSIENT = FailedCheck("it starts far from its later values", FEW_ROWS)


def steady_start(sums: Sums) -> tuple[int, list[str]]:
    """Find the row at which the stationary part of a series begins.

    The remains of a transient can be too small to detect and still matter. So twice as many rows
    are dropped as the tests need, up to `LONGEST_TRANSIENT` of the series. This margin is not added
    for a few outliers.

    Parameters
    ----------
    sums
        Of the whole series.

    Returns
    -------
    start
        The first stationary row. It is 0 if the whole series passes, and also if no part does.
    reasons
        Why the rows before `start` were dropped, or why no part is stationary. Empty if the whole
        series passes.
    """
    if not (found := failed_checks(sums, 0)):
        return 0, []
    longest = int(LONGEST_TRANSIENT * sums.rows)
    latest, earliest = 3 * longest // 4, min(check.cure for check in found)
    for least in [*range(1, FEW_ROWS), *(2**n for n in range(2, latest.bit_length())), latest]:
        start = least if least < FEW_ROWS else min(2 * least, longest)
        if least >= earliest and not failed_checks(sums, least) and not failed_checks(sums, start):
            return start, [found[0].text]
    if found[0] == WILD_ROWS:  # outliers hide other failures, so test again without them
        found = [WILD_ROWS, *failed_checks(sums, FEW_ROWS)]
    # Any drift or jump also sets the start apart, so report a transient only if it is alone.
    found = [check for check in found if check != TRANSIENT] or found
    return 0, list(dict.fromkeys(check.text for check in found))


def failed_checks(sums: Sums, start: int) -> list[FailedCheck]:
    """Test a series for an unusual start, and for a drift or jump in its mean or variance.

    Parameters
    ----------
    sums
        Of the series.
    start
        The first row to test.

    Returns
    -------
    list[FailedCheck]
        The evidence against stationarity. Empty if there is none.
    """
    size = (sums.rows - start) // BATCHES
    edges = sums.rows - size * np.arange(BATCHES, 0, -1)
    means, squares = sums.means(edges, size)
    found = _unusual_start(sums, start)
    if change := find_change(means, squares, FALSE_ALARMS):
        edge = int(edges[change.batch])
        cure = edge - size if change.batch else size
        found.append(FailedCheck(f"its {change.in_words(sums.time(edge))}", cure))
    return found


def spike(values: Array) -> int | None:
    """Look for an isolated outlier: a sample much farther from the median than all but a few.

    Parameters
    ----------
    values
        Of shape (replicas, rows).

    Returns
    -------
    int | None
        The outlier's row in the first replica that has one, or None.
    """
    for row in values:
        gaps = np.abs(row - np.median(row))
        if gaps.max() > SPIKE * np.partition(gaps, -SPIKES - 1)[-SPIKES - 1]:
            return int(gaps.argmax())
    return None


def _unusual_start(sums: Sums, start: int) -> list[FailedCheck]:
    """Compare the mean of the first 1, 2, 4, ... rows with such means in the second half."""
    half = (sums.rows - start) // 2
    for length in (2**n for n in range(max(1, (half // BATCHES).bit_length()))):
        starts = np.linspace(sums.rows - half, sums.rows - length, MOST_INTERVALS, dtype=int)
        means = sums.means(np.append(start, starts), length)[0]
        for rows in (means, means.mean(axis=0, keepdims=True)):
            gaps = rows - rows[:, 1:].mean(axis=1, keepdims=True)
            first, later = np.abs(gaps[:, 0]).max(), np.abs(gaps[:, 1:])
            if first > max(WILD * np.sqrt(np.mean(later**2)), PAST_THE_LARGEST * later.max()):
                return [WILD_ROWS if length < FEW_ROWS else TRANSIENT]
    return []
