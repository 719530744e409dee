"""How large each kind of system is to simulate and to store, roughly."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from nessflow.schedule import Schedule
from nessflow.simulation.fold import WIDTH, Fold

# Work is counted in sites of a chain in mixed precision.
WORK_OF_BOND, WORK_OF_BATH = 2, 6  # for each component, on a lattice or a graph
WORK_OF_PARTICLE, WORK_OF_PAIR = 40, 12


@dataclass(frozen=True)
class Footprint:
    sites: int
    work: float  # of a replica's step
    at_once: int  # replicas
    places: int  # of the profile
    memory: float  # bytes of the running replicas
    channels: int = 10  # of single samples

    def bytes_per_replica(self, schedule: Schedule) -> int:
        samples = 4 * self.channels * schedule.fine_samples
        return samples + 177 * schedule.blocks + 12 * self.places * len(schedule.segments)


def footprint(system: Mapping[str, Any], *, alone: bool = False) -> Footprint:
    if system["kind"] == "chain":
        sites = system["sites"]
        return Footprint(sites, sites, Fold(sites, alone).replicas, sites, 400 * sites)
    return _particles(system) if "particles" in system else _network(system)


def perturbed_footprint(system: Mapping[str, Any]) -> Footprint:
    """A chain and its two branches, in the simulator of lattices."""
    one = _network(system)
    return replace(one, work=3 * one.work, memory=3 * one.memory, places=0, channels=7)


def _network(system: Mapping[str, Any]) -> Footprint:
    if "edges" in system:
        sites = places = 1 + max(map(max, system["edges"]))
        bonds, baths, axes = len(system["edges"]), len(system["baths"]), system["components"]
    else:
        width, places = system.get("width", []), system["sites"]
        sites, baths = places * math.prod(width), 2 * math.prod(width)
        bonds, axes = sites * (1 + len(width)), system.get("components") or 1 + len(width)
    work = axes * (WORK_OF_BOND * (bonds + sites) + WORK_OF_BATH * baths)
    return Footprint(sites, work, WIDTH, places, 8 * WIDTH * axes * (12 * sites + 6 * bonds))


def _particles(system: Mapping[str, Any]) -> Footprint:
    count, dimensions = system["particles"], system["dimensions"]
    pairs = 2 * system["density"] * (1.15 * system["potential"]["cutoff"]) ** dimensions
    work = count * (WORK_OF_PARTICLE + WORK_OF_PAIR * pairs)
    return Footprint(count, work, 1, 0, count * (200 + 150 * pairs), channels=5)
