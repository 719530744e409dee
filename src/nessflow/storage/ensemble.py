"""The replicas of one case, read from their shards one channel at a time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from nessflow.arrays import Array
from nessflow.schedule import overlap
from nessflow.storage import archive
from nessflow.storage.recording import Layout, read_layout


@dataclass(frozen=True)
class Ensemble:
    """A view of some blocks of all replicas, or of one half of that."""

    shards: tuple[Path, ...]
    layout: Layout
    window: range
    part: int | None = None

    @classmethod
    def open(cls, shards: Sequence[Path]) -> Self:
        layout = read_layout(shards[0])
        return cls(tuple(shards), layout, range(layout.schedule.blocks))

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
        """A `powers/` or `blocks/` channel in the window: (replicas, blocks, ...)."""
        return self._read(channel, self.window)

    @property
    def fine_blocks(self) -> range:
        return overlap(self.window, self.layout.schedule.fine)

    def samples(self, channel: str) -> Array:
        """A `fine/`, `drift/` or `noise/` channel where the window has samples."""
        schedule, blocks = self.layout.schedule, self.fine_blocks
        start = (blocks.start - schedule.fine.start) * schedule.samples_per_block
        return self._read(channel, range(start, start + len(blocks) * schedule.samples_per_block))

    def profile(self, channel: str) -> tuple[Array, Array]:
        """A `profile/` channel in the segments that lie wholly in the window, and their lengths."""
        schedule = self.layout.schedule
        inside = schedule.segments_within(self.window)
        return self._read(channel, inside), np.array([len(schedule.segments[i]) for i in inside])

    def _read(self, channel: str, times: range) -> Array:
        pieces = (archive.read(shard, f"{channel}.npy") for shard in self.shards)
        values = np.concatenate(
            [piece[:, times.start : times.stop] for piece in pieces], dtype=float
        )
        if self.part is None:
            return values
        if len(values) > 1:
            return values[self.part :: 2]
        return np.array_split(values, 2, axis=1)[self.part]
