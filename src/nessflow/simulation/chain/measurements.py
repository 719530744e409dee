"""Measure the chain: the observables and their drifts at each sample, the energy at each block.

All results have dt as the unit of time, as in `integrators.py`. A sum along the chain is taken for
one strip of rows at a time, and has yet to be added up over the strips and over a replica's pieces.
A number at one site is valid only in the piece that holds that site. `channels.py` lists them all.
"""

from typing import Any

from nessflow.simulation.chain.integrators import force, over_mass
from nessflow.simulation.chain.state import LEFT, LOOSE, RIGHT, SHORT, ChainModel, ChainState
from nessflow.simulation.simd.functions import inlined
from nessflow.simulation.simd.lanes import from_right, larger, like, row_of, rows, where


@inlined
def _mark(s: ChainState, mark: int, applies: bool) -> Any:
    """Return a row of `marks` where it applies, as at a piece's first or last row, and else 0."""
    return (1.0 if applies else 0.0) * s.marks[mark]


@inlined
def bulk_share(
    chain: ChainModel, s: ChainState, strip: int, first: Any, inner: Any, last: Any
) -> Any:
    """Return a strip's contribution to a mean over the sites without a bath.

    `first` and `last` are the values in its outer rows, and `inner` is the sum over the others.
    """
    ends = s.strips[strip + 1] > s.n
    first = where(_mark(s, LEFT, strip == 0), 0, first)
    last = where(_mark(s, RIGHT, ends) + _mark(s, SHORT, ends), 0, last)
    return (first + inner + last) * (1 / chain.bulk_sites)


@inlined
def _velocity(s: ChainState, row: int) -> Any:
    return over_mass(s.p[row], s.inverse_masses, row)


@inlined
def _with_swaps(flux: Any, jumps: Any, row: int) -> Any:
    if jumps is None:
        return flux
    return _with_carried(flux, jumps.carried, row)


@inlined
def _with_carried(flux: Any, carried: Any, row: int) -> Any:
    """Add the power of the swaps since the last sample to a flux, and start its sum anew."""
    if carried is None:
        return flux
    power, rows(carried)[row] = rows(carried)[row], 0.0
    return flux + power


@inlined
def _beyond(pressure: Any, tension: Any) -> Any:
    """Give V' + P. The rest of the flux is the work of the pressure on a drifting chain."""
    if pressure is None:
        return tension
    return tension + pressure


@inlined
def _local_flux(chain: ChainModel, s: ChainState, row: int, tension: Any) -> Any:
    """Return a site's flux, and add it and p²/m to the sums for the profiles."""
    momentum, velocity = s.p[row], _velocity(s, row)
    flux = _with_swaps(velocity * _beyond(chain.pressure, tension), s.jumps, row)
    s.sums[2 * row] += momentum * velocity
    s.sums[2 * row + 1] += flux
    return flux


@inlined
def mean_flux(chain: ChainModel, s: ChainState, strip: int) -> Any:
    """Measure the mean flux J_av, and add this sample to the profile sums.

    J_av is the mean of the local flux J_i = p_i/m_i V'(q_{i+1} - q_i) over the sites without a
    bath. The energy that swaps have brought to site i from site i + 1 since the last sample is
    added, as a mean power. In the flux profile, the chain's last site uses the bond on its left.
    """
    start, end = s.strips[strip], s.strips[strip + 1] - 1
    first = _local_flux(chain, s, start, s.tension[start])
    inner = like(0.0, first)
    for i in range(start + 1, end):
        inner += _local_flux(chain, s, i, s.tension[i])
    tension = where(_mark(s, RIGHT, end == s.n), s.tension[end - 1], s.tension[end])
    return bulk_share(chain, s, strip, first, inner, _local_flux(chain, s, end, tension))


@inlined
def add_to_looks(s: ChainState, sums: Any) -> None:
    """Add each site's stretch, tension, p²/m and (p²/m)² to the rows 4 i to 4 i + 3 of the sums.

    The bond is the one of the flux profile: on the site's right, and for the last site on its left.
    """
    before = s.stretch[0]
    for i in range(1, s.n + 1):
        is_last = _mark(s, RIGHT, i == s.n)
        stretch = s.stretch[i] + (s.shift[i + 1] - s.shift[i])
        square = like(s.p[i], sums[0]) * _velocity(s, i)
        sums[4 * i] += where(is_last, before, stretch)
        sums[4 * i + 1] += where(is_last, s.tension[i - 1], s.tension[i])
        sums[4 * i + 2] += square
        sums[4 * i + 3] += square * square
        before = stretch


@inlined
def over_pieces(total: Any, pieces: int) -> Any:
    """Add a sum over each replica's pieces up into its first lane."""
    further = total
    for _ in range(1, pieces):
        further = from_right(further)
        total += further
    return total


