"""What the loop has measured in one chunk of samples, and how that becomes each replica's results.

The loop writes whole rows of lanes, with dt as the unit of time. Here the pieces and the strips of
each replica are added up, and converted to physical units.

A single thread does so after each sample, and uses the log's first sample again, which then stays
in the CPU's cache. Several threads fill the log, and their samples are added up after the chunk.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.chain.buffers import Buffers
from nessflow.simulation.chain.channels import (
    BLOCK_SUMS,
    HEATS,
    NEAR_BATHS,
    OBSERVABLES,
    ROWS,
    SINGLE_SAMPLES,
    SUMS_ALONG_CHAIN,
    Reading,
    row_of,
)
from nessflow.simulation.chain.measurements import over_pieces
from nessflow.simulation.chain.packing import LanePacking
from nessflow.simulation.chain.state import Place
from nessflow.simulation.schedule import Schedule
from nessflow.simulation.simd.functions import compiled, inlined
from nessflow.simulation.simd.lanes import like, rows
from nessflow.simulation.simd.width import WIDTH, aligned_zeros

# The table of channels as plain numbers, which compiled code takes as constants.
VALUE_ROWS, SAMPLE_ROWS, NEAR_EACH_BATH = (
    len(OBSERVABLES),
    len(SINGLE_SAMPLES),
    len(NEAR_BATHS) // 2,
)
FIRST_HEAT, FIRST_NEAR_BATH = row_of(HEATS[0].channel), row_of(NEAR_BATHS[0].channel)
BATH_NOISES = row_of("noise/p_L"), row_of("noise/p_R")
SUMMED_ROWS = tuple(row_of(reading.channel) for reading in SUMS_ALONG_CHAIN)
ROWS_OF_BLOCK = 4  # as `measurements.strip_totals` returns them
SITE_ROWS = {Place.LEFT: "1", Place.MIDDLE: "s.middle", Place.RIGHT: "s.n"}


class Log(NamedTuple):
    """The measurements of a chunk, whose samples and blocks are counted from 0."""

    readings: Array  # (samples, ROWS, WIDTH); the loop leaves out the sums along the chain
    shares: Array  # (strips, samples, SUMS_ALONG_CHAIN, WIDTH): each strip's share of those
    blocks: Array  # (strips, blocks, ROWS_OF_BLOCK, WIDTH), in double

    def take_readings(self, place: Place, slab: "Log", samples: int) -> None:
        """Copy the readings at one site from the log of the slab that holds it."""
        which = [row for row, reading in enumerate(ROWS) if reading.place is place]
        self.readings[:samples, which] = slab.readings[:samples, which]


def logger_of(readings: Sequence[Reading]) -> Callable[..., None]:
    """Make the compiled function `(chain, s, log, index)` that measures these rows of a sample.

    Compiled code cannot loop over a table of functions, so this writes a line of code for each.
    """
    lines = ["def log_readings(chain, s, log, index):", "    out = rows(log.readings[index])"]
    for i, reading in enumerate(readings):
        if reading.place is Place.WHOLE:
            share = f"rows(log.shares[strip, index])[{SUMS_ALONG_CHAIN.index(reading)}]"
            lines += ["    for strip in range(len(log.shares)):"]
            lines += [f"        {share} = measure_{i}(chain, s, strip)"]
        else:
            site = SITE_ROWS[reading.place]
            lines += [f"    out[{row_of(reading.channel)}] = measure_{i}(chain, s, {site})"]
    names: dict[str, Any] = {f"measure_{i}": each.measure for i, each in enumerate(readings)}
    exec("\n".join(lines), names := names | {"rows": rows, "__name__": __name__})
    return inlined(names["log_readings"])


class Destination(NamedTuple):
    """All that compiled code needs to turn a logged sample into results."""

    pieces: int  # `LanePacking.pieces`
    lanes: Array  # the lane of each row of a sample, in the first replica
    units: Array  # for each row, the factor from the loop's units to physical ones
    samples_per_block: int
    first_fine: int
    chunk: tuple[int, int]  # the index of its first sample, and that after its last
    # The sums over the current block stay in lanes, where one addition serves all replicas.
    running_powers: Array  # (4 OBSERVABLES, WIDTH)
    running_sums: Array  # (BLOCK_SUMS, WIDTH)
    powers: Array  # the first three fields of `Buffers`
    block_values: Array
    fine: Array


class LogReader:
    """Owns a `Log` for up to `chunk` samples, and turns it into each replica's results."""

    def __init__(self, packing: LanePacking, schedule: Schedule, chunk: int, dtype: type) -> None:
        self.packing, self.schedule, strips = packing, schedule, len(packing.strips) - 1
        blocks, sums = chunk // schedule.samples_per_block + 1, len(SUMS_ALONG_CHAIN)
        self.log = Log(
            aligned_zeros(chunk * len(ROWS), dtype).reshape(chunk, -1, WIDTH),
            aligned_zeros(strips * chunk * sums, dtype).reshape(strips, chunk, -1, WIDTH),
            aligned_zeros(strips * blocks * ROWS_OF_BLOCK).reshape(strips, blocks, -1, WIDTH),
        )
        self.units = float(schedule.dt) ** -np.array([reading.rate for reading in ROWS])
        self.running = aligned_zeros(4 * VALUE_ROWS), aligned_zeros(len(BLOCK_SUMS))
        middle = packing.places[packing.sites // 2] % WIDTH
        lanes = {Place.MIDDLE: middle, Place.RIGHT: packing.pieces - 1}
        self.lanes = np.array([lanes.get(reading.place, 0) for reading in ROWS], np.uint64)

    def destination(self, buffers: Buffers, chunk: tuple[int, int]) -> Destination:
        """Describe the way of a chunk of samples into the buffers of the running replicas."""
        grid = self.schedule.samples_per_block, self.schedule.first_fine, chunk
        rest = *grid, *self.running, *buffers[:3]
        return Destination(self.packing.pieces, self.lanes, self.units, *rest)

    def close_blocks(self, buffers: Buffers, blocks: range) -> None:
        """Store the energy and the largest stretch of blocks, and turn their sums to means."""
        schedule, which = self.schedule, slice(blocks.start, blocks.stop)
        energy, widest = self._by_replica(len(blocks))[:2, : len(buffers.fine)]
        buffers.in_blocks("energy", blocks)[:] = self._total(energy)
        buffers.in_blocks("widest", blocks)[:] = widest.max(axis=(2, 3))
        sums = buffers.block_values[:, : len(BLOCK_SUMS), which]
        sums[:, : len(HEATS)] /= schedule.block_time * schedule.dt**2
        sums[:, len(HEATS) :] /= schedule.samples_per_block
        buffers.powers[:, :, which] /= schedule.samples_per_block

    def ends(self, blocks: int) -> Array:
        """Give the displacements of both end sites, in the shape (2, replicas, blocks)."""
        first, last = self._by_replica(blocks)[2:]
        return np.array([first[..., 0, 0], last[..., -1, -1]])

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
def _add_up(shares: Array, index: int, row: int, pieces: int) -> Any:
    """Add a sum up over the strips, and then over each replica's pieces into its first lane."""
    total = rows(shares[0, index])[row]
    for strip in range(1, len(shares)):
        total += rows(shares[strip, index])[row]
    return over_pieces(total, pieces)


@inlined
def _add_to_sums(to: Destination, readings: Any) -> None:
    powers, sums = rows(to.running_powers), rows(to.running_sums)
    for row in range(VALUE_ROWS):
        u = like(readings[row], powers[0]) * to.units[row]
        for power, term in enumerate((u, u**2, u**3, u**4)):
            powers[4 * row + power] += term
    for side in range(2):
        sums[side] += readings[FIRST_HEAT + side]
        noise, first = readings[BATH_NOISES[side]], FIRST_NEAR_BATH + side * NEAR_EACH_BATH
        for row in range(first, first + NEAR_EACH_BATH):
            sums[row - FIRST_HEAT] += readings[row] * noise


@inlined
def _copy_sums(to: Destination, block: int, is_storing: bool) -> None:
    """Store the running sums in a block of the buffers, or else take them up from there."""
    for replica in range(len(to.fine)):
        first = np.uint64(replica * to.pieces)
        for index in range(4 * VALUE_ROWS):
            own = to.running_powers[index, first + to.lanes[index // 4] :]
            _copy(own, to.powers[replica, index // 4, block, index % 4 :], is_storing)
        for index in range(len(to.running_sums)):
            own = to.running_sums[index, first + to.lanes[FIRST_HEAT + index] :]
            _copy(own, to.block_values[replica, index, block:], is_storing)


@inlined
def _copy(running: Array, stored: Array, is_storing: bool) -> None:
    running[0] = stored[0] = running[0] if is_storing else stored[0]


@inlined
def add_sample(to: Any, log: Log, index: int, sample: int) -> None:
    """Add a sample to the sums of its block, and keep it if it is in the fine period.

    It is at `index` in the log, and is the run's `sample`-th. If `to` is None, nothing happens.
    """
    if to is None:
        return
    block, done = divmod(sample, to.samples_per_block)
    readings, is_fine = rows(log.readings[index]), sample >= to.first_fine
    for share in range(len(SUMMED_ROWS)):
        if is_fine or SUMMED_ROWS[share] < VALUE_ROWS:
            readings[SUMMED_ROWS[share]] = _add_up(log.shares, index, share, to.pieces)
    if done == 0 or sample == to.chunk[0]:
        _copy_sums(to, block, False)
    _add_to_sums(to, readings)
    if done + 1 == to.samples_per_block or sample + 1 == to.chunk[1]:
        _copy_sums(to, block, True)
    for replica in range(len(to.fine) if is_fine else 0):
        lane, place = np.uint64(replica * to.pieces), np.uint64(sample - to.first_fine)
        for row in range(SAMPLE_ROWS):
            value = log.readings[index, row, lane + to.lanes[row]]
            to.fine[replica, row, place] = value * to.units[row]


@compiled
def add_samples(to: Destination, log: Log) -> None:
    """Add all samples of a chunk that several threads have logged."""
    for sample in range(to.chunk[0], to.chunk[1]):
        add_sample(to, log, sample - to.chunk[0], sample)
