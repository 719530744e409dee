"""Which surrogate suits an observable, and how close each comes to data it has not seen."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from nessflow.arrays import Array
from nessflow.estimators.correlation import autocorrelate, rms_gaps
from nessflow.estimators.energy import gains, shape_of_gains
from nessflow.estimators.moments import Moments
from nessflow.estimators.resampling import Estimate
from nessflow.estimators.streams import ArrayOrStream, thinned

SIGNIFICANT = 3  # standard errors
SKEWNESS_THAT_MATTERS = 0.1
KURTOSIS_THAT_MATTERS = 0.2
MOST_RANKED_SAMPLES = 200_000


def is_gaussian(moments: Moments) -> bool:
    """False if the skewness or the excess kurtosis is both significant and large enough to matter.

    Stock normality tests assume independent samples, and would reject any long time series.
    """
    shapes = (
        (moments.skewness, SKEWNESS_THAT_MATTERS),
        (moments.excess_kurtosis, KURTOSIS_THAT_MATTERS),
    )
    return all(abs(shape.value) <= max(SIGNIFICANT * shape.err, least) for shape, least in shapes)


@dataclass(frozen=True)
class Portrait:
    """What the scores need to know about paths of shape (replicas, samples)."""

    std: Estimate
    marginal: Array  # sorted
    correlation: Estimate  # C/C(0)
    energy_std: Estimate  # of the integral of u over the longest lag
    energy_marginal: Array  # of the same, sorted

    @classmethod
    def of(
        cls,
        paths: ArrayOrStream,
        max_lag: int,
        values: ArrayOrStream | None = None,
        known: Array | None = None,
    ) -> Self:
        """The marginal is that of `values`, and C/C(0) is `known`, if these are given."""
        values = paths if values is None else values
        covariance = autocorrelate(paths, max_lag)
        (energy,) = gains(paths, [max_lag])
        return cls(
            std=covariance.jackknife(lambda c: np.sqrt(c[0])),
            marginal=np.sort(thinned(values, MOST_RANKED_SAMPLES), axis=None),
            correlation=covariance.jackknife(lambda c: c / c[0])
            if known is None
            else Estimate(known, 0 * known),
            energy_std=shape_of_gains(energy).std,
            energy_marginal=np.sort(energy, axis=None),
        )


@dataclass(frozen=True)
class Scores:
    std_ratio: Estimate
    ks: float
    correlation_rms: float
    tail_rms: float
    energy_std_ratio: Estimate
    energy_ks: float


def score(model: Portrait, data: Portrait, fit_lag: int) -> Scores:
    return Scores(
        _ratio(model.std, data.std),
        _kolmogorov_smirnov(model.marginal, data.marginal),
        *rms_gaps(model.correlation.value, data.correlation.value, fit_lag),
        _ratio(model.energy_std, data.energy_std),
        _kolmogorov_smirnov(model.energy_marginal, data.energy_marginal),
    )


def _kolmogorov_smirnov(a: Array, b: Array) -> float:
    """For sorted samples. SciPy spends its time on a p-value that correlated samples void."""
    both = np.concatenate([a, b])
    gaps = np.searchsorted(a, both, "right") / len(a) - np.searchsorted(b, both, "right") / len(b)
    return float(np.abs(gaps).max())


def _ratio(a: Estimate, b: Estimate) -> Estimate:
    ratio = a.value / b.value
    return Estimate(ratio, ratio * np.hypot(a.err / a.value, b.err / b.value))