@inlined
def log_ring(ring: Any, chain: ChainModel, s: ChainState, index: int) -> None:
    """Log a ring's total tension at a sample, a pinned one's velocity, and any frame due."""
    if ring is None:
        return
    odd, even = where(s.marks[SHORT], 0, s.tension[s.n]), (s.n - 1) % 2 * s.tension[1]
    for i in range(s.n - 1, 1, -2):  # two sums, so that no addition waits for the last
        odd, even = odd + s.tension[i], even + s.tension[i - 1]
    rows(ring.tensions)[index] = over_pieces(odd + even, ring.pieces)
    if len(ring.velocities):
        total = where(s.marks[SHORT], 0, _velocity(s, s.n))
        for i in range(1, s.n):
            total += _velocity(s, i)
        rows(ring.velocities)[index] = over_pieces(total, ring.pieces)
    if ring.slots[index] >= 0:
        frame, size = rows(ring.frames[ring.slots[index]]), s.n + 2
        for i in range(1, s.n + 1):
            gain, x = s.shift[i + 1] - s.shift[i], s.rounded_x[i] + s.shift[i]
            bond, pinning = row_of(chain.bond, chain.bands[i]), row_of(chain.onsite, chain.bands[i])
            energy = bond.energy(s.stretch[i] + gain, s.length[i] + gain) + pinning.energy(x, x)
            frame[i], frame[size + i] = s.stretch[i] + gain, s.p[i]
            frame[2 * size + i] = 0.5 * s.p[i] * _velocity(s, i) + energy


@inlined
def _flux_drift(chain: ChainModel, s: ChainState, i: int) -> Any:
    """Return 𝒦J_i = F_i/m_i V' + v_i V'' (v_{i+1} - v_i), for the bond on the right of site i."""
    gain, bond = s.shift[i + 1] - s.shift[i], row_of(chain.bond, chain.bands[i])
    stiffness, v = bond.curvature(s.stretch[i] + gain, s.length[i] + gain), _velocity(s, i)
    acceleration = over_mass(force(chain, s, i), s.inverse_masses, i)
    tension = _beyond(chain.pressure, s.tension[i])
    return acceleration * tension + v * stiffness * (_velocity(s, i + 1) - v)


@inlined
def mean_flux_drift(chain: ChainModel, s: ChainState, strip: int) -> Any:
    """Compute the drift 𝒦J_av: its rate of change without the baths' noise and any bulk noise.

    The ghost rows of `s.p` have to be filled.
    """
    start, end = s.strips[strip], s.strips[strip + 1] - 1
    first = _flux_drift(chain, s, start)
    inner = like(0.0, first)
    for i in range(start + 1, end):
        inner += _flux_drift(chain, s, i)
    return bulk_share(chain, s, strip, first, inner, _flux_drift(chain, s, end))


@inlined
def momentum(chain: ChainModel, s: ChainState, row: int) -> Any:
    """Read a site's momentum."""
    return s.p[row]


@inlined
def _side(s: ChainState, row: int) -> int:
    return RIGHT if row == s.n else LEFT


@inlined
def damped_force(chain: ChainModel, s: ChainState, row: int) -> Any:
    """Compute 𝒦p = F - γp/m of a site with a bath. Bulk noise is left out."""
    friction = chain.frictions[RIGHT] if row == s.n else chain.frictions[LEFT]
    return force(chain, s, row) - friction * _velocity(s, row)


@inlined
def bath_noise(chain: ChainModel, s: ChainState, row: int) -> Any:
    """Read the sum of sqrt(2γT) ΔW that a site's bath has drawn since the last sample."""
    return s.noise[_side(s, row)]


@inlined
def bath_heat(chain: ChainModel, s: ChainState, row: int) -> Any:
    """Read the energy that a site has taken from its bath since the last sample."""
    return s.heat[_side(s, row)]


@inlined
def _inner_momentum(chain: ChainModel, s: ChainState, row: int) -> Any:
    return s.p[row + 1 - 2 * _side(s, row)]


@inlined
def _outer_tension(chain: ChainModel, s: ChainState, row: int) -> Any:
    return s.tension[row - 1 + _side(s, row)]


@inlined
def _inner_tension(chain: ChainModel, s: ChainState, row: int) -> Any:
    return s.tension[row - _side(s, row)]


@inlined
def _one(chain: ChainModel, s: ChainState, row: int) -> Any:
    return s.marks[_side(s, row)]


# Of a site with a bath, in the order of `recording.CONTROLS`.
CONTROL_VARIABLES = (momentum, _inner_momentum, _outer_tension, _inner_tension, _one)


@inlined
def _bond_energy(chain: ChainModel, s: ChainState, bond: int) -> Any:
    stretch = s.x[bond + 1] - s.x[bond]
    return row_of(chain.bond, chain.bands[bond]).energy(stretch, chain.spacing + stretch)


@inlined
def strip_totals(chain: ChainModel, s: ChainState, strip: int) -> tuple[Any, Any, Any, Any]:
    """Measure the energy and the shape of a strip, in double precision.

    Call it after `absorb_shifts`. It returns the energy of the strip's sites, of the bond on the
    right of each and of any bond to the left wall; the largest stretch of a bond between two sites;
    and the displacements in its outer rows.
    """
    start, stop = s.strips[strip], s.strips[strip + 1]
    is_walled = _mark(s, LEFT, strip == 0) - _mark(s, LOOSE + LEFT, strip == 0)
    total, widest = where(1 - is_walled, 0, _bond_energy(chain, s, 0)), like(-chain.spacing, s.x[0])
    for i in range(start, stop):
        x, is_last = s.x[i], i == s.n
        kinetic = 0.5 * like(s.p[i], x) * _velocity(s, i)
        bond = where(_mark(s, LOOSE + RIGHT, is_last), 0, _bond_energy(chain, s, i))
        own = kinetic + row_of(chain.onsite, chain.bands[i]).energy(x, x) + bond
        total += where(_mark(s, SHORT, is_last), 0, own)
        widest = where(_mark(s, RIGHT, is_last), widest, larger(widest, s.x[i + 1] - x))
    return total, widest, s.x[start], s.x[stop - 1]
