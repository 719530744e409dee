"""The chain's compiled loop: integrate, and measure each sample, block and segment.

The loop works with dt as the unit of time (see `state.py`). Its samples and blocks go into a `Log`,
and its profiles into the buffers, in physical units.
"""

from typing import Any, NamedTuple

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.chain.channels import DRIFTS, HEATS, NEAR_BATHS, NOISES, VALUES
from nessflow.simulation.chain.integrators import (
    absorb_shifts,
    euler_maruyama,
    splitting,
    update_tensions,
)
from nessflow.simulation.chain.links import begin_ghost_rows, finish_ghost_rows
from nessflow.simulation.chain.log import Log, add_sample, logger_of
from nessflow.simulation.chain.measurements import add_to_looks, log_ring, strip_totals
from nessflow.simulation.chain.state import LEFT, RIGHT, ChainModel, ChainState
from nessflow.simulation.chain.watch import call_watch
from nessflow.simulation.simd.calls import pointer_to
from nessflow.simulation.simd.functions import compiled, inlined
from nessflow.simulation.simd.lanes import rows

# Profiles sum this many samples in the state's precision, and add those sums in double.
SAMPLES_PER_SUM = 128

_log_near_baths = logger_of(NEAR_BATHS)
_log_values = logger_of([*HEATS, *NOISES, *VALUES])
_log_drifts = logger_of(DRIFTS)


class LoopTiming(NamedTuple):
    """The `Schedule` and the choice of integrator, as plain numbers for compiled code."""

    dt: float
    steps_per_sample: int
    samples_per_block: int
    samples_per_segment: int
    samples: int  # in the whole run
    samples_per_shift: int  # the number of samples between calls of `absorb_shifts`
    samples_per_look: int  # the same for `add_to_looks`
    first_fine: int  # the index of the first sample of the fine period
    euler: bool  # whether to use `euler_maruyama` in place of `splitting`


class Accumulators(NamedTuple):
    """The running sums for the profiles, of shape (rows, WIDTH), and where each site is in them."""

    pieces: int  # `LanePacking.pieces`
    sites: Array  # the indices of the sites
    places: Array  # their `LanePacking.places`
    recent: Array  # rows 2 i and 2 i + 1: the latest sums of p²/m and of the local flux of row i
    earlier: Array  # the same sums over the earlier samples of this segment, in double
    origin: Array  # x at the start of this segment; the mean of p follows from it
    looks: Array  # rows 4 i to 4 i + 3: the sums of `add_to_looks` over this segment, in double


@inlined
def lane_view(s: ChainState, sums: Accumulators) -> ChainState:
    """View the state's arrays as `LaneRows`, together with the sums for the profiles."""
    return ChainState(
        s.n, s.middle, rows(s.marks), rows(s.x), rows(s.shift), rows(s.p), rows(s.rounded_x),
        rows(s.stretch), rows(s.length), rows(s.tension), rows(s.heat), rows(s.noise),
        rows(s.normals), rows(s.baths), s.inverse_masses, s.jumps, s.strips, s.link,
        rows(sums.recent), s.ring,
    )  # fmt: skip


@inlined
def _log_block(chain: ChainModel, s: ChainState, blocks: Array, index: int) -> None:
    for strip in range(len(blocks)):
        out = rows(blocks[strip, index])
        out[0], out[1], out[2], out[3] = strip_totals(chain, s, strip)


@inlined
def _flush_sums(sums: Accumulators) -> None:
    """Move the recent profile sums into those that are kept in double precision."""
    recent, earlier = rows(sums.recent), rows(sums.earlier)
    for row in range(len(sums.recent)):
        earlier[row] += recent[row]
        recent[row] = 0.0


@inlined
def _root_mass(inverse_masses: Any, row: int, lane: int) -> float:
    """Return √m. The profile "p" is √m times the velocity, so that its square is a temperature."""
    if inverse_masses is None:
        return 1.0
    return inverse_masses[row, lane] ** -0.5


@inlined
def _close_segment(
    x: Array, inverse_masses: Any, timing: LoopTiming, sums: Accumulators, profile: Array, end: int
) -> None:
    """Add to the profiles of the segment whose last sample is `end`, and reset their sums."""
    segment, samples = end // timing.samples_per_segment, end % timing.samples_per_segment + 1
    time, scale = timing.dt * timing.steps_per_sample * samples, samples * timing.dt**2
    for replica in range(len(profile)):
        for index in range(len(sums.sites)):
            row, lane = divmod(sums.places[index] + replica * sums.pieces, x.shape[1])
            travel, means = x[row, lane] - sums.origin[row, lane], profile[replica, :, segment]
            means[0, sums.sites[index]] += travel / time * _root_mass(inverse_masses, row, lane)
            means[1, sums.sites[index]] += sums.earlier[2 * row, lane] / scale
            means[2, sums.sites[index]] += sums.earlier[2 * row + 1, lane] / (scale * timing.dt)
            for k, unit in enumerate((1.0 * samples, -scale, scale, scale * timing.dt**2)):
                means[3 + k, sums.sites[index]] += sums.looks[4 * row + k, lane] / unit
    origin, earlier, looks = rows(sums.origin), rows(sums.earlier), rows(sums.looks)
    for row in range(len(x)):
        origin[row] = rows(x)[row]
        earlier[2 * row] = earlier[2 * row + 1] = 0.0
    for row in range(len(sums.looks)):
        looks[row] = 0.0


