"""Rough estimates of what a simulation takes, for a dry run, the disk check and a queue."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from nessflow.simulation.footprint import bytes_per_replica, run_footprint
from nessflow.simulation.potentials import FrenkelKontorova, Morse, Rotor, Toda
from nessflow.simulation.run_spec import RunSpec
from nessflow.simulation.system import Footprint, System

# For one core of a CPU with AVX2. AVX-512 halves the simulation's time.
SECONDS_PER_SITE_STEP = 0.7e-9
SECONDS_WITH_EXP_OR_SIN = 1.6e-9  # the same, with bulk noise or for these potentials:
WITH_EXP_OR_SIN = (Morse, Toda, Rotor, FrenkelKontorova)
SITES_FOR_BATHS = 40  # the baths and the observables cost as much as so many sites
SECONDS_TO_START = 4
BYTES_TO_START = 7e8

TIME_MARGIN, MINUTES_TO_LOAD = 3, 10


@dataclass(frozen=True)
class Cost:
    """What a job takes on one core."""

    seconds: float
    memory: float  # bytes
    disk: float  # bytes

    def mem_mb(self, attempt: int) -> int:
        """The memory to ask a queue for. The n-th attempt asks for n times as much."""
        return math.ceil(attempt * self.memory / 2**20)

    def minutes(self, attempt: int, *, most_hours: float) -> int:
        """The time to ask a queue for, with a margin, and up to the queue's limit."""
        wanted = attempt * (MINUTES_TO_LOAD + TIME_MARGIN * self.seconds / 60)
        return math.ceil(min(wanted, 60 * most_hours))

    def __str__(self) -> str:
        hours = float(f"{self.seconds / 3600:.2g}")
        return f"{hours:g} core-hours and {in_bytes(self.disk)} of disk"


def total(costs: Iterable[Cost]) -> Cost:
    """Add up the time and the disk of some jobs, and take the memory of the largest."""
    seconds, memory, disk = zip((0, 0, 0), *(vars(cost).values() for cost in costs), strict=True)
    return Cost(sum(seconds), max(memory), sum(disk))


def simulation_cost(spec: RunSpec[Any], replicas: int, stored_steps: int = 0) -> Cost:
    """Estimate what it takes to simulate one shard.

    The time grows with replicas × work of a step × steps, where idle lanes count too.
    `stored_steps` are those of a shorter run from which it goes on.
    """
    size, steps = run_footprint(spec), spec.schedule.steps - stored_steps
    running = size.at_once * math.ceil(replicas / size.at_once)
    work = running * steps * seconds_per_step(spec.system, size, spec.precision)
    disk = replicas * bytes_per_replica(spec, size)
    return Cost(SECONDS_TO_START + work, BYTES_TO_START + 3 * disk + size.memory, disk)


def seconds_per_step(system: System, size: Footprint, precision: str) -> float:
    """Estimate the time of one step of one replica."""
    used = (each for part in system.parts for each in (part.potential, part.onsite))
    is_slow = any(isinstance(potential, WITH_EXP_OR_SIN) for potential in used)
    rate = SECONDS_WITH_EXP_OR_SIN if is_slow or system.bulk_noise else SECONDS_PER_SITE_STEP
    rate *= 2 if precision == "double" and system.has_fast_loop else 1
    return rate * (size.work + SITES_FOR_BATHS)


def in_bytes(size: float) -> str:
    """Write a number of bytes with two digits and a unit, such as `1.2 GB`."""
    power = min(5, max(1, int(math.log10(max(size, 1)) // 3)))
    return f"{float(f'{size / 1000**power:.2g}'):g} {' kMGTP'[power]}B"
