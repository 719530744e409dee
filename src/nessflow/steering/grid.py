"""The ladder of durations for steered runs.

A run has 10 to 19 segments, and segments and blocks each hold a power of two times a fixed number
of samples. So the stored means of any run merge into those of a longer one, which then follows the
same trajectory as if it had never stopped. Only a run whose segments are shorter than the longer
one's blocks may not fit, and that is too short to matter.
"""

import math

from nessflow.simulation.continuation import can_continue
from nessflow.simulation.schedule import Schedule, samples_per_shift
from nessflow.steering.run import RunChoice

FEWEST_SEGMENTS = 10
FEWEST_BLOCKS_PER_SEGMENT = 4
MOST_BLOCKS = 2**15  # if they are kept short


def rung(
    dt: float, steps_per_sample: int, duration: float, fine: float, block_time: float = math.inf
) -> Schedule:
    """Give the shortest grid on the ladder that lasts the duration.

    `fine` is the length of its fine period. A block holds about the square root of the number of
    samples, but is kept below `block_time` as long as that does not make too many.
    """
    unit, sample_time = samples_per_shift(steps_per_sample), dt * steps_per_sample
    units = duration / (sample_time * unit) * (1 - 1e-9)
    per_segment = max(FEWEST_BLOCKS_PER_SEGMENT, _power_of_two(units / FEWEST_SEGMENTS))
    segments = max(FEWEST_SEGMENTS, math.ceil(units / per_segment))
    if segments == 2 * FEWEST_SEGMENTS:
        segments, per_segment = FEWEST_SEGMENTS, 2 * per_segment
    units = segments * per_segment
    wanted = min(
        math.sqrt(units / unit), max(block_time / (sample_time * unit), units / MOST_BLOCKS)
    )
    per_block = min(_power_of_two(wanted), per_segment // FEWEST_BLOCKS_PER_SEGMENT)
    blocks, samples = int(units) // per_block, per_block * unit
    fine_blocks = min(blocks, max(1, math.ceil(fine / (sample_time * samples) - 1e-9)))
    return Schedule(dt, steps_per_sample, samples, per_segment // per_block, blocks, fine_blocks)


def _power_of_two(most: float) -> int:
    return 1 << (max(1, int(most)).bit_length() - 1)


def new_steps(choice: RunChoice, before: RunChoice | None) -> int:
    """Count the steps that a choice takes beyond those of the run that it goes on from."""
    burst = choice.burst.steps if choice.burst else 0
    steps = choice.replicas * (choice.schedule.steps + burst)
    if not before or _process(before) != _process(choice):
        return steps
    if (before.schedule, before.burst) == (choice.schedule, choice.burst):
        return steps - before.replicas * (choice.schedule.steps + burst)
    is_continued = can_continue(before.schedule, choice.schedule)
    return steps - is_continued * before.replicas * before.schedule.steps


def _process(choice: RunChoice) -> tuple[float, int, float]:
    return choice.schedule.dt, choice.schedule.steps_per_sample, choice.boost
