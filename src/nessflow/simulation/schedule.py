"""The time grid of a run.

Steps make up samples, samples make up blocks, and blocks make up segments. Block means are kept for
the whole run, and profiles for each segment. Single samples are kept only for the last part of the
run, the *fine period*. So the size of a recording grows like the square root of the duration.
"""

import math
from dataclasses import dataclass
from itertools import count
from typing import Self

import numpy as np

from nessflow.arrays import Array

MOST_SEGMENTS = 20
DEFAULT_FINE_SAMPLES = 100_000
STEPS_PER_SHIFT = 50
STEPS_PER_LOOK = 128
STEPS_PER_FRAME = 400  # at the usual lags; a frame then costs less than the steps since the last
INTERVALS, USUAL_INTERVALS = range(5, 33), 16  # between the lags of a ring's modes
LAGS_PER_TURN = 4  # frames are taken for so many times the longest lag before any pause


def _round_numbers(past: float) -> list[int]:
    """List 1, 2, 5, 10, 20, 50, ... up to and including the first that exceeds `past`."""
    numbers = []
    for index in count():
        numbers.append((1, 2, 5)[index % 3] * 10 ** (index // 3))
        if numbers[-1] > past:
            break
    return numbers


@dataclass(frozen=True)
class Schedule:
    """The numbers of steps, samples and blocks in a run.

    The sample with index j = 0, 1, ... is taken at the time (j + 1) · `sample_time`, so the initial
    state is not a sample. Block 0 starts with sample 0.
    """

    dt: float  # the time step
    steps_per_sample: int
    samples_per_block: int
    blocks_per_segment: int
    blocks: int  # in the whole run
    fine_blocks: int  # in the fine period

    @classmethod
    def covering(
        cls, *, dt: float, sample_every: float, duration: float, fine_duration: float | None = None
    ) -> Self:
        """Choose the grid for a run, with both durations rounded up to whole blocks.

        A block holds at most the square root of the number of samples, and there are at most
        `MOST_SEGMENTS` segments. Without a `fine_duration`, the fine period has
        `DEFAULT_FINE_SAMPLES` samples. It is cut to the length of the run.
        """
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
        """The time between samples."""
        return self.dt * self.steps_per_sample

    @property
    def block_time(self) -> float:
        """The duration of a block."""
        return self.sample_time * self.samples_per_block

    @property
    def samples(self) -> int:
        """The number of samples in the run."""
        return self.blocks * self.samples_per_block

    @property
    def samples_per_segment(self) -> int:
        """The number of samples in a whole segment."""
        return self.samples_per_block * self.blocks_per_segment

    @property
    def steps(self) -> int:
        """The number of time steps in the run."""
        return self.samples * self.steps_per_sample

    @property
    def fine_samples(self) -> int:
        """The number of samples in the fine period."""
        return self.fine_blocks * self.samples_per_block

    @property
    def first_fine(self) -> int:
        """The index of the first sample of the fine period."""
        return self.samples - self.fine_samples

    @property
    def fine(self) -> range:
        """The blocks of the fine period, whose single samples are kept."""
        return range(self.blocks - self.fine_blocks, self.blocks)

    @property
    def segments(self) -> list[range]:
        """The blocks of each segment. The last segment may be shorter than the others."""
        size = self.blocks_per_segment
        return [range(self.blocks)[start : start + size] for start in range(0, self.blocks, size)]

    def blocks_between(self, start: float, end: float) -> range:
        """Return the blocks between two times, each rounded to the nearest edge of a block."""
        return range(round(start / self.block_time), round(end / self.block_time))

    def blocks_covering(self, window: range, other: "Schedule") -> range:
        """Return the blocks that cover a window of blocks of another grid with the same samples."""
        start, stop = (edge * other.samples_per_block for edge in (window.start, window.stop))
        size = self.samples_per_block
        return range(start // size, min(self.blocks, math.ceil(stop / size)))

    def segments_within(self, window: range) -> range:
        """Return the indices of the segments that lie wholly in a window of blocks."""
        inside = [i for i, blocks in enumerate(self.segments) if overlap(blocks, window) == blocks]
        return range(inside[0], inside[-1] + 1) if inside else range(0)

    def time(self, block: int) -> float:
        """Return the time at which a block starts, to 12 digits to hide rounding error."""
        return float(f"{block * self.block_time:.12g}")


@dataclass(frozen=True)
class FrameGrid:
    """When a ring's state is taken for its correlations. Frame j follows (j + 1) · `samples`.

    If the frames are close, only the first `taken` of each `cycle` are taken, to bound their cost.
    """

    samples: int  # between two frames, and so between two lags
    intervals: int  # up to the longest lag
    taken: int
    cycle: int

    @classmethod
    def up_to(cls, lag: int, steps_per_sample: int) -> Self:
        """Choose the grid whose last lag comes closest to so many samples."""

        def miss(intervals: int) -> tuple[int, int]:
            return abs(round(lag / intervals) * intervals - lag), abs(intervals - USUAL_INTERVALS)

        intervals = min(lag, min(INTERVALS, key=miss))
        samples, taken = max(1, round(lag / intervals)), LAGS_PER_TURN * intervals
        steps = STEPS_PER_FRAME * max(1, intervals / USUAL_INTERVALS)
        cycle = math.ceil(taken * steps / (samples * steps_per_sample))
        return cls(samples, intervals, *((taken, cycle) if cycle > taken else (2**40, 2**40)))

    @classmethod
    def near(cls, lag: float, steps_per_sample: int) -> Self:
        """Choose a grid of about the usual number of lags, up to at most so many samples."""
        samples = max(1, round(lag / USUAL_INTERVALS))
        return cls.up_to(samples * max(1, int(lag / samples)), steps_per_sample)

    def frames_among(self, samples: range) -> tuple[Array, Array]:
        """List the samples among these at which a frame is taken, and the frames' indices."""
        indices = np.arange(samples.start // self.samples, samples.stop // self.samples)
        indices = indices[indices % self.cycle < self.taken]
        return (indices + 1) * self.samples - 1, indices


def samples_per_shift(steps_per_sample: int) -> int:
    """Count the samples after which a chain adds its displacements to its positions.

    It also does so at the end of each block. If blocks are multiples of this, their length has no
    effect on the rounding, and so on the trajectory.
    """
    return max(1, STEPS_PER_SHIFT // steps_per_sample)


def samples_per_look(steps_per_sample: int) -> int:
    """Count the samples between a chain's looks at its stretches, pressures and fourth moments.

    A look costs about two steps, so it would slow the run if it were taken at each sample.
    """
    return math.ceil(STEPS_PER_LOOK / steps_per_sample)


def overlap(a: range, b: range) -> range:
    """Intersect two ranges whose step is 1."""
    return range(max(a.start, b.start), min(a.stop, b.stop))


def records_per_replica(replicas: int) -> int:
    """Count the records, or pieces of equal length, into which each replica has to be cut.

    The data is split into a training half and a held-out half, and each half needs two records for
    an error estimate.
    """
    return 1 if replicas >= 4 else 2 * math.ceil(2 / replicas)
