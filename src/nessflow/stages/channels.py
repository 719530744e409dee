"""The observables that the theorem is tested on: those recorded, and those that follow."""

from collections.abc import Callable

from nessflow.stages.case import Case
from nessflow.storage.ensemble import Ensemble
from nessflow.theorem.channels import Channels, bath_power, total_flux


def recorded(ensemble: Ensemble, observable: str) -> Channels:
    noise = f"noise/{observable}"
    return Channels(
        ensemble.samples(f"fine/{observable}"),
        ensemble.samples(f"drift/{observable}"),
        ensemble.samples(noise) if ensemble.has(noise) else None,
    )


def tested_observables(case: Case) -> tuple[str, ...]:
    return (*case.ensemble.layout.observables, *_derived(case))


def channels(case: Case, observable: str) -> Channels:
    derive = _derived(case).get(observable)
    return derive(case) if derive else recorded(case.ensemble, observable)


def _derived(case: Case) -> dict[str, Callable[[Case], Channels]]:
    """Working these out here, and not in the simulation, saves three channels on disk."""
    return {"J_tot": _total_flux} if case.parameters["system"]["kind"] == "chain" else {}


def _total_flux(case: Case) -> Channels:
    given, system = case.parameters, case.parameters["system"]
    left, right = (
        bath_power(recorded(case.ensemble, p), system["friction"], given[T], case.step)
        for p, T in (("p_L", "T_L"), ("p_R", "T_R"))
    )
    return total_flux(recorded(case.ensemble, "J_av"), left, right, system["sites"])
