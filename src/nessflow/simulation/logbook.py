"""Turn the samples of a system's `Dynamics` into recorded channels.

The chain books its own in compiled code. Any other system takes long enough for a step that NumPy
can do it.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Protocol

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.runs import Conditions
from nessflow.storage.recording import Layout, Recording

READINGS = ("fine", "drift", "noise")  # u, 𝒦u and dM
VALUE, DRIFT, NOISE = range(3)


class Dynamics(Protocol):
    """All that a system has to do. The last axis of each result holds its `width` replicas."""

    conditions: Conditions
    layout: Layout
    readings: Sequence[str]  # the channels to keep of what `advance` returns, such as drift/p_L
    ledger: Sequence[str]  # the names of the `blocks/` channels
    profiles: dict[str, int]  # those of the `profile/` channels, with their lengths
    sites: int
    width: int
    stretch: int

    @property
    def arrays(self) -> dict[str, Array]:
        """All that changes as it runs."""

    def start(self, streams: Sequence[np.random.Generator]) -> None: ...

    def advance(self, samples: range) -> Array:
        """Within one block. The shape is (samples, READINGS, observables, width)."""

    def close_block(self) -> dict[str, Array]:
        """The `ledger`, and `sound`, which is false where the run has blown up."""

    def close_segment(self, samples: int) -> dict[str, Array]:
        """The `profiles`."""


class Pages(dict[str, Array]):
    def of(self, replicas: range) -> "Pages":
        return Pages({name: rows[replicas.start : replicas.stop] for name, rows in self.items()})

    def channels(self) -> dict[str, Array]:
        return self


class Logbook:
    """The `Batch` of these dynamics."""

    def __init__(self, dynamics: Dynamics) -> None:
        self.dynamics, self.conditions = dynamics, dynamics.conditions
        self.sites, self.width, self.stretch = dynamics.sites, dynamics.width, dynamics.stretch
        self.schedule, self.observables = dynamics.layout.schedule, dynamics.layout.observables

    @property
    def arrays(self) -> dict[str, Array]:
        return self.dynamics.arrays

    def empty_record(self, replicas: int) -> Pages:
        dynamics, schedule, record = self.dynamics, self.schedule, Pages()
        for name in self.observables:
            record[f"powers/{name}"] = np.zeros((replicas, schedule.blocks, 4))
        for name in dynamics.ledger:
            record[f"blocks/{name}"] = np.zeros((replicas, schedule.blocks))
        for name in dynamics.readings:
            record[name] = np.zeros((replicas, schedule.fine_samples), np.float32)
        for name, length in dynamics.profiles.items():
            shape = replicas, len(schedule.segments), length
            record[f"profile/{name}"] = np.zeros(shape, np.float32)
        return record

    def start(self, streams: Sequence[np.random.Generator]) -> None:
        for values in self.arrays.values():
            values.fill(0)
        self.dynamics.start(streams)

    def run(self, record: Pages, samples: range) -> None:
        size, used = self.schedule.samples_per_block, len(next(iter(record.values())))
        edges = range(size * (samples.start // size + 1), samples.stop, size)
        with np.errstate(over="ignore", invalid="ignore"):  # the block's end reports a blow-up
            for start, stop in pairwise([samples.start, *edges, samples.stop]):
                self._book(record, used, start, self.dynamics.advance(range(start, stop)))
                if stop > start and stop % size == 0:
                    self._close(record, used, start // size)

    def recording(self, record: Pages) -> Recording:
        return Recording(self.dynamics.layout, record)

    def _book(self, record: Pages, used: int, start: int, readings: Array) -> None:
        schedule, u = self.schedule, readings[:, VALUE]
        size, square = schedule.samples_per_block, u * u
        # Idle replicas are dropped last, so that they cannot change the order of a sum.
        sums = np.array([power.sum(axis=0) for power in (u, square, square * u, square * square)])
        for name, powers in zip(self.observables, sums.transpose(1, 2, 0), strict=True):
            record[f"powers/{name}"][:, start // size] += powers[:used] / size
        if (first := start - size * schedule.fine.start) >= 0:
            for channel in self.dynamics.readings:
                kind, _, name = channel.partition("/")
                values = readings[:, READINGS.index(kind), self.observables.index(name), :used]
                record[channel][:, first : first + len(values)] = values.T

    def _close(self, record: Pages, used: int, block: int) -> None:
        schedule, ledger = self.schedule, self.dynamics.close_block()
        if not ledger["sound"][:used].all():
            raise self.conditions.blow_up(block)
        for name in self.dynamics.ledger:
            record[f"blocks/{name}"][:, block] = ledger[name][:used]
        segment, earlier = divmod(block, schedule.blocks_per_segment)
        if earlier + 1 == schedule.blocks_per_segment or block + 1 == schedule.blocks:
            samples = (earlier + 1) * schedule.samples_per_block
            for name, values in self.dynamics.close_segment(samples).items():
                record[f"profile/{name}"][:, segment] = values.T[:used]
