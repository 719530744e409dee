"""Measure the chain: the observables and their drifts at each sample, the energy at each block.

The measurements at a sample act on all lanes at once. Those at the end of a block are rare, and go
site by site. All results have dt as the unit of time, as in `integrators.py`.
"""

from typing import Any

from nessflow.arrays import Array
from nessflow.simulation.chain.integrators import fill_ghost_rows, force
from nessflow.simulation.chain.state import LEFT, RIGHT, SHORT, ChainModel, ChainState
from nessflow.simulation.simd.functions import inlined
from nessflow.simulation.simd.lanes import where


@inlined
def _bulk_share(chain: ChainModel, s: ChainState, first: Any, inner: Any, last: Any) -> Any:
    """Return each piece's contribution to a mean over the sites without a bath.

    `first` and `last` are the values in rows 1 and n, and `inner` is the sum over the rows between.
    """
    total = where(s.marks[LEFT], 0, first) + inner + where(s.marks[RIGHT] + s.marks[SHORT], 0, last)
    return total * (1 / (chain.sites - 2))


@inlined
def _local_flux(s: ChainState, sums: Any, row: int, tension: Any) -> Any:
    """Return a site's flux p V', and add it and p² to the sums for the profiles."""
    momentum, flux = s.p[row], s.p[row] * tension
    sums[2 * row] += momentum**2
    sums[2 * row + 1] += flux
    return flux


@inlined
def observables(chain: ChainModel, s: ChainState, sums: Any) -> tuple[Any, Any, Any, Any]:
    """Measure the mean flux and three momenta, and add this sample to the profile sums.

    J_av is the mean of the local flux J_i = p_i V'(q_{i+1} - q_i) over the sites without a bath. In
    the flux profile, the chain's last site uses the bond on its left.

    Parameters
    ----------
    chain, s
        The parameters and the state.
    sums
        `Accumulators.recent` as `LaneRows`. Each site's p² and local flux are added to it.

    Returns
    -------
    tuple of Lanes
        J_av, p_L, p_M and p_R. J_av has yet to be summed over a replica's pieces, and each momentum
        is valid only in the piece that holds its site.
    """
    n = s.n
    first, inner = _local_flux(s, sums, 1, s.tension[1]), _local_flux(s, sums, 2, s.tension[2])
    for i in range(3, n):
        inner += _local_flux(s, sums, i, s.tension[i])
    last = _local_flux(s, sums, n, where(s.marks[RIGHT], s.tension[n - 1], s.tension[n]))
    return _bulk_share(chain, s, first, inner, last), s.p[1], s.p[s.middle], s.p[n]


@inlined
def _flux_drift(chain: ChainModel, s: ChainState, i: int) -> Any:
    """Return 𝒦J_i = F_i V' + p_i V'' (p_{i+1} - p_i), for the bond on the right of site i."""
    gain = s.shift[i + 1] - s.shift[i]
    stiffness = chain.bond.curvature(s.stretch[i] + gain, s.length[i] + gain)
    return force(chain, s, i) * s.tension[i] + s.p[i] * stiffness * (s.p[i + 1] - s.p[i])


@inlined
def drifts(chain: ChainModel, s: ChainState) -> tuple[Any, Any, Any, Any]:
    """Compute the drift 𝒦u of each observable u: its rate of change without the baths' noise.

    For a momentum, 𝒦p = F, less γp on a site with a bath.

    Parameters
    ----------
    chain, s
        The parameters and the state. The ghost rows of `s.p` are refreshed.

    Returns
    -------
    tuple of Lanes
        The drifts of J_av, p_L, p_M and p_R, spread over the pieces as in `observables`.
    """
    n = s.n
    fill_ghost_rows(s, s.p)
    inner = _flux_drift(chain, s, 2)
    for i in range(3, n):
        inner += _flux_drift(chain, s, i)
    flux = _bulk_share(chain, s, _flux_drift(chain, s, 1), inner, _flux_drift(chain, s, n))
    left = force(chain, s, 1) - chain.friction * s.p[1]
    right = force(chain, s, n) - chain.friction * s.p[n]
    return flux, left, force(chain, s, s.middle), right


@inlined
def energy_and_shape(
    chain: ChainModel, state: ChainState, places: Array, lane: int
) -> tuple[float, float, float]:
    """Measure the energy, the length and the largest stretch of one replica.

    Parameters
    ----------
    chain
        The parameters of the chain.
    state
        The state as plain arrays, after `absorb_shifts`.
    places
        `LanePacking.places`, of shape (sites,).
    lane
        The lane of the replica's first piece.

    Returns
    -------
    energy, length, widest
        The total energy, the distance between the end sites, and the largest stretch of a bond
        between two sites.
    """
    x, p = state.x.flat, state.p.flat
    first = last = x[places[0] + lane]
    energy, widest = 0.0, -chain.spacing
    for site, place in enumerate(places):
        here = x[place + lane]
        stretch, last = here - last, here
        energy += 0.5 * p[place + lane] * p[place + lane] + chain.onsite.energy(here, here)
        if site:
            energy += chain.bond.energy(stretch, chain.spacing + stretch)
            widest = max(widest, stretch)
    if chain.walls:
        for stretch in (first, -last):
            energy += chain.bond.energy(stretch, chain.spacing + stretch)
    return energy, (chain.sites - 1) * chain.spacing + last - first, widest
