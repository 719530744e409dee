"""The oscillator chain between two Langevin baths, from its section of the config."""

from collections.abc import Mapping
from typing import Any

from nessflow.simulation.batch import ChainBatch
from nessflow.simulation.fold import Fold
from nessflow.simulation.potentials import bond_and_pinning
from nessflow.simulation.runs import Conditions
from nessflow.simulation.state import Chain


def batch_for(given: Mapping[str, Any]) -> ChainBatch:
    system, conditions = given["system"], Conditions.of(given)
    bond, onsite = bond_and_pinning(system)
    chain = Chain(
        sites=system["sites"],
        spacing=float(system["spacing"]),
        walls=system["boundary"] == "fixed",
        bond=bond,
        onsite=onsite,
        friction=float(system["friction"]),
        temperatures=conditions.temperatures,
    )
    fold = Fold(chain.sites, given["alone"])
    return ChainBatch(chain, fold, conditions, given["integrator"], given["precision"])
