"""The slow tail of a current's correlation: C(t) and its integral at ever wider lags, and a fit."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from nessflow.arrays import Array
from nessflow.estimators.correlation import lagged_sums
from nessflow.estimators.resampling import SIGNIFICANT, Estimate, Groups
from nessflow.estimators.streams import ArrayOrStream, map_batches

BINS_PER_DECADE = 12
FEWEST_BINS = 6  # of a fit
LEAST_BEND = 0.1  # a smaller change of the exponent does not matter, however clear it is
EXPONENTS = -6.0, 2.0  # the range in which one is sought


def binned_correlation(series: ArrayOrStream, step: float, lags: range) -> tuple[Array, Array]:
    """Estimate C(t) = ⟨u(0) u(t)⟩ and ∫₀ᵗ C in each replica, as means over bins of equal log t.

    Parameters
    ----------
    series
        u, whose true mean is 0, of shape (replicas, samples). Means over blocks give the same
        integral as single samples do, once t spans a few of them.
    step
        The time between samples.
    lags
        Those to cover, in samples.

    Returns
    -------
    times
        The mean lag of each bin.
    values
        C and its integral, of shape (replicas, 2, bins).
    """
    first = max(1, lags.start)
    count = int(BINS_PER_DECADE * np.log10(lags.stop / first) + 0.5)
    inner = np.geomspace(first, lags.stop, 1 + max(1, count))
    edges = np.union1d(np.round(inner).astype(int), [lags.start])

    def binned(values: Array) -> Array:
        return np.add.reduceat(values, edges[:-1], axis=-1) / np.diff(edges)

    def of_rows(rows: Array) -> list[Array]:
        C = np.array([lagged_sums([row[None]], [(0, 0)], lags[-1])[0] for row in rows])
        C /= rows.shape[1] - np.arange(lags.stop)
        integral = step * (C.cumsum(axis=1) - (C + C[:, :1]) / 2)
        return [binned(np.stack([C, integral], axis=1))]

    return step * binned(np.arange(lags.stop)), map_batches(of_rows, series)[0]


@dataclass(frozen=True)
class PowerTail:
    """The law C(t) = A t^α, fitted over a range of lags."""

    exponent: Estimate
    prefactor: Estimate
    early_exponent: Estimate  # over the first half of the range, in log t,
    late_exponent: Estimate  # and over the second half
    bend: Estimate  # their difference

    @property
    def is_bent(self) -> bool:
        """Whether the exponent changes within the range, so that its mean says nothing.

        An exponential decay gives any exponent, the expected one too, over some range.
        """
        return bool(abs(self.bend.value) > max(SIGNIFICANT * self.bend.err, LEAST_BEND))


def fit_tail(times: Array, C: Groups) -> PowerTail | None:
    """Fit a power law by weighted least squares. Give None if the later half is not clearly > 0.

    The fit is to C and not to its logarithm, so a noisy bin need not be positive.
    """
    if len(times) < FEWEST_BINS or not np.all((err := C.jackknife().err) > 0):
        return None
    half = len(times) // 2
    levels = C.jackknife(lambda values: np.array([values[:half].mean(), values[half:].mean()]))
    is_oscillating = np.any(C.mean < -SIGNIFICANT * err)
    if is_oscillating or not np.all(levels.value > SIGNIFICANT * levels.err):
        return None

    def laws(values: Array) -> Array:
        whole, early, late = (
            _power_law(times[part], values[part], err[part]) for part in np.s_[:, :half, half:]
        )
        return np.array([*whole, early[0], late[0], late[0] - early[0]])

    found = C.jackknife(laws)
    return PowerTail(*(found[index] for index in range(5)))


def _power_law(times: Array, values: Array, err: Array) -> tuple[float, float]:
    """For each exponent the best prefactor is a projection, so only the exponent is sought."""

    def overlap(exponent: float) -> float:
        model = times**exponent / err
        return float(model @ (values / err) / np.linalg.norm(model))

    options = {"bounds": EXPONENTS, "options": {"xatol": 1e-8}}
    exponent = optimize.minimize_scalar(lambda x: -overlap(x), **options).x
    return exponent, overlap(exponent) / float(np.linalg.norm(times**exponent / err))
