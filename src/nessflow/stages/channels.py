"""The observables that the theorem is tested on: those recorded, and those that follow."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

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
    if not (derive := _derived(case).get(observable)):
        return recorded(case.ensemble, observable)
    # Shard by shard, so that the channels it is made of are never all in memory.
    shards = (replace(case.ensemble, shards=(shard,)) for shard in case.ensemble.shards)
    parts = [vars(derive(replace(case, ensemble=shard))).values() for shard in shards]
    return Channels(*map(np.concatenate, zip(*parts, strict=True)))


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
