"""The thermal conductance from equilibrium fluctuations of the flux."""

from dataclasses import dataclass

import numpy as np
import stacie

from nessflow.arrays import Array
from nessflow.estimators.resampling import Estimate

# STACIE's own advice: 20 frequencies for each parameter, and z-scores of about 2 at most.
FEWEST_FREQUENCIES = 40
LARGEST_Z_SCORE = 3.0
FEWEST_BLOCKS = 32


@dataclass(frozen=True)
class Conductance:
    estimate: Estimate
    doubt: str  # why not to trust it; empty if there is no such reason


def green_kubo(flux: Array, block_time: float, temperature: float) -> Conductance:
    """G = T⁻² ∫₀^∞ ⟨J(t) J(0)⟩ dt, from block means of shape (replicas, blocks).

    Between walls the running integral rings with the sound modes, so no cut-off will do. STACIE
    fits the spectrum near zero frequency instead, which block means leave unchanged.
    """
    unknown = Estimate(np.nan, np.nan)
    if flux.shape[1] < FEWEST_BLOCKS:
        return Conductance(unknown, "the window is too short for Green-Kubo: raise run.duration")
    spectrum = stacie.compute_spectrum(flux, prefactors=temperature**-2, timestep=block_time)
    try:
        fit = stacie.estimate_acint(spectrum, stacie.ExpPolyModel([0, 2]))
    except ValueError:
        return Conductance(unknown, "no fit to the flux spectrum converged: raise run.duration")

    doubt = ""
    if fit.neff < FEWEST_FREQUENCIES:
        factor = np.ceil(FEWEST_FREQUENCIES / fit.neff)
        doubt = (
            f"the Green-Kubo fit rests on fewer than {FEWEST_FREQUENCIES} frequencies and may be "
            f"off by more than its error: make the window {factor:g} times as long"
        )
    elif max(fit.props["cost_zscore"], fit.props["criterion_zscore"]) > LARGEST_Z_SCORE:
        doubt = "the Green-Kubo model fits the flux spectrum poorly: raise run.duration"
    return Conductance(Estimate(float(fit.acint), float(fit.acint_std)), doubt)
