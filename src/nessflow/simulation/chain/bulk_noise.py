"""Random jumps of the momenta in the bulk: velocity flips, and swaps between neighbours.

A flip is p_i → -p_i. A swap is an elastic collision of the sites i and i + 1, which for equal
masses exchanges their momenta. Both conserve the energy, and a swap also the momentum.

The jumps of a replica form a Poisson process. Those that fall within a step are made halfway
through its move, which keeps the integrator symmetric and so of second order. They are rare, so
they are made one by one, and not in all lanes at once.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.chain.packing import LanePacking
from nessflow.simulation.chain.system import BulkNoise
from nessflow.simulation.simd.functions import inlined
from nessflow.simulation.simd.random import next_word
from nessflow.simulation.simd.width import aligned_zeros

MOST_PER_ROUND = 200  # jumps of a replica, on average; with more, exp(their number) could overflow


class Jumps(NamedTuple):
    """The rates and the running state of the bulk noise of a batch.

    A replica's clock is exp(-t), where t is the time to its next jump in units of the mean time
    between jumps. After a jump it is multiplied by a uniform number, which adds an exponential
    waiting time without the cost of a logarithm.
    """

    clocks: Array  # (replicas,); 0 for an idle one
    generators: Array  # (replicas, 4): SFC64 states, apart from those of the baths
    carried: (
        Any  # the power that swaps gave each site from its right since the last sample, or None
    )
    places: Array  # `LanePacking.places`, and in a ring the first once more
    sites: int
    pieces: int  # `LanePacking.pieces`
    rounds: int  # the number of equal parts into which a step is cut
    growth: float  # the factor by which a clock advances in a round
    flip_share: float  # the probability that a jump is a flip
    per_step: float  # 1 / steps per sample, which turns the energy of a swap into a mean power


def jumps_at_rest(
    noise: BulkNoise,
    packing: LanePacking,
    dt: float,
    steps_per_sample: int,
    dtype: type,
    is_ring: bool,
) -> Jumps:
    """Allocate the bulk noise of a batch, with all replicas idle.

    A replica starts once it is given a generator, and a uniform number as its clock.
    """
    flips = noise.flips * packing.sites * dt
    expected = flips + noise.swaps * (packing.sites - 1 + is_ring) * dt
    rounds = math.ceil(expected / MOST_PER_ROUND)
    return Jumps(
        clocks=np.zeros(packing.replicas),
        generators=np.zeros((packing.replicas, 4), np.uint64),
        carried=aligned_zeros(packing.rows + 2, dtype) if noise.swaps else None,
        places=np.resize(packing.places, packing.sites + is_ring),
        sites=packing.sites,
        pieces=packing.pieces,
        rounds=rounds,
        growth=math.exp(expected / rounds),
        flip_share=flips / expected,
        per_step=1 / steps_per_sample,
    )


@inlined
def _inverse_mass(inverse_masses: Any, place: int) -> Any:
    if inverse_masses is None:
        return np.float32(1)
    return inverse_masses.flat[place]


@inlined
def _change_momentum(p: Array, shift: Array, place: int, change: Any, inverse_mass: Any) -> None:
    """The site has already made its whole move with the old momentum, so correct half of that."""
    p.flat[place] += change
    shift.flat[place] += np.float32(0.5) * change * inverse_mass


@inlined
def _swap(
    jumps: Jumps, carried: Any, p: Array, shift: Array, inverse_masses: Any, site: int, lane: int
) -> None:
    """Let a site collide with its right neighbour, and record the energy that it gains."""
    if carried is None:
        return
    left, right = np.uint64(jumps.places[site] + lane), np.uint64(jumps.places[site + 1] + lane)
    a, b = _inverse_mass(inverse_masses, left), _inverse_mass(inverse_masses, right)
    change = (b * p.flat[right] - a * p.flat[left]) * (np.float32(2) / (a + b))
    power = a * change * (p.flat[left] + np.float32(0.5) * change) * np.float32(jumps.per_step)
    _change_momentum(p, shift, left, change, a)
    _change_momentum(p, shift, right, -change, b)
    carried.flat[left] += power
    if site + 2 == len(jumps.places) == jumps.sites:  # an end's flux is that of its only bond
        carried.flat[right] += power


@inlined
def make_jumps(jumps: Any, p: Array, shift: Array, inverse_masses: Any) -> None:
    """Make the flips and swaps that fall within the step whose move has just been made.

    `p` and `shift` are changed in place. With None for the jumps, nothing happens.
    """
    if jumps is None:
        return
    pairs, share = len(jumps.places) - 1, jumps.flip_share
    per_flip, per_swap = jumps.sites / share, pairs / (1 - share)
    for replica in range(len(jumps.clocks)):
        clock, lane, g = jumps.clocks[replica], replica * jumps.pieces, jumps.generators[replica]
        generator = g[0], g[1], g[2], g[3]
        for _ in range(jumps.rounds):
            clock *= jumps.growth
            while clock > 1:
                word, generator = next_word(generator)
                clock *= (np.uint32(word) + 0.5) * 2.0**-32
                choice = np.uint32(word >> 32) * 2.0**-32
                if choice < share:
                    place = np.uint64(jumps.places[np.uint32(choice * per_flip)] + lane)
                    change = np.float32(-2) * p.flat[place]
                    _change_momentum(p, shift, place, change, _inverse_mass(inverse_masses, place))
                else:
                    site = np.uint32((choice - share) * per_swap)
                    _swap(jumps, jumps.carried, p, shift, inverse_masses, site, lane)
        jumps.clocks[replica] = clock
        g[0], g[1], g[2], g[3] = generator
