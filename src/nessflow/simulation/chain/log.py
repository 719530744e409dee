"""What the loop has measured in one chunk of samples, and how that becomes each replica's results.

The loop writes whole rows of lanes, with dt as the unit of time. Here the pieces and the strips of
each replica are added up, and converted to physical units.
"""

from typing import Any, NamedTuple

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.chain.buffers import (
    ENERGY,
    FIRST_CONTROL,
    HEAT,
    LENGTH,
    READING_RATES,
    READINGS,
    WIDEST,
    Buffers,
)
from nessflow.simulation.chain.packing import LanePacking
from nessflow.simulation.chain.state import LEFT, OBSERVABLES, RIGHT
from nessflow.simulation.recording import CONTROLS
from nessflow.simulation.schedule import Schedule
from nessflow.simulation.simd.functions import compiled, inlined
from nessflow.simulation.simd.lanes import from_right, rows
from nessflow.simulation.simd.width import WIDTH, aligned_zeros

# The rows of a sample are the READINGS, each bath's heat, and the variables of the CONTROLS at the
# start of the sample. These are the first of each kind,
VALUES, DRIFTS, NOISES, HEATS, NEAR_BATHS, ROWS_OF_SAMPLE = 0, 4, 8, 10, 12, 22
# and these are the rows that are measured at each place.
OF_LEFT, OF_MIDDLE, OF_RIGHT = [1, 5, 8, 10, *range(12, 17)], [2, 6], [3, 7, 9, 11, *range(17, 22)]
PER_BATH = len(CONTROLS) // 2
ROWS_OF_BLOCK = 4  # as `measurements.strip_totals` returns them


class Log(NamedTuple):
    """The measurements of a chunk, whose samples and blocks are counted from 0."""

    readings: Array  # (samples, ROWS_OF_SAMPLE, WIDTH); the loop leaves out the flux and its drift
    fluxes: Array  # (strips, samples, 2, WIDTH): each strip's share of those two
    blocks: Array  # (strips, blocks, ROWS_OF_BLOCK, WIDTH), in double

    def take_readings(self, left: "Log", middle: "Log", right: "Log", *, samples: int) -> None:
        """Copy the readings at each of the three sites from the log of the slab that holds it."""
        for which, log in ((OF_LEFT, left), (OF_MIDDLE, middle), (OF_RIGHT, right)):
            self.readings[:samples, which] = log.readings[:samples, which]


class Transcriber:
    """Owns a `Log` for chunks of up to `chunk` samples, and writes it into the buffers."""

    def __init__(self, packing: LanePacking, schedule: Schedule, chunk: int, dtype: type) -> None:
        self.packing, self.schedule, strips = packing, schedule, len(packing.strips) - 1
        blocks = chunk // schedule.samples_per_block + 1
        self.log = Log(
            aligned_zeros(chunk * ROWS_OF_SAMPLE, dtype).reshape(chunk, -1, WIDTH),
            aligned_zeros(strips * chunk * 2, dtype).reshape(strips, chunk, -1, WIDTH),
            aligned_zeros(strips * blocks * ROWS_OF_BLOCK).reshape(strips, blocks, -1, WIDTH),
        )
        self.units = float(schedule.dt) ** -np.array(READING_RATES)
        self.lanes = np.zeros(ROWS_OF_SAMPLE, np.uint64)  # of each row, in the first replica
        self.lanes[OF_MIDDLE] = packing.places[packing.sites // 2] % WIDTH
        self.lanes[OF_RIGHT] = packing.pieces - 1

    def add_samples(self, buffers: Buffers, samples: range) -> None:
        """Add the samples to the sums of their blocks, and keep those of the fine period."""
        schedule, log = self.schedule, self.log
        grid = samples.start, samples.stop, schedule.samples_per_block, schedule.first_fine
        _add_samples(*log[:2], self.packing.pieces, self.lanes, self.units, *grid, *buffers[:3])

    def close_blocks(self, buffers: Buffers, blocks: range, spacing: float) -> None:
        """Store the energy, length and largest stretch of blocks, and turn their sums to means."""
        schedule, which = self.schedule, slice(blocks.start, blocks.stop)
        values, replicas = buffers.block_values[:, :, which], len(buffers.block_values)
        energy, widest, first, last = self._by_replica(len(blocks))[:, :replicas]
        values[:, ENERGY] = self._total(energy)
        values[:, WIDEST] = widest.max(axis=(2, 3))
        values[:, LENGTH] = (
            (self.packing.sites - 1) * spacing + last[..., -1, -1] - first[..., 0, 0]
        )
        values[:, HEAT + LEFT : HEAT + RIGHT + 1] /= schedule.block_time * schedule.dt**2
        values[:, FIRST_CONTROL:] /= schedule.samples_per_block
        buffers.powers[:, :, which] /= schedule.samples_per_block

    def first_energies(self) -> Array:
        """Give each replica's energy at the first block in the log."""
        return self._total(self._by_replica(1)[0])[:, 0]

    def _total(self, energies: Array) -> Array:
        # Unlike `sum`, this adds in an order that does not depend on the number of replicas.
        return (
            energies.reshape(*energies.shape[:2], -1).cumsum(axis=2)[..., -1] / self.schedule.dt**2
        )

    def _by_replica(self, blocks: int) -> Array:
        """View the first blocks in the shape (ROWS_OF_BLOCK, replicas, blocks, pieces, strips)."""
        logged = self.log.blocks[:, :blocks]
        return logged.reshape(*logged.shape[:3], -1, self.packing.pieces).transpose(2, 3, 1, 4, 0)


@inlined
def _add_up(fluxes: Array, index: int, row: int, pieces: int) -> Any:
    """Add a flux up over the strips, and then over each replica's pieces into its first lane."""
    total = rows(fluxes[0, index])[row]
    for strip in range(1, len(fluxes)):
        total += rows(fluxes[strip, index])[row]
    further = total
    for _ in range(1, pieces):
        further = from_right(further)
        total += further
    return total


@compiled
def _add_samples(
    readings: Array,
    fluxes: Array,
    pieces: int,
    lanes: Array,
    units: Array,
    start: int,
    stop: int,
    per_block: int,
    first_fine: int,
    powers: Array,
    block_values: Array,
    fine: Array,
) -> None:
    for sample in range(start, stop):
        index, block = np.uint64(sample - start), np.uint64(sample // per_block)
        rows(readings[index])[VALUES] = _add_up(fluxes, index, 0, pieces)
        if sample >= first_fine:
            rows(readings[index])[DRIFTS] = _add_up(fluxes, index, 1, pieces)
        for replica in range(len(fine)):
            lane = np.uint64(replica * pieces)
            for row in range(len(OBSERVABLES)):
                u = readings[index, row, lane + lanes[row]] * units[row]
                for power, term in enumerate((u, u**2, u**3, u**4)):
                    powers[replica, row, block, power] += term
            for side in (LEFT, RIGHT):
                at_bath = readings[index, :, lane + lanes[HEATS + side]]
                block_values[replica, HEAT + side, block] += at_bath[HEATS + side]
                for k in range(side * PER_BATH, (side + 1) * PER_BATH):
                    control = at_bath[NEAR_BATHS + k] * at_bath[NOISES + side]
                    block_values[replica, FIRST_CONTROL + k, block] += control
            if sample >= first_fine:
                for row in range(len(READINGS)):
                    u = readings[index, row, lane + lanes[row]] * units[row]
                    fine[replica, row, np.uint64(sample - first_fine)] = u
