"""The bonds. A scalar one has the energy V(δq), and one between vectors V(|δq|)."""

import math
from typing import Any

from nessflow.arrays import Array
from nessflow.simulation.lane_math import compiled, inlined
from nessflow.simulation.lanes import rows
from nessflow.simulation.network.state import Model, State, view

TINY = 1e-300  # keeps a bond of no length from dividing by zero


@inlined
def _square(m: Model, s: State, i: int, j: int) -> Any:
    total = (s.x[j] - s.x[i]) ** 2
    for axis in range(1, len(m.axes)):
        total += (s.x[j + axis] - s.x[i + axis]) ** 2
    return total


@inlined
def _stretch(m: Model, s: State, i: int, j: int) -> Any:
    return s.x[j] - s.x[i] if len(m.axes) == 1 else math.sqrt(_square(m, s, i, j))


@inlined
def _pull(m: Model, s: State, potential: Any, spacing: float, bonds: Array, first: int) -> None:
    for index in range(len(bonds)):
        i, j = bonds[index, 0], bonds[index, 1]
        secant = potential.secant(_square(m, s, i, j))
        for axis in range(len(m.axes)):
            x, row = s.x[j + axis] - s.x[i + axis], (first + index) * len(m.axes) + axis
            s.tension[row] = secant * x
            if len(m.axes) == 1:
                s.tension[row] = potential.slope(x, spacing + x)
            tension = s.tension[row]
            s.force[i + axis] += tension
            s.force[j + axis] -= tension


@inlined
def update_forces(m: Model, s: State) -> None:
    for row in range(len(m.push)):
        s.force[row] = m.push[row]
    _pull(m, s, m.bond, m.spacing, m.bonds, 0)
    _pull(m, s, m.onsite, 0.0, m.pins, len(m.bonds))


@inlined
def along_tension(m: Model, s: State, bond: int, values: Any) -> Any:
    """The dot product of a bond's tension with these rows of its carrier, over that one's mass."""
    site, first = m.carriers[bond], bond * len(m.axes)
    total = values[site] * s.tension[first]
    for axis in range(1, len(m.axes)):
        total += values[site + axis] * s.tension[first + axis]
    return total * m.mobility[site]


@inlined
def power_drift(m: Model, s: State, bond: int) -> Any:
    """𝒦 of a bond's power v · ∇V, with the Hessian V'' along the bond and V'/x across it."""
    i, j, site = m.bonds[bond, 0], m.bonds[bond, 1], m.carriers[bond]
    x, square = _stretch(m, s, i, j), _square(m, s, i, j)
    v_dv = v_along = dv_along = 0 * square
    for axis in range(len(m.axes)):
        v, gap = s.p[site + axis] * m.mobility[site], s.x[j + axis] - s.x[i + axis]
        dv = s.p[j + axis] * m.mobility[j] - s.p[i + axis] * m.mobility[i]
        v_dv, v_along, dv_along = v_dv + v * dv, v_along + v * gap, dv_along + dv * gap
    along, across = m.bond.curvature(x, m.spacing + x), m.bond.secant(square)
    bending = across * v_dv + (along - across) * v_along * dv_along / (square + TINY)
    return along_tension(m, s, bond, s.rate) + (along * v_dv if len(m.axes) == 1 else bending)


@compiled
def measure_energy(m: Model, state: State, energy: Array) -> None:
    s, total = view(state), rows(energy)
    total[0] = 0.0
    for row in range(len(m.mobility)):
        total[0] += 0.5 * m.mobility[row] * s.p[row] ** 2
    for bond in range(len(m.bonds)):
        x = _stretch(m, s, m.bonds[bond, 0], m.bonds[bond, 1])
        total[0] += m.bond.energy(x, m.spacing + x)
    for pin in range(len(m.pins)):
        x = _stretch(m, s, m.pins[pin, 0], m.pins[pin, 1])
        total[0] += m.onsite.energy(x, x)
