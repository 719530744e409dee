"""Sum and store the samples of a system, as the channels of a `Recording`.

A system implements `Dynamics`, which only integrates and measures. `Recorder` wraps it into the
`Batch` that the runner needs. The chain does not use this module, since it records in compiled
code. A step of any other system is slow enough that recording in NumPy costs little.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, Protocol

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.recording import READINGS, Layout, Recording
from nessflow.simulation.run_spec import RunSpec

VALUE, DRIFT, NOISE = range(3)  # indices into READINGS


class Dynamics(Protocol):
    """What a system implements to be run by a `Recorder`.

    It advances `width` replicas at once. The last axis of each array that a method returns is the
    replica.
    """

    spec: RunSpec[Any]
    layout: Layout
    readings: Sequence[str]  # which results of `advance` to keep, as channels such as drift/p_L
    block_values: Sequence[str]  # the names of the `blocks/` channels
    profiles: dict[str, int]  # the name and length of each `profile/` channel
    sites: int  # the number of sites or particles
    width: int  # the number of replicas that run at once
    chunk: int  # the number of samples to run in one call

    @property
    def arrays(self) -> dict[str, Array]:
        """Every array that changes during the run, by name. A checkpoint stores these."""

    def start(self, streams: Sequence[np.random.Generator]) -> None:
        """Set the initial state of one replica for each stream. The `arrays` hold zeros."""

    def advance(self, samples: range) -> Array:
        """Integrate over some samples, and measure the observables at each.

        The samples lie in one block. Returns u, 𝒦u and dM, in the shape (samples, READINGS,
        observables, width).
        """

    def close_block(self) -> dict[str, Array]:
        """Finish a block, and reset the sums over it.

        Returns each of the `block_values`, and "stable", which is false for a replica that has
        blown up.
        """

    def close_segment(self, samples: int) -> dict[str, Array]:
        """Finish a segment of so many samples, reset its sums, and return the `profiles`."""


class ChannelArrays(dict[str, Array]):
    """The buffers of a `Recorder`: an array for each channel, whose first axis is the replica."""

    def of(self, replicas: range) -> "ChannelArrays":
        """Return writable views of these replicas."""
        return ChannelArrays(
            {name: rows[replicas.start : replicas.stop] for name, rows in self.items()}
        )

    def channels(self) -> dict[str, Array]:
        """Return the arrays by channel name."""
        return self


class Recorder:
    """A `runner.Batch` that runs any `Dynamics` and records its samples."""

    def __init__(self, dynamics: Dynamics) -> None:
        self.dynamics, self.spec = dynamics, dynamics.spec
        self.sites, self.width, self.chunk = dynamics.sites, dynamics.width, dynamics.chunk
        self.schedule, self.observables = dynamics.layout.schedule, dynamics.layout.observables

    @property
    def arrays(self) -> dict[str, Array]:
        """Every array that changes during the run, by name."""
        return self.dynamics.arrays

    def empty_buffers(self, replicas: int) -> ChannelArrays:
        """Allocate zeroed channels for this many replicas."""
        dynamics, schedule, buffers = self.dynamics, self.schedule, ChannelArrays()
        for name in self.observables:
            buffers[f"powers/{name}"] = np.zeros((replicas, schedule.blocks, 4))
        for name in dynamics.block_values:
            buffers[f"blocks/{name}"] = np.zeros((replicas, schedule.blocks))
        for name in dynamics.readings:
            buffers[name] = np.zeros((replicas, schedule.fine_samples), np.float32)
        for name, length in dynamics.profiles.items():
            shape = replicas, len(schedule.segments), length
            buffers[f"profile/{name}"] = np.zeros(shape, np.float32)
        return buffers

    def start(self, streams: Mapping[int, np.random.Generator]) -> None:
        """Clear the state, and start one replica for each random stream."""
        for values in self.arrays.values():
            values.fill(0)
        self.dynamics.start([*streams.values()])

    def run(self, buffers: ChannelArrays, samples: range) -> None:
        """Advance over these samples, a block at a time, and record them in `buffers`."""
        size, used = self.schedule.samples_per_block, len(next(iter(buffers.values())))
        edges = range(size * (samples.start // size + 1), samples.stop, size)
        with np.errstate(over="ignore", invalid="ignore"):  # the block's end reports a blow-up
            for start, stop in pairwise([samples.start, *edges, samples.stop]):
                self._record(buffers, used, start, self.dynamics.advance(range(start, stop)))
                if stop > start and stop % size == 0:
                    self._close(buffers, used, start // size)

    def recording(self, buffers: ChannelArrays) -> Recording:
        """Return the filled buffers as a `Recording`."""
        return Recording(self.dynamics.layout, buffers)

    def _record(self, buffers: ChannelArrays, used: int, start: int, readings: Array) -> None:
        """Add samples from index `start` on to the block means; keep those of the fine period.

        Only the first `used` replicas are running; the others are idle.
        """
        schedule, u = self.schedule, readings[:, VALUE]
        size, square = schedule.samples_per_block, u * u
        # Idle replicas are dropped last, so that they cannot change the order of a sum.
        sums = np.array([power.sum(axis=0) for power in (u, square, square * u, square * square)])
        for name, powers in zip(self.observables, sums.transpose(1, 2, 0), strict=True):
            buffers[f"powers/{name}"][:, start // size] += powers[:used] / size
        if (first := start - schedule.first_fine) >= 0:
            for channel in self.dynamics.readings:
                kind, _, name = channel.partition("/")
                values = readings[:, READINGS.index(kind), self.observables.index(name), :used]
                buffers[channel][:, first : first + len(values)] = values.T

    def _close(self, buffers: ChannelArrays, used: int, block: int) -> None:
        """Check and store a finished block, and the profiles if it ends a segment."""
        schedule, block_values = self.schedule, self.dynamics.close_block()
        if not block_values["stable"][:used].all():
            raise self.spec.blow_up(block)
        for name in self.dynamics.block_values:
            buffers[f"blocks/{name}"][:, block] = block_values[name][:used]
        segment, earlier = divmod(block, schedule.blocks_per_segment)
        if earlier + 1 == schedule.blocks_per_segment or block + 1 == schedule.blocks:
            samples = (earlier + 1) * schedule.samples_per_block
            for name, values in self.dynamics.close_segment(samples).items():
                buffers[f"profile/{name}"][:, segment] += values.T[:used]
