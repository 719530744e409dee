"""The parameters and the state of a network, in the form that the compiled loop works on.

Row `site * components + axis` of an array holds one coordinate, and each column is a replica. The
wall has rows too, after those of the last site.
"""

from typing import Any, NamedTuple

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.network.topology import Network
from nessflow.simulation.simd.functions import inlined
from nessflow.simulation.simd.lanes import rows
from nessflow.simulation.simd.width import aligned_zeros

HALF, WHOLE = 0, 1  # indices into `Baths.maps`: for half a time step, and for a whole one


class Baths(NamedTuple):
    """The baths of a network, with one entry for each coordinate of a site that has a bath.

    A Langevin bath maps p to p - loss p + kick ξ, where ξ is a standard normal number. Its noise
    increment sqrt(2γT) ΔW is wiener ξ.
    """

    rows: Array  # the row of the coordinate that each acts on
    rates: Array  # γ/m
    temperatures: Array
    maps: Array  # (HALF or WHOLE, baths, 3): loss, kick and wiener
    inertia: float  # θ of Nosé-Hoover thermostats; 0 for Langevin baths


class NetworkModel(NamedTuple):
    """The constant parameters of a network. A site is identified by its first row."""

    axes: tuple[int, ...]  # 0, 1, ... for each component; the compiler knows a tuple's length
    dt: float
    spacing: float
    bond: Any  # the bond potential
    onsite: Any  # the pinning potential, or `Unpinned`
    bonds: Array  # (bonds, 2): the two sites of each
    pins: Array  # (pins, 2): bonds from the wall to each site, with the pinning potential
    inverse_mass: Array  # 1/m for each row, and 0 for the wall's rows
    push: Array  # a constant external force on each row
    baths: Baths
    carriers: Array  # `Network.carriers`
    weights: Array  # `Network.weights`
    exposed: Array  # the bonds that give J_av a noise term, as their carriers have a bath
    tagged: Array  # the sites whose momenta are recorded


class NetworkState(NamedTuple):
    """The positions, momenta and running sums of all replicas.

    In Python the arrays have the shape (rows, WIDTH); compiled code views them as `LaneRows`.
    """

    x: Any  # displacement
    p: Any  # momentum
    force: Any  # without the baths
    tension: Any  # for each bond and axis, and then for each pin and axis
    drag: Any  # ζ of each Nosé-Hoover thermostat
    heat: Any  # the energy taken from each bath in this block
    kick: Any  # the latest noise increment sqrt(2γT) ΔW of each row
    noise: Any  # the sums of those since the last sample; an extra last row holds J_av's
    rate: Any  # 𝒦p of each row
    sums: Any  # rows 2 i and 2 i + 1: the sums of p and of p² of row i over this segment
    powers: Any  # the sum of each bond's power over this segment


@inlined
def view(s: NetworkState) -> NetworkState:
    """View the arrays of a state as `LaneRows`, in compiled code."""
    return NetworkState(
        rows(s.x), rows(s.p), rows(s.force), rows(s.tension), rows(s.drag), rows(s.heat),
        rows(s.kick), rows(s.noise), rows(s.rate), rows(s.sums), rows(s.powers),
    )  # fmt: skip


def build_baths(network: Network, temperatures: Array, dt: float, inertia: float) -> Baths:
    """Tabulate the baths, with the coefficients of their exact Ornstein-Uhlenbeck step.

        p → exp(-γt/m) p + sqrt(mT (1 - exp(-2γt/m))) ξ,  for t = dt/2 and t = dt.

    `inertia` is the response time θ of Nosé-Hoover thermostats, or 0 for Langevin baths.
    """
    count = network.components
    per_site = network.masses[network.baths], network.frictions, temperatures
    m, friction, T = (np.repeat(values, count) for values in per_site)
    time = dt * np.array([[0.5], [1.0]])
    loss = -np.expm1(-friction / m * time)
    maps = np.stack([loss, np.sqrt(m * T * loss * (2 - loss)), np.sqrt(2 * friction * T * time)], 2)
    coordinates = (count * network.baths[:, None] + np.arange(count)).ravel()
    return Baths(coordinates, friction / m, T, maps, float(inertia))


def build_model(
    network: Network, bond: Any, onsite: Any, baths: Baths, *, spacing: float, dt: float
) -> NetworkModel:
    """Collect the parameters of the compiled loop, with rows in place of site indices.

    If all parameters of `onsite` are 0, no site is pinned.
    """
    count, sites = network.components, np.arange(network.wall if any(onsite) else 0)
    inverse_mass = np.repeat(np.append(1 / network.masses, 0), count)
    return NetworkModel(
        axes=tuple(range(count)),
        dt=float(dt),
        spacing=float(spacing),
        bond=bond,
        onsite=onsite,
        bonds=count * network.bonds,
        pins=count * np.column_stack([np.full_like(sites, network.wall), sites]),
        inverse_mass=inverse_mass,
        push=np.zeros_like(inverse_mass),
        baths=baths,
        carriers=count * network.carriers,
        weights=network.weights,
        exposed=np.flatnonzero(np.isin(network.carriers, network.baths) & (network.weights != 0)),
        tagged=count * np.array([*network.tagged.values()]),
    )


def state_at_rest(model: NetworkModel) -> NetworkState:
    """Allocate the state of `WIDTH` replicas."""
    n, bonds, baths = len(model.inverse_mass), len(model.bonds), len(model.baths.rows)
    tensions = len(model.axes) * (bonds + len(model.pins))
    sizes = n, n, n, tensions, baths, baths, n, n + 1, n, 2 * n, bonds
    return NetworkState(*map(aligned_zeros, sizes))
