"""The replicas of one case, read from their shards a few rows of one channel at a time."""

from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import accumulate
from pathlib import Path
from typing import Self

import numpy as np

from nessflow.arrays import Array
from nessflow.schedule import overlap
from nessflow.storage import archive
from nessflow.storage.recording import Layout, count_replicas, read_layout
from nessflow.streams import Stream


@dataclass(frozen=True)
class Ensemble:
    """A view of some blocks of all replicas, or of one half of that."""

    shards: tuple[Path, ...]
    edges: tuple[int, ...]  # the first replica of each shard, and then the number of all
    layout: Layout
    window: range
    part: int | None = None

    @classmethod
    def open(cls, shards: Sequence[Path]) -> Self:
        layout, edges = read_layout(shards[0]), accumulate(map(count_replicas, shards), initial=0)
        return cls(tuple(shards), tuple(edges), layout, range(layout.schedule.blocks))

    def within(self, window: range) -> Self:
        return replace(self, window=window)

    @property
    def training(self) -> Self:
        """The even replicas, or the first half of a single one."""
        return replace(self, part=0)

    @property
    def held_out(self) -> Self:
        """The odd replicas, or the second half of a single one."""
        return replace(self, part=1)

    def has(self, channel: str) -> bool:
        return f"{channel}.npy" in archive.names(self.shards[0])

    def blocks(self, channel: str) -> Array:
        """A `powers/`, `origin/` or `blocks/` channel in the window: (replicas, blocks, ...)."""
        return self._stream(channel, self.window)[:]

    @property
    def fine_blocks(self) -> range:
        return overlap(self.window, self.layout.schedule.fine)

    def samples(self, channel: str) -> Stream:
        """A `fine/`, `drift/` or `noise/` channel where the window has samples."""
        schedule, blocks = self.layout.schedule, self.fine_blocks
        start = (blocks.start - schedule.fine.start) * schedule.samples_per_block
        return self._stream(channel, range(start, start + len(blocks) * schedule.samples_per_block))

    def profile(self, channel: str) -> tuple[Stream, Array]:
        """A `profile/` channel in the segments that lie wholly in the window, and their lengths."""
        schedule = self.layout.schedule
        inside = schedule.segments_within(self.window)
        lengths = np.array([len(schedule.segments[i]) for i in inside])
        return self._stream(channel, inside), lengths

    def _stream(self, channel: str, times: range) -> Stream:
        replicas = range(self.edges[-1])
        if self.part is not None and len(replicas) > 1:
            replicas = replicas[self.part :: 2]
        elif self.part is not None:
            middle = (len(times) + 1) // 2
            times = (times[:middle], times[middle:])[self.part]

        @lru_cache(maxsize=1)
        def stored(shard: int) -> Array:
            return archive.read(self.shards[shard], f"{channel}.npy")[:, times.start : times.stop]

        def read(start: int, stop: int) -> Array:
            rows = np.empty((stop - start, *shape))
            for row, replica in enumerate(replicas[start:stop]):
                shard = bisect(self.edges, replica) - 1
                rows[row] = stored(shard)[replica - self.edges[shard]]
            return rows

        shape = stored(0).shape[1:]
        return Stream((len(replicas), *shape), read)
