"""What the data say about a kernel: the input of every fitting method."""

from dataclasses import dataclass, replace

from nessflow.arrays import Array
from nessflow.estimators.correlation import correlate
from nessflow.estimators.resampling import Groups
from nessflow.memory.gle import memory_from_correlation, midpoints
from nessflow.streams import Series

GROUPS = 16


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

    def thinned(self) -> "Measurements":
        """What sampling half as often would have given."""
        means = self.groups.means[..., ::2].copy()
        means[:, 2:] *= 2  # dM is summed over twice the time
        return Measurements(replace(self.groups, means=means), 2 * self.step)

    def evidence(self, mean: Array | None = None) -> Evidence:
        """From the mean of all groups, or from a resampled one.

        In a steady state ⟨u 𝒦u⟩ = -⟨dM²⟩/2h, which gives Ω with far less noise, and exactly 0
        where no noise enters. There u is smooth, and differences of C give the memory term with
        a smaller quadrature error than the drift does. Elsewhere they would carry the noise.
        """
        mean = self.groups.mean if mean is None else mean
        correlation, *noisy = mean / mean[0, 0]
        if not noisy:
            memory = memory_from_correlation(correlation, 0.0, self.step)
            return Evidence(0.0, correlation, memory, self.step)
        drift, noise_variance = noisy
        omega = -noise_variance[0] / (2 * self.step)
        return Evidence(omega, correlation, midpoints(drift - drift[0] * correlation), self.step)


def measure(
    series: Series, drift_and_noise: tuple[Series, Series] | None, *, lags: int, step: float
) -> Measurements:
    """From channels of shape (replicas, samples); the last two only where noise enters u."""
    pairs = [(series, series)]
    if drift_and_noise is not None:
        drift, noise = drift_and_noise
        pairs += [(series, drift), (noise, noise)]
    return Measurements(correlate(pairs, lags, GROUPS), step)
