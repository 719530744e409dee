"""What the data say about a kernel: the input of every fitting method."""

from dataclasses import dataclass, replace

import numpy as np

from nessflow.arrays import Array
from nessflow.estimators.correlation import correlate
from nessflow.estimators.resampling import Estimate, Groups
from nessflow.estimators.streams import ArrayOrStream
from nessflow.memory.gle import memory_from_correlation, midpoints, solve_volterra

GROUPS = 16
CLEAR_CUSP = 4  # times its uncertainty


@dataclass(frozen=True)
class Evidence:
    """Normalised by the variance v, on the fitted lags."""

    omega: float
    correlation: Array  # C(t)/C(0)
    memory: Array  # ⟨u(0) f0(t)⟩/v at the midpoints, where f0 = 𝒦u - Ωu
    step: float


@dataclass(frozen=True)
class Measurements:
    """Per group of records: ⟨u(0) u(t)⟩, and where noise enters u, ⟨u(0) 𝒦u(t)⟩ and ⟨dM²⟩."""

    groups: Groups  # (groups, 1 or 3, lags + 1)
    step: float
    has_cusp: bool = False  # noise enters u, and only the slope of C at 0 tells of it

    def thinned(self) -> "Measurements":
        """What sampling half as often would have given."""
        means = self.groups.means[..., ::2].copy()
        means[:, 2:] *= 2  # dM is summed over twice the time
        return replace(self, groups=replace(self.groups, means=means), step=2 * self.step)

    def evidence(self, mean: Array | None = None) -> Evidence:
        """From the mean of all groups, or from a resampled one.

        In a steady state ⟨u 𝒦u⟩ = -⟨dM²⟩/2h, which gives Ω with far less noise, and exactly 0
        where no noise enters. There u is smooth, and differences of C give the memory term with
        a smaller quadrature error than the drift does. Elsewhere they would carry the noise.
        """
        mean = self.groups.mean if mean is None else mean
        correlation, *noisy = mean / mean[0, 0]
        if not noisy:
            omega = initial_slopes(correlation, self.step)[0] if self.has_cusp else 0.0
            memory = memory_from_correlation(correlation, omega, self.step)
            return Evidence(omega, correlation, memory, self.step)
        drift, noise_variance = noisy
        omega = -noise_variance[0] / (2 * self.step)
        return Evidence(omega, correlation, midpoints(drift - drift[0] * correlation), self.step)

    @property
    def omega(self) -> Estimate:
        """That of a cusp is too small by (Ωh)²/12, and rests on an extrapolation."""
        omega = self.groups.jackknife(lambda mean: self.evidence(mean).omega)
        if not self.has_cusp:
            return omega
        linear, quadratic = initial_slopes(self.evidence().correlation, self.step)
        return omega.widened(np.hypot(linear - quadratic, linear * (linear * self.step) ** 2 / 12))

    def with_any_cusp(self) -> "Measurements":
        """For a series whose noise was not recorded."""
        omega = (rough := replace(self, has_cusp=True)).omega
        return rough if omega.value < -CLEAR_CUSP * omega.err else self


def initial_slopes(correlation: Array, step: float) -> tuple[float, float]:
    """Ω = C'(0⁺)/C(0), with K taken as linear, and as quadratic, over its first lags.

    An inversion without Ω puts it into the first value of K, as the spike 2Ω/h.
    """
    first = correlation[:5]
    K = solve_volterra(first, memory_from_correlation(first, 0.0, step), step)
    return step / 2 * np.diff(K, 2)[0], -step / 2 * np.diff(K, 3)[0]


def measure(
    series: ArrayOrStream,
    drift_and_noise: tuple[ArrayOrStream, ArrayOrStream] | None,
    *,
    lags: int,
    step: float,
) -> Measurements:
    """From channels of shape (replicas, samples); the last two only where noise enters u."""
    pairs = [(series, series)]
    if drift_and_noise is not None:
        drift, noise = drift_and_noise
        pairs += [(series, drift), (noise, noise)]
    return Measurements(correlate(pairs, lags, GROUPS), step)
