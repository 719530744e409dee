"""The verdicts on a steady state, and the tests that simulations and imported series share.

Both are cut into `BATCHES` batches of time, whose means and variances are tested for a linear drift
and for a jump. Both must also be long enough for a drift to show. `stationarity.py` adds the tests
that need a simulation's energy balance, and `series_stationarity.py` those for a series' start.
"""

import math
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np
from scipy import special

from nessflow.arrays import Array
from nessflow.estimators.resampling import ENOUGH_RECORDS, MOST_SERIAL_CORRELATION

BATCHES = 20
NEGLIGIBLE_VARIANCE = 0.1  # a smaller change in the logarithm of the variance is ignored
FEWEST_TIMES = 15  # correlation times in the window, if there are few replicas
TINY = 1e-300  # keeps logarithms and quotients finite


class Steadiness(StrEnum):
    """The verdict on a window. The value is the label that users see."""

    STATIONARY = "stationary"
    NOT_STATIONARY = "not stationary"
    TOO_SHORT = "too short to tell"

    @classmethod
    def of(cls, *, has_failed: bool, is_short: bool) -> "Steadiness":
        """Give the verdict. A failed test counts however short the window is."""
        return cls.NOT_STATIONARY if has_failed else cls.TOO_SHORT if is_short else cls.STATIONARY


def shortest_window(correlation_time: float, replicas: int) -> float:
    """Give the least length of a window in which a drift can be told from a fluctuation.

    Parameters
    ----------
    correlation_time
        In any unit.
    replicas
        With `ENOUGH_RECORDS` or more, their scatter shows the fluctuations in any window.

    Returns
    -------
    float
        In the same unit.
    """
    return FEWEST_TIMES * correlation_time if replicas < ENOUGH_RECORDS else 0.0


def rounded_up(duration: float) -> float:
    """Round a duration up to one significant digit, for advice.

    Parameters
    ----------
    duration
        A positive number.

    Returns
    -------
    float
        Such as 500 for 413.
    """
    unit = 10.0 ** math.floor(math.log10(duration))
    return float(f"{unit * math.ceil(duration / unit):.1g}")


@dataclass(frozen=True)
class Change:
    """A linear drift or a jump in a sequence of batches."""

    batch: int  # the first batch after a jump, or 0 for a drift
    size: float  # the height of the jump, or the drift from start to end
    of_spread: bool = False  # then `size` is the change in the logarithm of the variance

    def in_words(self, when: str) -> str:
        """Describe it, as in "mean jumps by 0.3 near t = 5". `when` is the start of its batch."""
        what, by = "mean", f"{self.size:.3g}"
        if self.of_spread:
            what, by = "spread", f"a factor of {np.exp(self.size / 2):.3g}"
        if self.batch:
            return f"{what} jumps by {by} near {when}"
        return f"{what} drifts by {by} from start to end"


def find_change(means: Array, squares: Array, false_alarms: float) -> Change | None:
    """Look for a drift or a jump in the mean of a quantity x, or else in its variance.

    Parameters
    ----------
    means, squares
        The averages of x and x² in each batch, of shape (replicas, BATCHES). x is centred.
    false_alarms
        The probability of finding a change in a stationary series.

    Returns
    -------
    Change or None
        The one that fits best among those that are significant.
    """
    if change := _best_change(means, 0, false_alarms / 2):
        return change
    change = _best_change(np.log(np.maximum(squares, TINY)), NEGLIGIBLE_VARIANCE, false_alarms / 2)
    return change and replace(change, of_spread=True)


def _best_change(batches: Array, negligible: float, false_alarms: float) -> Change | None:
    """Find the drift or jump that fits best, among those that are significant.

    `batches` has the shape (replicas, BATCHES). Changes up to the size `negligible` are ignored.
    """
    index, replicas = np.arange(BATCHES), len(batches)
    shapes = np.vstack([index / BATCHES, index >= index[1:, None]])
    shapes -= shapes.mean(axis=1, keepdims=True)
    norms = np.sum(shapes**2, axis=1)
    if replicas >= ENOUGH_RECORDS:  # the scatter between replicas is valid even for short ones
        each, freedom = batches @ shapes.T / norms, replicas - 1
        sizes, variances = each.mean(axis=0), each.var(axis=0, ddof=1) / replicas
    else:
        rows = np.vstack([batches, batches.mean(axis=0)]) if replicas > 1 else batches
        sizes, freedom = rows @ shapes.T / norms, BATCHES - 2
        residuals = (rows - rows.mean(axis=1, keepdims=True))[:, None] - sizes[..., None] * shapes
        squares = np.sum(residuals**2, axis=2) + TINY
        rho = np.sum(residuals[..., 1:] * residuals[..., :-1], axis=2) / squares + 2 / BATCHES
        rho = np.clip(rho, 0, MOST_SERIAL_CORRELATION)
        variances = squares / freedom / norms * (1 + rho) / (1 - rho)
    chance = false_alarms / sizes.size
    noise = special.stdtrit(freedom, 1 - chance / 2) * np.sqrt(variances)
    explained = np.where(np.abs(sizes) > np.maximum(noise, negligible), sizes**2 * norms, 0)
    best = int(explained.argmax())
    return Change(best % BATCHES, sizes.flat[best]) if explained.any() else None
