"""Carry the recording of a finished run over into a longer run, which goes on from its last state.

A longer run has longer blocks and segments. The stored means can be merged into those, but cannot
be split, so `continued_schedule` may have to choose other lengths than a new run would have.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.recording import READINGS, Recording
from nessflow.simulation.run_spec import RunSpec
from nessflow.simulation.schedule import MOST_SEGMENTS, Schedule

LEAST_SHARE = 0.05  # of the longer run; a shorter start is not worth keeping its small blocks for


@dataclass(frozen=True)
class FinishedRun:
    """The replicas of a shard, as a longer simulation takes them over."""

    replicas: range
    recording: Recording
    end_states: Mapping[str, Array]  # from `Simulation.end_states`


def can_continue(stored: Schedule, longer: Schedule) -> bool:
    """Tell whether a recording can be the start of another.

    The stored blocks and segments have to merge into the longer run's, and its single samples have
    to reach back far enough.
    """
    return (
        stored.samples < longer.samples
        and longer.samples_per_block % stored.samples_per_block == 0
        and stored.samples % longer.samples_per_block == 0
        and longer.samples_per_segment % stored.samples_per_segment == 0
        and stored.first_fine <= longer.first_fine
    )


def continued_schedule(stored: Schedule, wanted: Schedule) -> Schedule | None:
    """Choose the grid on which a stored run can go on to the wanted duration.

    That is `wanted` where possible, and otherwise the nearest grid that covers it, which is
    `stored` itself if it has been continued already. It is None if the run is of no use.
    """
    if can_continue(stored, wanted):
        return wanted
    size, segment = wanted.samples_per_block, wanted.samples_per_segment
    if size < stored.samples_per_block or stored.samples < LEAST_SHARE * wanted.samples:
        return None
    is_done = stored.samples >= wanted.samples
    if is_done or size % stored.samples_per_block or stored.samples % size:
        size = stored.samples_per_block
    blocks, unit = math.ceil(wanted.samples / size), math.lcm(size, stored.samples_per_segment)
    if is_done or segment % unit:
        segment = unit * math.ceil(blocks * size / (MOST_SEGMENTS * unit))
    fine = math.ceil(wanted.fine_samples / size)
    grid = Schedule(wanted.dt, wanted.steps_per_sample, size, segment // size, blocks, fine)
    return grid if grid == stored or can_continue(stored, grid) else None


def carry_over(
    stored: Recording, rows: slice, into: Mapping[str, Array], spec: RunSpec[Any]
) -> None:
    """Fill the start of a longer run's channels from a stored recording.

    `rows` are the replicas to take. A segment that the stored run has only begun gets that share of
    its mean, and the simulator adds the rest.
    """
    grid, longer, at_block_end = stored.layout.schedule, spec.schedule, spec.system.at_block_end
    merged = longer.samples_per_block // grid.samples_per_block
    for name, channel in into.items():
        values = stored.channels[name][rows]
        if name.startswith(READINGS):
            values = values[:, longer.first_fine - grid.first_fine :]
        elif name.startswith("profile/"):
            values = np.einsum("ij,rjs->ris", _shares(grid, longer), values)
        elif name.startswith("modes/"):  # sums, which go on growing
            pass
        elif name in at_block_end:
            values = values[:, merged - 1 :: merged]
        else:
            values = values.reshape(len(values), -1, merged, *values.shape[2:]).mean(axis=2)
        channel[:, : values.shape[1]] = values


def _shares(stored: Schedule, longer: Schedule) -> Array:
    """Give the share of each of the longer run's segments that each stored segment fills."""
    shares = np.zeros((len(longer.segments), len(stored.segments)))
    for old, blocks in enumerate(stored.segments):
        new = old * stored.samples_per_segment // longer.samples_per_segment
        length = len(longer.segments[new]) * longer.samples_per_block
        shares[new, old] = len(blocks) * stored.samples_per_block / length
    return shares
