"""The three methods of fitting a kernel, behind one interface.

`METHODS` maps each name to a function that tunes the method to the data and returns a `KernelFit`.
`curves` then gives K(t) and the continued C(t) with their errors.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from nessflow.arrays import Array
from nessflow.estimators.resampling import Estimate
from nessflow.memory.gle import GLE, solve_volterra
from nessflow.memory.laguerre import laguerre_lasso, ranked_tunings
from nessflow.memory.max_entropy import max_entropy
from nessflow.memory.measurements import MeasuredCorrelation, Measurements

STABLE_METHOD = "max_entropy"  # the one that cannot give an unstable GLE
TUNINGS_TRIED = 24  # this many of the best Laguerre tunings are tested for stability


@dataclass(frozen=True)
class KernelFit:
    """A method of fitting the kernel, with its settings tuned to the data.

    Attributes
    ----------
    model
        `model(measured, lags)` fits a GLE at these settings, for use up to the lag `lags`.
    stable
        Whether the GLE fitted to all the data is stable, in the sense of `GLE.is_stable`.
    settings
        The values that the tuning chose, by name.
    """

    model: Callable[..., GLE]
    stable: bool
    settings: Mapping[str, float]


def volterra(measured: MeasuredCorrelation, lags: int = 0) -> GLE:
    """Invert the projected GLE directly for its kernel.

    Parameters
    ----------
    measured
        The measured Ω, correlation and memory term.
    lags
        Unused. It is there so that this function can serve as a `KernelFit.model`.

    Returns
    -------
    GLE
        With K on the fitted lags, and zero beyond them.
    """
    kernel = solve_volterra(measured.correlation, measured.memory, measured.step)
    return GLE(measured.omega, kernel, measured.step)


def _continued_volterra(measured: MeasuredCorrelation, lags: int) -> tuple[GLE, float]:
    # Solving the inverted GLE gives back the measured C, but without the roughness that the
    # bath's noise leaves in a direct estimate.
    correlation = volterra(measured).correlation(len(measured.memory))
    return max_entropy(correlation, measured.omega, measured.step, lags)


def fit_volterra(data: Measurements, max_lag: int) -> KernelFit:
    """Set up the direct inversion, and test its stability.

    Parameters
    ----------
    data
        The measured correlations.
    max_lag
        The largest lag at which the GLE will be used, in samples.

    Returns
    -------
    KernelFit
        With no settings.
    """
    return KernelFit(volterra, volterra(data.averaged()).is_stable(max_lag), {})


def fit_max_entropy(data: Measurements, max_lag: int) -> KernelFit:
    """Set up the maximum-entropy continuation, which is always stable.

    Parameters
    ----------
    data
        The measured correlations.
    max_lag
        The largest lag at which the GLE will be used, in samples.

    Returns
    -------
    KernelFit
        With the setting "damping", the δ that made C positive definite.
    """
    _, damping = _continued_volterra(data.averaged(), max_lag)
    return KernelFit(
        lambda measured, lags: _continued_volterra(measured, lags)[0], True, {"damping": damping}
    )


def fit_laguerre_lasso(data: Measurements, max_lag: int) -> KernelFit:
    """Set up the paper's Laguerre series, with the best tuning that gives a stable GLE.

    If none of the first `TUNINGS_TRIED` does, the best is returned and marked as unstable.

    Parameters
    ----------
    data
        The measured correlations.
    max_lag
        The largest lag at which the GLE will be used, in samples.

    Returns
    -------
    KernelFit
        With the settings "scale" and "penalty".
    """
    measured, ranked = data.averaged(), ranked_tunings(data)[:TUNINGS_TRIED]
    stable = (t for t in ranked if laguerre_lasso(measured, t, 2 * max_lag).is_stable(max_lag))
    found = next(stable, None)
    tuning = found or ranked[0]
    return KernelFit(partial(laguerre_lasso, tuning=tuning), found is not None, vars(tuning))


METHODS = {
    "max_entropy": fit_max_entropy,
    "volterra": fit_volterra,
    "laguerre_lasso": fit_laguerre_lasso,
}


def direct_kernel(data: Measurements) -> Estimate:
    """Estimate K by direct inversion, with its jackknife error.

    Parameters
    ----------
    data
        The measured correlations, at lags 0 to n.

    Returns
    -------
    Estimate
        K, of shape (n,).
    """
    return data.groups.jackknife(lambda mean: volterra(data.averaged(mean)).kernel)


def continuum_kernel(data: Measurements) -> Array:
    """Extrapolate the direct inversion to a sampling interval of zero (Richardson's rule).

    The inversion is of second order, so the limit is K_h + (K_h - K_2h)/3, where K_2h uses every
    second lag.

    Parameters
    ----------
    data
        The measured correlations, at lags 0 to n.

    Returns
    -------
    Array
        K, of shape (n,).
    """
    fine, coarse = (volterra(d.averaged()).kernel for d in (data, data.thinned()))
    change = (fine[::2][: len(coarse)] - coarse) / 3
    # K_0 is a mean over half a step. Where noise enters u, K has a slope at 0, so the error of K_0
    # is of first order in the step.
    if data.averaged().omega:
        change[0] *= 3
    return fine + np.interp(np.arange(len(fine)) / 2, np.arange(len(change)), change)


def curves(fit: KernelFit, data: Measurements, max_lag: int) -> tuple[Estimate, Estimate | None]:
    """Estimate the fitted kernel and the correlation that it predicts, with errors.

    The errors come from refitting without each group of records, at the same tuning. That leaves
    out the bias of the sampling and of a basis, so the error of K also includes its difference from
    `continuum_kernel`.

    Parameters
    ----------
    fit
        The tuned method.
    data
        The measured correlations, at lags 0 to n.
    max_lag
        The largest lag of the predicted correlation, in samples.

    Returns
    -------
    kernel
        K on the fitted lags, of shape (n,).
    correlation
        C/C(0) from the projected GLE, of shape (max_lag + 1,). None if the fit is unstable.
    """
    fitted = len(data.averaged().memory)

    def both(mean: Array) -> Array:
        gle = fit.model(data.averaged(mean), lags=max_lag)
        return np.append(gle.kernel[:fitted], gle.correlation(max_lag) if fit.stable else [])

    with np.errstate(over="ignore", invalid="ignore"):  # a resampled fit may be unstable
        joined = data.groups.jackknife(both)
    kernel = joined[:fitted]
    err = np.hypot(kernel.err, kernel.value - continuum_kernel(data))
    return Estimate(kernel.value, err), joined[fitted:] if fit.stable else None
