"""The slow way to measure a chain: NumPy functions that see all positions and momenta.

The compiled loop is stopped for a *look* every few samples, and at the end of each block. Without
any probes it is never stopped. Looking changes no trajectory.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.chain.system import ChainSystem
from nessflow.simulation.recorder import ChannelArrays
from nessflow.simulation.schedule import Schedule

SAMPLES_PER_LOOK = 64


@dataclass(frozen=True)
class Snapshot:
    """The running replicas at one instant. Each array has the shape (replicas, sites)."""

    system: ChainSystem
    q: Array  # the displacement from the lattice site
    p: Array
    masses: Array


class Probe(NamedTuple):
    """A number whose mean over time is recorded.

    A channel `blocks/<name>` takes a number for each replica, and `profile/<name>` one for each
    replica and site.
    """

    channel: str
    measure: Callable[[Snapshot], Array]

    @property
    def is_profile(self) -> bool:
        """Whether it has a value at each site."""
        return self.channel.startswith("profile/")


def empty_channels(
    probes: Sequence[Probe], replicas: int, sites: int, schedule: Schedule
) -> ChannelArrays:
    """Allocate the zeroed channels of these probes for a whole run."""
    shapes = {False: (schedule.blocks,), True: (len(schedule.segments), sites)}
    return ChannelArrays({p.channel: np.zeros((replicas, *shapes[p.is_profile])) for p in probes})


def between_looks(samples: range, schedule: Schedule) -> Iterator[tuple[range, int]]:
    """Cut a chunk of samples after each look.

    Each piece comes with the number of samples that the look after it stands for. That is 0 if the
    chunk ends before the look.
    """
    start, size = samples.start, schedule.samples_per_block
    while start < samples.stop:
        last = start - start % size % SAMPLES_PER_LOOK
        due = min(last + SAMPLES_PER_LOOK, start - start % size + size)
        yield range(start, min(due, samples.stop)), (due - last) * (due <= samples.stop)
        start = due


def add_look(
    probes: Sequence[Probe],
    snapshot: Snapshot,
    channels: Mapping[str, Array],
    schedule: Schedule,
    sample: int,
    weight: int,
) -> None:
    """Add the look after a sample to the mean over its block, or for a profile over its segment."""
    block = sample // schedule.samples_per_block
    segment = block // schedule.blocks_per_segment
    for probe in probes:
        index, blocks = (
            (segment, len(schedule.segments[segment])) if probe.is_profile else (block, 1)
        )
        share = weight / (blocks * schedule.samples_per_block)
        channels[probe.channel][:, index] += share * probe.measure(snapshot)
