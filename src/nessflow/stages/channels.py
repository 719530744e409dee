"""Collect what the test of the second FDT needs of an observable: its value, drift and noise.

Most observables were recorded by the simulation. A chain's total flux `J_tot` is derived here.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from nessflow.simulation.system import EndBaths
from nessflow.stages.case import CaseData
from nessflow.storage.ensemble import Ensemble
from nessflow.theorem.channels import Channels, bath_power, total_flux


def recorded(ensemble: Ensemble, observable: str) -> Channels:
    """Look up the recorded terms of du = 𝒦u dt + dM, where 𝒦 is the Kolmogorov operator.

    Each has the shape (replicas, samples). The noise is None if no bath acts on u directly.
    """
    noise = f"noise/{observable}"
    return Channels(
        ensemble.samples(f"fine/{observable}"),
        ensemble.samples(f"drift/{observable}"),
        ensemble.samples(noise) if ensemble.has(noise) else None,
    )


def channels(case: CaseData, observable: str) -> Channels:
    """Give the value, the drift and the noise of a recorded or a derived observable."""
    derive = derived_observables(case).get(observable)
    return derive(case) if derive else recorded(case.ensemble, observable)


def derived_observables(case: CaseData) -> dict[str, Callable[[CaseData], Channels]]:
    """Map each derived observable to its function. Not recording it saves three channels."""
    baths = case.system.end_baths
    return {"J_tot": partial(_total_flux, baths)} if baths else {}


def _total_flux(ends: EndBaths, case: CaseData) -> Channels:
    replicas = range(case.system.realisations(case.ensemble.replicas))
    masses = np.transpose([*map(ends.masses, replicas)])
    baths = zip(("p_L", "p_R"), ends.frictions, case.spec.temperatures, masses, strict=True)
    left, right = (
        bath_power(recorded(case.ensemble, p), friction, T, case.step, own)
        for p, friction, T, own in baths
    )
    return total_flux(recorded(case.ensemble, "J_av"), left, right, ends.sites)
