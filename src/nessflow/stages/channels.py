"""The observables that the theorem is tested on: those recorded, and those that follow."""

from collections.abc import Callable

from nessflow.simulation.chain.system import ChainSystem
from nessflow.stages.case import CaseData
from nessflow.storage.ensemble import Ensemble
from nessflow.theorem.channels import Channels, bath_power, total_flux


def recorded(ensemble: Ensemble, observable: str) -> Channels:
    noise = f"noise/{observable}"
    return Channels(
        ensemble.samples(f"fine/{observable}"),
        ensemble.samples(f"drift/{observable}"),
        ensemble.samples(noise) if ensemble.has(noise) else None,
    )


def tested_observables(case: CaseData) -> tuple[str, ...]:
    return (*case.ensemble.layout.observables, *_derived(case))


def channels(case: CaseData, observable: str) -> Channels:
    derive = _derived(case).get(observable)
    return derive(case) if derive else recorded(case.ensemble, observable)


def _derived(case: CaseData) -> dict[str, Callable[[CaseData], Channels]]:
    """Working these out here, and not in the simulation, saves three channels on disk."""
    return {"J_tot": _total_flux} if isinstance(case.spec.system, ChainSystem) else {}


def _total_flux(case: CaseData) -> Channels:
    system = case.spec.system
    left, right = (
        bath_power(recorded(case.ensemble, p), system.friction, T, case.step)
        for p, T in zip(("p_L", "p_R"), case.spec.temperatures, strict=True)
    )
    return total_flux(recorded(case.ensemble, "J_av"), left, right, system.sites)
