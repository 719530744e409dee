"""Rough estimates of what a job takes, for a dry run, the disk check and a cluster's queue."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from nessflow.pipeline.footprint import footprint, perturbed_footprint
from nessflow.schedule import Schedule
from nessflow.series.source import MOST_VALUES

# For one core of a CPU with AVX2. AVX-512 halves the simulation's time.
SECONDS_PER_SITE_STEP = {"morse": 1.6e-9, "toda": 1.6e-9, "rotor": 1.6e-9}
USUAL_SECONDS_PER_SITE_STEP = 0.7e-9
SITES_FOR_BATHS = 40  # the baths and the observables cost as much as so many sites
SECONDS_TO_START = 4
SECONDS_PER_SAMPLE = {"measure_theorem": 1e-6, "predict_response": 1e-6}
USUAL_SECONDS_PER_SAMPLE = 4e-7
USUAL_MAX_LAG = 3500  # in samples; the next figures are for this
SECONDS_FOR_MODELS = {"fit_kernel": 6, "generate_surrogate": 6, "render_figures": 8}
BYTES_TO_START = 7e8
BYTES_OF_TABLES = 2e6
FEWEST_STREAMED = 8  # replicas

TIME_MARGIN, MINUTES_TO_LOAD = 3, 10


@dataclass(frozen=True)
class Cost:
    seconds: float
    memory: float  # bytes, as is the next
    disk: float

    def mem_mb(self, attempt: int) -> int:
        return math.ceil(attempt * self.memory / 2**20)

    def minutes(self, attempt: int, *, most_hours: float) -> int:
        wanted = attempt * (MINUTES_TO_LOAD + TIME_MARGIN * self.seconds / 60)
        return math.ceil(min(wanted, 60 * most_hours))


def total(costs: Iterable[Cost]) -> Cost:
    seconds, memory, disk = zip((0, 0, 0), *(vars(cost).values() for cost in costs), strict=True)
    return Cost(sum(seconds), max(memory), sum(disk))


def simulation_cost(given: Mapping[str, Any]) -> Cost:
    system, schedule = given["system"], Schedule(**given["schedule"])
    replicas = given["replicas"][1] - given["replicas"][0]
    size = footprint(system, alone=given.get("alone", False))
    size = perturbed_footprint(system) if "perturbation" in given else size
    rate = SECONDS_PER_SITE_STEP.get(system["potential"]["kind"], USUAL_SECONDS_PER_SITE_STEP)
    rate *= 2 if given["precision"] == "double" and system["kind"] == "chain" else 1
    running = size.at_once * math.ceil(replicas / size.at_once)
    work = running * (size.work + SITES_FOR_BATHS) * schedule.steps
    disk = replicas * size.bytes_per_replica(schedule)
    return Cost(SECONDS_TO_START + rate * work, BYTES_TO_START + 3 * disk + size.memory, disk)


def analysis_cost(stage: str, given: Mapping[str, Any], run: Mapping[str, Any] | None) -> Cost:
    """`run` holds the parameters of the case's last shard, if the job reads trajectories."""
    lags = max(1, given.get("max_lag", 0) / USUAL_MAX_LAG)
    seconds = SECONDS_TO_START + lags * SECONDS_FOR_MODELS.get(stage, 0)
    path = given.get("path_samples") or 0
    memory, disk = BYTES_TO_START + 2e8 * lags + 800 * path, lags * BYTES_OF_TABLES + 64 * path
    if stage == "solve_exactly":
        system = given["system"]
        sites = footprint(system).sites * (
            system.get("components") or 1 + len(system.get("width", []))
        )
        seconds += 1e-6 * sites**2 * given["max_lag"] * max(1, 10 * given["step"])
        memory += 2000 * sites**2
    if run:
        schedule, replicas = Schedule(**run["schedule"]), run["replicas"][1]
        rate = SECONDS_PER_SAMPLE.get(stage, USUAL_SECONDS_PER_SAMPLE)
        entries = len(given.get("basis", "u")) ** 2
        seconds += entries * replicas * schedule.fine_samples * rate
        held = replicas if replicas < FEWEST_STREAMED else 1  # the others are streamed
        memory += 100 * replicas * schedule.blocks + 300 * entries * held * schedule.fine_samples
        memory += 100 * footprint(run["system"]).places * min(128, 20 * replicas)
    return Cost(seconds, memory, disk)


def series_cost(stage: str, size: int) -> Cost:
    """For files of this many bytes, which a gzip may have packed as tightly as floats."""
    values = min(size / 4, MOST_VALUES)
    disk = BYTES_OF_TABLES + (8 * values if stage == "read_series" else 0)
    return Cost(3 * SECONDS_TO_START + 1e-6 * values, 2 * BYTES_TO_START + 80 * values, disk)


def in_bytes(size: float) -> str:
    power = min(5, max(1, int(math.log10(max(size, 1)) // 3)))
    return f"{float(f'{size / 1000**power:.2g}'):g} {' kMGTP'[power]}B"


def in_words(cost: Cost) -> str:
    return f"{float(f'{cost.seconds / 3600:.2g}'):g} core-hours and {in_bytes(cost.disk)} of disk"
