"""The three ways to a kernel, behind one interface: errors, stability and the continued C(t)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from nessflow.arrays import Array
from nessflow.estimators.resampling import Estimate
from nessflow.memory.evidence import Evidence, Measurements
from nessflow.memory.gle import GLE, solve_volterra
from nessflow.memory.laguerre import laguerre_lasso, ranked_tunings
from nessflow.memory.max_entropy import max_entropy

STABLE_METHOD = "max_entropy"
TUNINGS_TRIED = 24


@dataclass(frozen=True)
class KernelFit:
    """A method, tuned to the data. `model(evidence, lags)` gives a GLE that holds to `lags`."""

    model: Callable[..., GLE]
    stable: bool
    settings: Mapping[str, float]


def volterra(evidence: Evidence, lags: int = 0) -> GLE:
    """Direct inversion. K is zero beyond the fitted lags."""
    kernel = solve_volterra(evidence.correlation, evidence.memory, evidence.step)
    return GLE(evidence.omega, kernel, evidence.step)


def _continued_volterra(evidence: Evidence, lags: int) -> tuple[GLE, float]:
    # This is the measured C, less the roughness that the bath's noise leaves in an estimate.
    correlation = volterra(evidence).correlation(len(evidence.memory))
    return max_entropy(correlation, evidence.omega, evidence.step, lags)


def fit_volterra(data: Measurements, max_lag: int) -> KernelFit:
    return KernelFit(volterra, volterra(data.evidence()).is_stable(max_lag), {})


def fit_max_entropy(data: Measurements, max_lag: int) -> KernelFit:
    _, damping = _continued_volterra(data.evidence(), max_lag)
    return KernelFit(
        lambda evidence, lags: _continued_volterra(evidence, lags)[0], True, {"damping": damping}
    )


def fit_laguerre_lasso(data: Measurements, max_lag: int) -> KernelFit:
    """The best tuning that is stable; if none of the leading ones is, the best."""
    evidence, ranked = data.evidence(), ranked_tunings(data)[:TUNINGS_TRIED]
    stable = (t for t in ranked if laguerre_lasso(evidence, t, 2 * max_lag).is_stable(max_lag))
    found = next(stable, None)
    tuning = found or ranked[0]
    return KernelFit(partial(laguerre_lasso, tuning=tuning), found is not None, vars(tuning))


METHODS = {
    "max_entropy": fit_max_entropy,
    "volterra": fit_volterra,
    "laguerre_lasso": fit_laguerre_lasso,
}


def direct_kernel(data: Measurements) -> Estimate:
    return data.groups.jackknife(lambda mean: volterra(data.evidence(mean)).kernel)


def continuum_kernel(data: Measurements) -> Array:
    """The direct inversion in the limit of fine sampling, by Richardson's rule."""
    fine, coarse = (volterra(d.evidence()).kernel for d in (data, data.thinned()))
    change = (fine[::2][: len(coarse)] - coarse) / 3
    if data.evidence().omega:  # K(0) is a mean over half a sample, and noise gives K a slope there
        change[0] *= 3
    return fine + np.interp(np.arange(len(fine)) / 2, np.arange(len(change)), change)


def curves(fit: KernelFit, data: Measurements, max_lag: int) -> tuple[Estimate, Estimate | None]:
    """K on the fitted lags and, if it is stable, C/C(0) from the projected GLE up to `max_lag`.

    The errors come from refitting without each group of records, at the same tuning. That misses
    the bias of the sampling and of a basis, so K's error also holds its gap to `continuum_kernel`.
    """
    fitted = len(data.evidence().memory)

    def both(mean: Array) -> Array:
        gle = fit.model(data.evidence(mean), lags=max_lag)
        return np.append(gle.kernel[:fitted], gle.correlation(max_lag) if fit.stable else [])

    with np.errstate(over="ignore", invalid="ignore"):  # a resampled fit may be unstable
        joined = data.groups.jackknife(both)
    kernel = joined[:fitted]
    err = np.hypot(kernel.err, kernel.value - continuum_kernel(data))
    return Estimate(kernel.value, err), joined[fitted:] if fit.stable else None
