"""What the loop has measured in one chunk of samples, and how that becomes each replica's results.

The loop writes whole rows of lanes, with dt as the unit of time. Here the pieces and the strips of
each replica are added up, and converted to physical units.

A single thread does so after each sample, and uses the log's first sample again, which then stays
in the CPU's cache. Several threads fill the log, and their samples are added up after the chunk.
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


class Destination(NamedTuple):
    """All that compiled code needs to turn a logged sample into results."""

    pieces: int  # `LanePacking.pieces`
    lanes: Array  # the lane of each row of a sample, in the first replica
    units: Array  # for each of the READINGS, the factor from the loop's units to physical ones
    samples_per_block: int
    first_fine: int
    powers: Array  # the first three fields of `Buffers`
    block_values: Array
    fine: Array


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
        self.lanes = np.zeros(ROWS_OF_SAMPLE, np.uint64)
        self.lanes[OF_MIDDLE] = packing.places[packing.sites // 2] % WIDTH
        self.lanes[OF_RIGHT] = packing.pieces - 1

    def destination(self, buffers: Buffers) -> Destination:
        """Describe the way into the buffers of the running replicas."""
        grid = self.schedule.samples_per_block, self.schedule.first_fine
        return Destination(self.packing.pieces, self.lanes, self.units, *grid, *buffers[:3])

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


@inlined
def add_sample(to: Any, log: Log, index: int, sample: int) -> None:
    """Add a sample to the sums of its block, and keep it if it is in the fine period.

    Parameters
    ----------
    to
        The `Destination`. With None, nothing happens.
    log, index
        Where the sample is.
    sample
        Its index in the run.
    """
    if to is None:
        return
    readings, block = log.readings[index], np.uint64(sample // to.samples_per_block)
    is_fine, place = sample >= to.first_fine, np.uint64(sample - to.first_fine)
    rows(readings)[VALUES] = _add_up(log.fluxes, index, 0, to.pieces)
    if is_fine:
        rows(readings)[DRIFTS] = _add_up(log.fluxes, index, 1, to.pieces)
    for replica in range(len(to.fine)):
        lane, sums = np.uint64(replica * to.pieces), to.block_values[replica, :, block]
        for row in range(len(OBSERVABLES)):
            u = readings[row, lane + to.lanes[row]] * to.units[row]
            for power, term in enumerate((u, u**2, u**3, u**4)):
                to.powers[replica, row, block, power] += term
        for side in range(2):
            at_bath = lane + to.lanes[HEATS + side]
            sums[HEAT + side] += readings[HEATS + side, at_bath]
            noise = readings[NOISES + side, at_bath]
            for k in range(side * PER_BATH, (side + 1) * PER_BATH):
                sums[FIRST_CONTROL + k] += readings[NEAR_BATHS + k, at_bath] * noise
        for row in range(len(READINGS) if is_fine else 0):
            to.fine[replica, row, place] = readings[row, lane + to.lanes[row]] * to.units[row]


@compiled
def add_samples(to: Destination, log: Log, start: int, stop: int) -> None:
    """Add all samples of a log.

    Parameters
    ----------
    to, log
        As for `add_sample`.
    start, stop
        The index in the run of the first sample, and that after the last.
    """
    for sample in range(start, stop):
        add_sample(to, log, sample - start, sample)
