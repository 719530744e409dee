"""What the compiled loop reads off a chain: in lanes at each sample, site by site at each block."""

from typing import Any

from nessflow.arrays import Array
from nessflow.simulation.integrators import force, mirror
from nessflow.simulation.lane_math import inlined
from nessflow.simulation.lanes import where
from nessflow.simulation.state import LEFT, RIGHT, SHORT, Chain, State


@inlined
def _bulk_share(chain: Chain, s: State, first: Any, inner: Any, last: Any) -> Any:
    """Each piece's share of a mean over the sites without a bath, from the sums over its rows."""
    total = where(s.marks[LEFT], 0, first) + inner + where(s.marks[RIGHT] + s.marks[SHORT], 0, last)
    return total * (1 / (chain.sites - 2))


@inlined
def _local_flux(s: State, sums: Any, row: int, tension: Any) -> Any:
    """Also adds it, and p², to the sums for the profiles."""
    momentum, flux = s.p[row], s.p[row] * tension
    sums[2 * row] += momentum**2
    sums[2 * row + 1] += flux
    return flux


@inlined
def observables(chain: Chain, s: State, sums: Any) -> tuple[Any, Any, Any, Any]:
    """In the profile, the chain's last site uses the bond on its left."""
    n = s.n
    first, inner = _local_flux(s, sums, 1, s.tension[1]), _local_flux(s, sums, 2, s.tension[2])
    for i in range(3, n):
        inner += _local_flux(s, sums, i, s.tension[i])
    last = _local_flux(s, sums, n, where(s.marks[RIGHT], s.tension[n - 1], s.tension[n]))
    return _bulk_share(chain, s, first, inner, last), s.p[1], s.p[s.middle], s.p[n]


@inlined
def _flux_drift(chain: Chain, s: State, i: int) -> Any:
    gain = s.shift[i + 1] - s.shift[i]
    stiffness = chain.bond.curvature(s.stretch[i] + gain, s.length[i] + gain)
    return force(chain, s, i) * s.tension[i] + s.p[i] * stiffness * (s.p[i + 1] - s.p[i])


@inlined
def drifts(chain: Chain, s: State) -> tuple[Any, Any, Any, Any]:
    """𝒦u for the OBSERVABLES: their rate of change without the baths' noise."""
    n = s.n
    mirror(s, s.p)
    inner = _flux_drift(chain, s, 2)
    for i in range(3, n):
        inner += _flux_drift(chain, s, i)
    flux = _bulk_share(chain, s, _flux_drift(chain, s, 1), inner, _flux_drift(chain, s, n))
    left = force(chain, s, 1) - chain.friction * s.p[1]
    right = force(chain, s, n) - chain.friction * s.p[n]
    return flux, left, force(chain, s, s.middle), right


@inlined
def survey(chain: Chain, state: State, places: Array, lane: int) -> tuple[float, float, float]:
    """The energy, length and largest stretch of the replica that starts in this lane.

    The shifts must have been absorbed.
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
