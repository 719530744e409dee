"""The time grid of a run.

Steps make up samples, samples make up blocks, and blocks make up segments. Block means cover the
whole run, profiles are kept per segment, and single samples only for the *fine stretch* at the
end. So the size of a recording grows like the square root of the duration.
"""

import math
from dataclasses import dataclass
from itertools import count
from typing import Self

MOST_SEGMENTS = 20
DEFAULT_FINE_SAMPLES = 100_000


def _round_numbers(past: float) -> list[int]:
    """1, 2, 5, 10, 20, 50, ... up to and including the first that exceeds `past`."""
    numbers = []
    for index in count():
        numbers.append((1, 2, 5)[index % 3] * 10 ** (index // 3))
        if numbers[-1] > past:
            break
    return numbers


@dataclass(frozen=True)
class Schedule:
    """Sample j = 1, 2, ... is taken at time j * sample_time; block 0 holds the first of them."""

    dt: float
    steps_per_sample: int
    samples_per_block: int
    blocks_per_segment: int
    blocks: int
    fine_blocks: int

    @classmethod
    def covering(
        cls, *, dt: float, sample_every: float, duration: float, fine_duration: float | None = None
    ) -> Self:
        """The grid for a run, with both durations rounded up to whole blocks."""
        samples = max(1, round(duration / sample_every))
        per_block = _round_numbers(math.sqrt(samples))[-2]
        blocks = math.ceil(samples / per_block)
        fine = round(fine_duration / sample_every) if fine_duration else DEFAULT_FINE_SAMPLES
        return cls(
            dt=dt,
            steps_per_sample=round(sample_every / dt),
            samples_per_block=per_block,
            blocks_per_segment=_round_numbers((blocks - 1) / MOST_SEGMENTS)[-1],
            blocks=blocks,
            fine_blocks=min(blocks, math.ceil(fine / per_block)),
        )

    @property
    def sample_time(self) -> float:
        return self.dt * self.steps_per_sample

    @property
    def block_time(self) -> float:
        return self.sample_time * self.samples_per_block

    @property
    def samples(self) -> int:
        return self.blocks * self.samples_per_block

    @property
    def steps(self) -> int:
        return self.samples * self.steps_per_sample

    @property
    def fine_samples(self) -> int:
        return self.fine_blocks * self.samples_per_block

    @property
    def fine(self) -> range:
        """The blocks whose single samples are kept."""
        return range(self.blocks - self.fine_blocks, self.blocks)

    @property
    def segments(self) -> list[range]:
        """The blocks of each segment. The last may be short."""
        size = self.blocks_per_segment
        return [range(self.blocks)[start : start + size] for start in range(0, self.blocks, size)]

    def blocks_between(self, start: float, end: float) -> range:
        """The blocks from one time to another, each moved to the nearest edge of a block."""
        return range(round(start / self.block_time), round(end / self.block_time))

    def segments_within(self, window: range) -> range:
        """The indices of the segments that lie wholly in a window of blocks."""
        inside = [i for i, blocks in enumerate(self.segments) if overlap(blocks, window) == blocks]
        return range(inside[0], inside[-1] + 1) if inside else range(0)

    def time(self, block: int) -> float:
        """When a block starts, without the rounding error of the product."""
        return float(f"{block * self.block_time:.12g}")


def overlap(a: range, b: range) -> range:
    return range(max(a.start, b.start), min(a.stop, b.stop))


def records_per_replica(replicas: int) -> int:
    """The training and the held-out half each need two records for an error."""
    return 1 if replicas >= 4 else 2 * math.ceil(2 / replicas)
