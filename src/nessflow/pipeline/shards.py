"""What a case's simulations are given, and how its replicas are shared out among them."""

from dataclasses import asdict
from typing import Any

from nessflow.config.model import Case, Study
from nessflow.pipeline.footprint import footprint
from nessflow.schedule import Schedule

SHORTEST_MIXED_STEP = 1e-4  # below it, single precision would round weak kicks away
WORK_PER_SHARD = 5e10  # about half a minute
BYTES_PER_SHARD = 2.5e8
LARGEST_SHARD = 1024


def simulation_parameters(
    study: Study, case: Case, schedule: Schedule, seed: int
) -> dict[str, Any]:
    run, initial = study.run, study.run.initial_temperature
    is_chain = study.system.kind == "chain"
    precision = "mixed" if is_chain and schedule.dt >= SHORTEST_MIXED_STEP else "double"
    return case.model_dump() | {
        "system": study.system.model_dump(),
        "schedule": asdict(schedule),
        "initial_temperature": (case.T_L + case.T_R) / 2 if initial is None else initial,
        "integrator": run.integrator,
        "precision": run.precision or precision,
        "seed": seed,
        "alone": is_chain and run.replicas == 1,
    }


def shard_size(study: Study, schedule: Schedule) -> int:
    """It does not depend on the number of replicas, so asking for more reuses the full shards."""
    size = footprint(study.system.model_dump())
    most = min(
        WORK_PER_SHARD / (size.work * schedule.steps),
        BYTES_PER_SHARD / size.bytes_per_replica(schedule),
        LARGEST_SHARD,
    )
    return study.run.shard_size or max(size.at_once, 2 ** int(most).bit_length() // 2)
