"""The arrays that the chain's loop fills, and the names of their channels in a `Recording`."""

from typing import NamedTuple

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.chain.state import OBSERVABLES
from nessflow.simulation.recording import CONTROLS
from nessflow.simulation.schedule import Schedule

BLOCK_CHANNELS = ("energy", "length", "widest", "heat_L", "heat_R", "energy_error", *CONTROLS)
# Indices into BLOCK_CHANNELS; a bath's is HEAT + side.
ENERGY, LENGTH, WIDEST, HEAT, ENERGY_ERROR, FIRST_CONTROL = 0, 1, 2, 3, 5, 6
READINGS = (
    *(f"fine/{name}" for name in OBSERVABLES),
    *(f"drift/{name}" for name in OBSERVABLES),
    "noise/p_L",
    "noise/p_R",
)
READING_RATES = (3, 1, 1, 1, 4, 2, 2, 2, 1, 1)  # the power of 1/time in the unit of each
PROFILES = ("p", "p2", "flux")


class Buffers(NamedTuple):
    """The chain's results, with the channels of each kind in one array for the compiled loop."""

    powers: Array  # (replicas, OBSERVABLES, blocks, 4)
    block_values: Array  # (replicas, BLOCK_CHANNELS, blocks)
    fine: Array  # (replicas, READINGS, samples)
    profile: Array  # (replicas, PROFILES, segments, sites)

    def of(self, replicas: range) -> "Buffers":
        """Return writable views of these replicas."""
        return Buffers(*(values[replicas.start : replicas.stop] for values in self))

    def channels(self) -> dict[str, Array]:
        """Return a writable view of each channel, by name."""
        names = (
            [f"powers/{name}" for name in OBSERVABLES],
            [f"blocks/{name}" for name in BLOCK_CHANNELS],
            READINGS,
            [f"profile/{name}" for name in PROFILES],
        )
        return {
            name: values[:, index]
            for values, group in zip(self, names, strict=True)
            for index, name in enumerate(group)
        }


def empty_buffers(replicas: int, sites: int, schedule: Schedule) -> Buffers:
    """Allocate the buffers for a whole run.

    Parameters
    ----------
    replicas, sites
        The number of chains, and the number of sites in each.
    schedule
        The time grid.

    Returns
    -------
    Buffers
        Arrays of zeros.
    """
    return Buffers(
        np.zeros((replicas, len(OBSERVABLES), schedule.blocks, 4)),
        np.zeros((replicas, len(BLOCK_CHANNELS), schedule.blocks)),
        np.zeros((replicas, len(READINGS), schedule.fine_samples), np.float32),
        np.zeros((replicas, len(PROFILES), len(schedule.segments), sites), np.float32),
    )
