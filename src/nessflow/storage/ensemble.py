"""Read the replicas of one case, a few replicas of one channel at a time to save memory.

A channel is one recorded array, such as `fine/J_av`; `simulation.recording` lists them. The
replicas may be spread over several shards, the files that the simulation jobs write, or be held in
memory.
"""

from bisect import bisect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.estimators.streams import Stream, map_lazily
from nessflow.simulation.burst import BURST
from nessflow.simulation.recording import Layout, Recording
from nessflow.simulation.run_spec import RunSpec
from nessflow.simulation.schedule import overlap
from nessflow.simulation.system import System
from nessflow.storage import archive
from nessflow.storage.shards import Header, read_layout, shard_members


class _Shard(NamedTuple):
    members: Mapping[str, Array]
    held: range  # the replicas in it
    used: range  # those of them that belong to the ensemble


@dataclass(frozen=True)
class Ensemble:
    """A view of a case's replicas within a window, or of their training or held-out half."""

    shards: tuple[_Shard, ...]
    header: Header  # of the last shard
    layout: Layout
    window: range  # in blocks
    part: int | None = None  # 0 for the training half, and 1 for the held-out half
    prefix: str = ""  # of the channels' names
    is_merged: bool = False  # whether a row is the mean over the replicas of one realisation

    @classmethod
    def open(cls, files: Sequence[archive.AnyPath], replicas: int | None = None) -> Self:
        """Open shards, and take their first `replicas` replicas, or by default all of them.

        Each shard supplies the replicas that the shards before it lack, so shards may overlap.
        """
        paths = [*map(Path, files)]
        headers, shards, first = [*map(Header.read, paths)], [], 0
        count = replicas or headers[-1].replicas.stop
        for path, header in zip(paths, headers, strict=True):
            used = range(first, min(header.replicas.stop, count))
            if first not in header.replicas or (path == paths[-1] and used.stop < count):
                raise NessflowError(f"{path} lacks replicas that it should hold. Delete it.")
            shards.append(_Shard(archive.Members(path), header.replicas, used))
            first = used.stop
        layout, *others = map(read_layout, paths)
        if any(other.burst != layout.burst for other in others):  # some are of an older release
            layout = replace(layout, burst=None)
        for shard in shards[1:]:
            layout = layout.limited_to({name.removesuffix(".npy") for name in shard.members})
        return cls(tuple(shards), headers[-1], layout, range(layout.schedule.blocks))

    @classmethod
    def of(cls, recording: Recording, header: Header) -> Self:
        """Wrap a recording in memory, whose replicas are numbered from 0."""
        shard = _Shard(shard_members(recording, header), header.replicas, header.replicas)
        return cls((shard,), header, recording.layout, range(recording.layout.schedule.blocks))

    @property
    def replicas(self) -> int:
        """The number of replicas in both halves."""
        return self.shards[-1].used.stop

    @cached_property
    def spec(self) -> RunSpec[Any]:
        """The parameters of the simulation. An imported series has none."""
        spec = self.header.spec
        assert spec is not None
        return spec

    @cached_property
    def system(self) -> System:
        """What was simulated. An imported series has a system without any capability."""
        return spec.system if (spec := self.header.spec) else System()

    @property
    def has_disorder(self) -> bool:
        """Whether the replicas differ in their random masses."""
        return bool(self.system.disorder and self.system.disorder.cycle != 1)

    @property
    def independent(self) -> int:
        """The number of independent replicas. Each later one repeats the masses of one of these."""
        return self.system.realisations(self.replicas) if self.has_disorder else self.replicas

    @property
    def merged(self) -> Self:
        """A view with one row of `blocks` and `profile` for each set of random masses.

        An error from the scatter of these rows includes that between the realisations.
        """
        return replace(self, is_merged=True)

    def within(self, window: range) -> Self:
        """Return a view of the same replicas with these blocks as its window."""
        return replace(self, window=window)

    def within_window_of(self, other: "Ensemble") -> Self:
        """Return a view over the times of another run's window, whose blocks may differ."""
        grid = self.layout.schedule
        return self.within(grid.blocks_covering(other.window, other.layout.schedule))

    @property
    def training(self) -> Self:
        """The half that models are fitted to: the even replicas, or a single one's first half."""
        return replace(self, part=0)

    @property
    def held_out(self) -> Self:
        """The half that models are scored on: the odd replicas, or a single one's second half."""
        return replace(self, part=1)

    @property
    def burst(self) -> Self | None:
        """The single samples of the burst, if all replicas have one and the window reaches it."""
        if not self.layout.burst or self.window.stop < self.layout.schedule.blocks:
            return None
        layout = replace(self.layout, schedule=self.layout.burst, burst=None)
        return replace(self, layout=layout, window=layout.schedule.fine, prefix=BURST)

    def has(self, channel: str) -> bool:
        """Tell whether this channel was recorded of all replicas."""
        return all(f"{self.prefix}{channel}.npy" in shard.members for shard in self.shards)

    def blocks(self, channel: str) -> Array:
        """Read a `powers/`, `origin/` or `blocks/` channel, of shape (replicas, blocks, ...)."""
        return self._means(channel, self.window)[:]

    @property
    def fine_blocks(self) -> range:
        """The window's blocks in the fine period, the end of the run whose samples are kept."""
        return overlap(self.window, self.layout.schedule.fine)

    def samples(self, channel: str) -> Stream:
        """Stream a `fine/`, `drift/` or `noise/` channel over `fine_blocks`.

        Its shape is (replicas, samples), and it has only the `independent` replicas.
        """
        schedule, blocks = self.layout.schedule, self.fine_blocks
        start = (blocks.start - schedule.fine.start) * schedule.samples_per_block
        times = range(start, start + len(blocks) * schedule.samples_per_block)
        return self._stream(channel, times, range(self.independent))

    def profile(self, channel: str) -> tuple[Stream, Array]:
        """Stream a `profile/` channel over the time segments that lie wholly in the window.

        Returns their means, of shape (replicas, segments, sites), and their numbers of blocks.
        """
        schedule = self.layout.schedule
        inside = schedule.segments_within(self.window)
        lengths = np.array([len(schedule.segments[i]) for i in inside])
        return self._means(channel, inside), lengths

    def sums(self, channel: str, part: range = range(2**31)) -> Stream:
        """Stream a `modes/` channel, or a part of its second axis. It spans the whole run."""
        return self._means(channel, part)

    def _means(self, channel: str, times: range) -> Stream:
        count = self.independent if self.is_merged else self.replicas
        rounds = (range(first, first + count) for first in range(0, self.replicas, count))
        streams = [self._stream(channel, times, replicas) for replicas in rounds]
        return (
            map_lazily(lambda *rows: [np.mean(rows, axis=0)], *streams)[0]
            if streams[1:]
            else streams[0]
        )

    def _stream(self, channel: str, times: range, replicas: Sequence[int]) -> Stream:
        if not self.has(channel):
            raise NessflowError(
                f"The stored trajectories lack {channel}, since it was not yet recorded when they "
                "were made. Change the config's seed to simulate new ones."
            )
        if self.part is not None and len(replicas) > 1:
            replicas = [r for r in replicas if r % self.independent % 2 == self.part]
        elif self.part is not None:
            middle = (len(times) + 1) // 2
            times = (times[:middle], times[middle:])[self.part]

        @lru_cache(maxsize=1)
        def stored(shard: int) -> Array:
            whole = self.shards[shard].members[f"{self.prefix}{channel}.npy"]
            return whole[:, times.start : times.stop]

        def read(start: int, stop: int) -> Array:
            rows = np.empty((stop - start, *shape))
            for row, replica in enumerate(replicas[start:stop]):
                shard = bisect(self.shards, replica, key=lambda each: each.used.start) - 1
                rows[row] = stored(shard)[replica - self.shards[shard].held.start]
            return rows

        shape = stored(0).shape[1:]
        return Stream((len(replicas), *shape), read)
