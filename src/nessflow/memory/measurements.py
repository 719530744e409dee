"""The measured correlations that every method of fitting a kernel starts from.

`measure` gives `Measurements`, which keep groups of records apart for the jackknife.
`Measurements.averaged` reduces them to one `MeasuredCorrelation`: Ω, C(t) and the memory term.

The observable obeys du = 𝒦u dt + dM, where dM is the noise that enters u directly. It is zero for
an observable in the bulk. v is the variance of u.
"""

from dataclasses import dataclass, replace

import numpy as np

from nessflow.arrays import Array
from nessflow.estimators.correlation import correlate
from nessflow.estimators.resampling import Estimate, Groups
from nessflow.estimators.streams import ArrayOrStream
from nessflow.memory.gle import memory_from_correlation, midpoints, solve_volterra

GROUPS = 16  # of records, for the jackknife
SLOW = 1e-3  # a series is slow if C falls by less than this share within one sample
CLEAR_CUSP = 4  # C has a cusp if Ω is negative by more than this many standard errors


@dataclass(frozen=True)
class MeasuredCorrelation:
    """The input of a kernel fit, on the fitted lags and normalised by the variance v."""

    omega: float  # Ω
    correlation: Array  # (lags + 1,): C(t)/C(0)
    memory: Array  # (lags,): ⟨u(0) f0(t)⟩/v midway between the lags, where f0 = 𝒦u - Ωu
    step: float  # h, the time between samples


@dataclass(frozen=True)
class Measurements:
    """The correlations of one observable, in each group of records.

    Attributes
    ----------
    groups
        Of shape (groups, 1 or 3, lags + 1). The first curve is ⟨u(0) u(t)⟩. If noise enters u and
        was recorded, ⟨u(0) 𝒦u(t)⟩ and ⟨dM(0) dM(t)⟩ follow.
    step
        h, the time between samples.
    has_cusp
        Whether noise enters u but was not recorded. Then Ω comes from the slope of C at 0.
    """

    groups: Groups
    step: float
    has_cusp: bool = False

    def thinned(self) -> "Measurements":
        """Return the measurements that sampling half as often would have given."""
        means = self.groups.means[..., ::2].copy()
        means[:, 2:] *= 2  # dM is summed over twice the time
        return replace(self, groups=replace(self.groups, means=means), step=2 * self.step)

    def averaged(self, mean: Array | None = None) -> MeasuredCorrelation:
        """Compute Ω, the normalised correlation and the memory term.

        In a steady state ⟨u 𝒦u⟩ = -⟨dM²⟩/2h. The right side gives Ω with far less statistical
        error, and exactly 0 if no noise enters u.

        Without recorded noise the memory term comes from finite differences of C. For a smooth u
        these have a smaller quadrature error than the drift 𝒦u gives. With recorded noise it comes
        from the drift, since differences of C would carry that noise.

        Parameters
        ----------
        mean
            A resampled mean of the groups, of shape (1 or 3, lags + 1). By default, the mean of all
            of them.
        """
        mean = self.groups.mean if mean is None else mean
        correlation, *noisy = mean / mean[0, 0]
        if not noisy:
            omega = initial_slopes(correlation, self.step)[0] if self.has_cusp else 0.0
            memory = memory_from_correlation(correlation, omega, self.step)
            return MeasuredCorrelation(omega, correlation, memory, self.step)
        drift, noise_variance = noisy
        omega = -noise_variance[0] / (2 * self.step)
        return MeasuredCorrelation(
            omega, correlation, midpoints(drift - drift[0] * correlation), self.step
        )

    @property
    def omega(self) -> Estimate:
        """Ω with its error.

        If Ω comes from a cusp, its size is too small by the fraction (Ωh)²/12, and it depends on
        how K is extrapolated to lag 0. The error includes both effects.
        """
        omega = self.groups.jackknife(lambda mean: self.averaged(mean).omega)
        if not self.has_cusp:
            return omega
        linear, quadratic = initial_slopes(self.averaged().correlation, self.step)
        return omega.widened(np.hypot(linear - quadratic, linear * (linear * self.step) ** 2 / 12))

    def with_any_cusp(self) -> "Measurements":
        """Set `has_cusp` if C clearly has one at 0. For a series whose noise was not recorded."""
        omega = (rough := replace(self, has_cusp=True)).omega
        return rough if omega.value < -CLEAR_CUSP * omega.err else self


def initial_slopes(correlation: Array, step: float) -> tuple[float, float]:
    """Estimate Ω = C'(0⁺)/C(0) from the first five lags of C, in two ways.

    Inverting the GLE with Ω set to 0 adds a spike 2Ω/h to the first value of K. Extrapolating K
    back from its next values separates the spike from the smooth part.

    Parameters
    ----------
    correlation
        C at lags 0, h, 2h, ..., with at least five values.
    step
        h, the time between samples.

    Returns
    -------
    linear, quadratic
        Ω from a linear and from a quadratic extrapolation of K.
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
    """Measure the correlations that the kernel of an observable is fitted to.

    Parameters
    ----------
    series
        The observable u, of shape (replicas, samples).
    drift_and_noise
        𝒦u and dM, each of the same shape. None if no noise enters u, or if it was not recorded.
    lags
        The largest lag to fit, in samples.
    step
        The time between samples.

    Returns
    -------
    Measurements
        The correlations in up to `GROUPS` groups of records.
    """
    pairs = [(series, series)]
    if drift_and_noise is not None:
        drift, noise = drift_and_noise
        pairs += [(series, drift), (noise, noise)]
    groups = correlate(pairs, lags, GROUPS)
    if drift_and_noise is None and groups.mean[0, 1] > (1 - SLOW) * groups.mean[0, 0]:
        groups = correlate(pairs, lags, GROUPS, from_increments=True)
    return Measurements(groups, step)
