"""What the compiled loop works on. Row `site * components + axis` holds one coordinate."""

from typing import Any, NamedTuple

import numpy as np

from nessflow.arrays import Array
from nessflow.networks import Network
from nessflow.simulation.lane_math import inlined
from nessflow.simulation.lanes import rows
from nessflow.simulation.state import aligned_zeros

HALF, WHOLE = 0, 1  # of a step


class Baths(NamedTuple):
    """One for each coordinate of a site that touches a bath."""

    rows: Array
    rates: Array  # γ/m
    temperatures: Array
    maps: Array  # (HALF or WHOLE, baths, 3): p → p - loss p + kick ξ, and the size of sqrt(2γT) ΔW
    inertia: float  # θ of Nosé-Hoover thermostats; 0 for Langevin baths


class Model(NamedTuple):
    """Sites are given by their first rows."""

    axes: tuple[int, ...]  # a tuple's length is known to the compiler
    dt: float
    spacing: float
    bond: Any
    onsite: Any
    bonds: Array
    pins: Array  # bonds from the wall, with the pinning potential
    mobility: Array  # 1/m of each row, and 0 of the wall's
    push: Array  # a constant force on each row
    baths: Baths
    carriers: Array  # as in `Network`, as is the next
    weights: Array
    exposed: Array  # the bonds of J_av whose carriers have a bath
    tagged: Array


class State(NamedTuple):
    """Arrays of shape (rows, WIDTH) in Python; in compiled code, `Rows` that view them."""

    x: Any
    p: Any
    force: Any
    tension: Any  # for each bond and axis, and then for each pin and axis
    drag: Any  # ζ of each Nosé-Hoover thermostat
    heat: Any  # taken from each bath in this block
    kick: Any  # the last sqrt(2γT) ΔW on each row
    noise: Any  # their sums since the last sample, and in the last row that of J_av
    rate: Any  # 𝒦p of each row
    sums: Any  # over this segment: rows 2 i and 2 i + 1 hold those of p and p² of row i
    powers: Any  # the same of each bond's power


@inlined
def view(s: State) -> State:
    return State(
        rows(s.x), rows(s.p), rows(s.force), rows(s.tension), rows(s.drag), rows(s.heat),
        rows(s.kick), rows(s.noise), rows(s.rate), rows(s.sums), rows(s.powers),
    )  # fmt: skip


def build_baths(network: Network, temperatures: Array, dt: float, inertia: float) -> Baths:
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
) -> Model:
    count, sites = network.components, np.arange(network.wall if any(onsite) else 0)
    mobility = np.repeat(np.append(1 / network.masses, 0), count)
    return Model(
        axes=tuple(range(count)),
        dt=float(dt),
        spacing=float(spacing),
        bond=bond,
        onsite=onsite,
        bonds=count * network.bonds,
        pins=count * np.column_stack([np.full_like(sites, network.wall), sites]),
        mobility=mobility,
        push=np.zeros_like(mobility),
        baths=baths,
        carriers=count * network.carriers,
        weights=network.weights,
        exposed=np.flatnonzero(np.isin(network.carriers, network.baths) & (network.weights != 0)),
        tagged=count * np.array([*network.tagged.values()]),
    )


def state_at_rest(model: Model) -> State:
    n, bonds, baths = len(model.mobility), len(model.bonds), len(model.baths.rows)
    tensions = len(model.axes) * (bonds + len(model.pins))
    sizes = n, n, n, tensions, baths, baths, n, n + 1, n, 2 * n, bonds
    return State(*map(aligned_zeros, sizes))
