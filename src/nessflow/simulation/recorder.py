"""The compiled loop: integrate, and book the measurements by sample, block and segment."""

from typing import NamedTuple

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.integrators import (
    absorb_shifts,
    euler_maruyama,
    ornstein_uhlenbeck,
    settle,
    splitting,
)
from nessflow.simulation.lane_math import compiled, inlined
from nessflow.simulation.lanes import rows
from nessflow.simulation.measurements import drifts, observables, survey
from nessflow.simulation.record import HEAT, READINGS, Record
from nessflow.simulation.state import LEFT, OBSERVABLES, RIGHT, Chain, State

SAMPLES_PER_SUM = 128  # so many are summed in the state's precision, and those sums in double


class Clock(NamedTuple):
    dt: float
    steps_per_sample: int
    samples_per_block: int
    samples_per_segment: int
    samples: int
    samples_per_shift: int  # the shifts are absorbed this often
    first_fine: int
    euler: bool


class Tally(NamedTuple):
    """The loop's notes. All but the first four have the shape (rows, WIDTH)."""

    pieces: int  # as in `Fold`
    places: Array
    sources: Array  # for each of the READINGS, the first piece with a share, and how many have one
    units: Array  # of the READINGS, as the loop's unit of time is dt
    readings: Array  # each piece's share of the READINGS at this sample
    recent: Array  # rows 2 i and 2 i + 1: sums of p² and of the local flux in row i
    earlier: Array  # the same, for the rest of this segment
    origin: Array  # x when this segment began


@inlined
def _view(s: State) -> State:
    return State(
        s.n, s.middle, rows(s.marks), rows(s.x), rows(s.shift), rows(s.p), rows(s.stretch),
        rows(s.length), rows(s.tension), rows(s.heat), rows(s.noise), rows(s.normals),
    )  # fmt: skip


@inlined
def _reading(tally: Tally, index: int, replica: int) -> float:
    lane = np.uint64(replica * tally.pieces + tally.sources[index, 0])
    total = tally.readings[index, lane]
    for further in range(1, tally.sources[index, 1]):
        total += tally.readings[index, lane + np.uint64(further)]
    return total * tally.units[index]


@inlined
def _book_sample(
    chain: Chain, state: State, clock: Clock, tally: Tally, record: Record, sample: int
) -> None:
    s, readings, block = _view(state), rows(tally.readings), sample // clock.samples_per_block
    for index, value in enumerate(observables(chain, s, rows(tally.recent))):
        readings[index] = value
    if sample >= clock.first_fine:
        for index, value in enumerate((*drifts(chain, s), s.noise[LEFT], s.noise[RIGHT])):
            readings[len(OBSERVABLES) + index] = value
    for replica in range(len(record.fine)):
        for index in range(len(OBSERVABLES)):
            u = _reading(tally, index, replica)
            for power, term in enumerate((u, u**2, u**3, u**4)):
                record.powers[replica, index, block, power] += term
        for side in (LEFT, RIGHT):
            lane = (replica + side) * tally.pieces - side
            record.ledger[replica, HEAT + side, block] += state.heat[side, lane]
        if sample >= clock.first_fine:
            for index in range(len(READINGS)):
                record.fine[replica, index, sample - clock.first_fine] = _reading(
                    tally, index, replica
                )


@compiled
def _close_block(
    chain: Chain, state: State, clock: Clock, tally: Tally, record: Record, block: int
) -> None:
    time = clock.dt * clock.steps_per_sample * clock.samples_per_block
    for replica in range(len(record.ledger)):
        energy, length, widest = survey(chain, state, tally.places, replica * tally.pieces)
        for index, value in enumerate((energy / clock.dt**2, length, widest)):
            record.ledger[replica, index, block] = value
        for side in (LEFT, RIGHT):
            record.ledger[replica, HEAT + side, block] /= time * clock.dt**2
        for index in range(len(OBSERVABLES)):
            for power in range(4):
                record.powers[replica, index, block, power] /= clock.samples_per_block


@inlined
def _carry(tally: Tally) -> None:
    recent, earlier = rows(tally.recent), rows(tally.earlier)
    for row in range(len(tally.recent)):
        earlier[row] += recent[row]
        recent[row] = 0.0


@compiled
def _close_segment(state: State, clock: Clock, tally: Tally, record: Record, sample: int) -> None:
    segment, samples = sample // clock.samples_per_segment, sample % clock.samples_per_segment + 1
    time = clock.dt * clock.steps_per_sample * samples
    for replica in range(len(record.profile)):
        for site, place in enumerate(tally.places):
            row, lane = divmod(place + replica * tally.pieces, state.x.shape[1])
            travel = state.x[row, lane] - tally.origin[row, lane]
            record.profile[replica, 0, segment, site] = travel / time
            for k, scale in enumerate((samples * clock.dt**2, samples * clock.dt**3)):
                mean = tally.earlier[2 * row + k, lane] / scale
                record.profile[replica, 1 + k, segment, site] = mean
    x, origin, earlier = rows(state.x), rows(tally.origin), rows(tally.earlier)
    for row in range(len(state.x)):
        origin[row] = x[row]
        earlier[2 * row] = earlier[2 * row + 1] = 0.0


@compiled
def prepare(chain: Chain, state: State, tally: Tally, energy: Array) -> None:
    """Compute the tensions of a new state, and write the energy of each replica."""
    absorb_shifts(chain, _view(state))
    settle(chain, _view(state), 0.0)
    for replica in range(len(energy)):
        energy[replica] = survey(chain, state, tally.places, replica * tally.pieces)[0]


@inlined
def _deal(state: State, pieces: int, normals: Array, replicas: int, index: int) -> None:
    """Hand each replica's normals for the index-th sample to the lanes of its two ends."""
    draws = len(state.normals) // 2
    for replica in range(replicas):
        first, last = replica * pieces, (replica + 1) * pieces - 1
        for draw in range(draws):
            state.normals[2 * draw + LEFT, first] = normals[replica, LEFT, index * draws + draw]
            state.normals[2 * draw + RIGHT, last] = normals[replica, RIGHT, index * draws + draw]


@compiled
def advance(
    chain: Chain,
    state: State,
    clock: Clock,
    tally: Tally,
    record: Record,
    normals: Array,
    samples: tuple[int, int],
) -> None:
    """Run from one sample up to another. `normals` has the shape (replicas, 2, draws)."""
    s = _view(state)
    half, whole = ornstein_uhlenbeck(chain, s, 0.5), ornstein_uhlenbeck(chain, s, 1.0)
    for index, sample in enumerate(range(*samples)):
        _deal(state, tally.pieces, normals, len(record.fine), index)
        s.heat[LEFT] = s.heat[RIGHT] = s.noise[LEFT] = s.noise[RIGHT] = 0.0
        if clock.euler:
            euler_maruyama(chain, s, clock.steps_per_sample)
        else:
            splitting(chain, s, half, whole, clock.steps_per_sample)
        _book_sample(chain, state, clock, tally, record, sample)

        done = sample + 1
        if done % clock.samples_per_shift == 0 or done % clock.samples_per_block == 0:
            absorb_shifts(chain, s)
        if done % SAMPLES_PER_SUM == 0:
            _carry(tally)
        if done % clock.samples_per_block == 0:
            _close_block(chain, state, clock, tally, record, sample // clock.samples_per_block)
            if done % clock.samples_per_segment == 0 or done == clock.samples:
                _carry(tally)
                _close_segment(state, clock, tally, record, sample)
