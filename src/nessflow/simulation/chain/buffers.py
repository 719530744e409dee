"""The arrays that the chain's loop fills, and the names of their channels in a `Recording`."""

from typing import NamedTuple

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.chain.channels import BLOCK_SUMS, OBSERVABLES, SINGLE_SAMPLES
from nessflow.simulation.recorder import ChannelArrays
from nessflow.simulation.recording import LOOKS
from nessflow.simulation.schedule import Schedule

OF_BLOCK_ENDS = ("blocks/energy", "blocks/length", "blocks/widest", "blocks/energy_error")
BLOCK_CHANNELS = (*(reading.channel for reading in BLOCK_SUMS), *OF_BLOCK_ENDS)
PROFILES = ("profile/p", "profile/p2", "profile/flux", *LOOKS)


class Buffers(NamedTuple):
    """The chain's results, with the channels of each kind in one array for the compiled loop."""

    powers: Array  # (replicas, OBSERVABLES, blocks, 4)
    block_values: Array  # (replicas, BLOCK_CHANNELS, blocks)
    fine: Array  # (replicas, SINGLE_SAMPLES, samples)
    profile: Array  # (replicas, PROFILES, segments, sites)
    probed: ChannelArrays

    def of(self, replicas: range) -> "Buffers":
        """Return writable views of these replicas."""
        arrays = (values[replicas.start : replicas.stop] for values in self[:4])
        return Buffers._make([*arrays, self.probed.of(replicas)])

    def in_blocks(self, name: str, blocks: range) -> Array:
        """Return a writable view of one of the `BLOCK_CHANNELS`, of shape (replicas, blocks)."""
        index = BLOCK_CHANNELS.index(f"blocks/{name}")
        return self.block_values[:, index, blocks.start : blocks.stop]

    def channels(self) -> dict[str, Array]:
        """Return a writable view of each channel, by name."""
        groups = (
            (self.powers, [f"powers/{u.name}" for u in OBSERVABLES]),
            (self.block_values, BLOCK_CHANNELS),
            (self.fine, [reading.channel for reading in SINGLE_SAMPLES]),
            (self.profile, PROFILES),
        )
        compiled = {name: values[:, i] for values, names in groups for i, name in enumerate(names)}
        return compiled | self.probed


def empty_buffers(replicas: int, sites: int, schedule: Schedule, probed: ChannelArrays) -> Buffers:
    """Allocate the zeroed buffers for a whole run."""
    return Buffers(
        np.zeros((replicas, len(OBSERVABLES), schedule.blocks, 4)),
        np.zeros((replicas, len(BLOCK_CHANNELS), schedule.blocks)),
        np.zeros((replicas, len(SINGLE_SAMPLES), schedule.fine_samples), np.float32),
        np.zeros((replicas, len(PROFILES), len(schedule.segments), sites), np.float32),
        probed,
    )
