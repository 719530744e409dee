"""How large a run is to simulate and to store, roughly. Each system knows its own `Footprint`."""

from dataclasses import replace
from typing import Any

from nessflow.simulation.burst import burst_schedule
from nessflow.simulation.network.systems import network_footprint
from nessflow.simulation.run_spec import RunSpec
from nessflow.simulation.system import Footprint


def run_footprint(spec: RunSpec[Any]) -> Footprint:
    """Estimate the size of what a run simulates.

    A perturbed run has three copies of its chain, in the simulator of lattices.
    """
    size: Footprint = spec.system.footprint(alone=spec.alone)
    if not spec.perturbation:
        return size
    one = network_footprint(sites=size.sites, bonds=size.sites, baths=2, places=0)
    return replace(one, work=3 * one.work, memory=3 * one.memory, channels=7)


def single_samples(spec: RunSpec[Any]) -> int:
    """Count the samples that one replica keeps, in its fine period and its burst."""
    return spec.schedule.fine_samples + (burst.samples if (burst := burst_schedule(spec)) else 0)


def bytes_per_replica(spec: RunSpec[Any], size: Footprint) -> int:
    """Estimate what one replica adds to a shard."""
    schedule, samples = spec.schedule, 4 * size.channels * single_samples(spec)
    return samples + 257 * schedule.blocks + 28 * size.places * len(schedule.segments)