@compiled
def prepare(chain: ChainModel, state: ChainState, sums: Accumulators, blocks: Array) -> None:
    """Compute the tensions of a new state, and its energies as the first block of `Log.blocks`."""
    s = lane_view(state, sums)
    absorb_shifts(chain, s)
    update_tensions(chain, s, 0.0)
    _log_block(chain, s, blocks, 0)


@inlined
def _distribute_normals(
    lanes: Array, pieces: int, normals: Array, replicas: int, index: int
) -> None:
    """Copy each replica's normal numbers for one sample into the lanes of its two ends."""
    draws = len(lanes) // 2
    for replica in range(replicas):
        first, last = np.uint64(replica * pieces), np.uint64((replica + 1) * pieces - 1)
        for draw in range(draws):
            source = np.uint64(index * draws + draw)  # an unsigned index is not checked for < 0
            lanes[2 * draw + LEFT, first] = normals[replica, LEFT, source]
            lanes[2 * draw + RIGHT, last] = normals[replica, RIGHT, source]


@inlined
def _multiple_after(done: int, period: int) -> int:
    """Counting up to this is quicker than a division at every sample."""
    return (done // period + 1) * period


@compiled
def advance(
    chain: ChainModel,
    state: ChainState,
    timing: LoopTiming,
    sums: Accumulators,
    log: Log,
    to: Any,
    profile: Array,
    normals: Array,
    samples: tuple[int, int],
    watch: Any,
) -> None:
    """Integrate over a chunk of samples, and measure them.

    Parameters
    ----------
    chain
        The chain's parameters, with dt as the unit of time.
    state, sums
        The state and the running sums, which are updated in place.
    timing
        The time grid and the choice of integrator.
    log
        Receives the samples, and the blocks that end among them.
    to
        The `Destination` of each sample, or None to leave all samples in the log.
    profile
        `Buffers.profile` of the running replicas.
    normals
        Standard normal numbers, of shape (replicas, 2, draws). Each of the two baths takes
        `steps_per_sample + 1` of them for each sample.
    samples
        The index of the first sample, and the index after the last.
    watch
        The `Watch` of a further function that measures each of these samples, or None.
    """
    s, blocks, given = lane_view(state, sums), 0, pointer_to((chain, state, sums, watch))
    next_look = _multiple_after(samples[0], timing.samples_per_look)
    next_shift = _multiple_after(samples[0], timing.samples_per_shift)
    next_block = _multiple_after(samples[0], timing.samples_per_block)
    for sample in range(samples[0], samples[1]):
        index, done = sample - samples[0], sample + 1
        slot = index if to is None else 0
        _distribute_normals(state.normals, sums.pieces, normals, len(profile), index)
        s.heat[LEFT] = s.heat[RIGHT] = s.noise[LEFT] = s.noise[RIGHT] = 0.0
        _log_near_baths(chain, s, log, slot)  # before the noise that will multiply them
        if timing.euler:
            euler_maruyama(chain, s, timing.steps_per_sample)
        else:
            splitting(chain, s, state.p, state.shift, timing.steps_per_sample, watch)
        _log_values(chain, s, log, slot)
        if sample >= timing.first_fine:
            begin_ghost_rows(s.link, s, s.p)
            finish_ghost_rows(s.link, s, s.p)
            _log_drifts(chain, s, log, slot)
        add_sample(to, log, slot, sample)
        call_watch(watch, given, index)
        log_ring(s.ring, chain, s, index)

        if done == next_look:
            add_to_looks(s, rows(sums.looks))
            next_look += timing.samples_per_look
        ends_block = done == next_block
        if done == next_shift or ends_block:
            absorb_shifts(chain, s)
            next_shift += timing.samples_per_shift * (done == next_shift)
        ends_segment = ends_block and (
            done % timing.samples_per_segment == 0 or done == timing.samples
        )
        if done % SAMPLES_PER_SUM == 0 or ends_segment:
            _flush_sums(sums)
        if ends_block:
            _log_block(chain, s, log.blocks, blocks)
            blocks, next_block = blocks + 1, next_block + timing.samples_per_block
        if ends_segment:
            _close_segment(state.x, state.inverse_masses, timing, sums, profile, sample)
