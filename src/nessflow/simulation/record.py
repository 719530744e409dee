"""The arrays that a simulation fills, and the channels of a `Recording` that they hold."""

from typing import NamedTuple

import numpy as np

from nessflow.arrays import Array
from nessflow.schedule import Schedule
from nessflow.simulation.state import OBSERVABLES

LEDGER = ("energy", "length", "widest", "heat_L", "heat_R", "energy_error")
ENERGY, WIDEST, HEAT, ENERGY_ERROR = 0, 2, 3, 5  # HEAT + side is a bath's
READINGS = (
    *(f"fine/{name}" for name in OBSERVABLES),
    *(f"drift/{name}" for name in OBSERVABLES),
    "noise/p_L",
    "noise/p_R",
)
READING_RATES = (3, 1, 1, 1, 4, 2, 2, 2, 1, 1)  # the power of 1/time in the unit of each
PROFILES = ("p", "p2", "flux")


class Record(NamedTuple):
    powers: Array  # (replicas, OBSERVABLES, blocks, 4)
    ledger: Array  # (replicas, LEDGER, blocks)
    fine: Array  # (replicas, READINGS, samples)
    profile: Array  # (replicas, PROFILES, segments, sites)

    def of(self, replicas: range) -> "Record":
        return Record(*(values[replicas.start : replicas.stop] for values in self))

    def channels(self) -> dict[str, Array]:
        """Views, which can also be written to."""
        names = (
            [f"powers/{name}" for name in OBSERVABLES],
            [f"blocks/{name}" for name in LEDGER],
            READINGS,
            [f"profile/{name}" for name in PROFILES],
        )
        return {
            name: values[:, index]
            for values, group in zip(self, names, strict=True)
            for index, name in enumerate(group)
        }


def empty_record(replicas: int, sites: int, schedule: Schedule) -> Record:
    return Record(
        np.zeros((replicas, len(OBSERVABLES), schedule.blocks, 4)),
        np.zeros((replicas, len(LEDGER), schedule.blocks)),
        np.zeros((replicas, len(READINGS), schedule.fine_samples), np.float32),
        np.zeros((replicas, len(PROFILES), len(schedule.segments), sites), np.float32),
    )
