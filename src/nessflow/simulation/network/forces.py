"""The forces, the energy and the transmitted power of a network's bonds.

A bond has the energy V(δq) if displacements are scalars, and V(|δq|) if they are vectors. Its
tension ∇V is the force on its first site. Pinning is treated as a bond from the wall.

Throughout, `m` is a `NetworkModel`, and `s` is a `NetworkState` viewed as `LaneRows`.
"""

import math
from typing import Any

from numba.extending import overload

from nessflow.arrays import Array
from nessflow.simulation.network.state import NetworkModel, NetworkState, view
from nessflow.simulation.simd.functions import OPTIONS, compiled, inlined
from nessflow.simulation.simd.lanes import rows

TINY = 1e-300  # avoids a division by zero for a bond with no stretch


def _transverse_stiffness(potential: Any, square: Any, axes: tuple[int, ...]) -> Any:
    """Return V'/x, the stiffness of a bond across its direction, from its squared stretch."""
    return potential.slope_per_length(square)


@overload(_transverse_stiffness, jit_options=OPTIONS, strict=False)
def _compile_transverse_stiffness(potential: Any, square: Any, axes: Any) -> Any:
    """A scalar bond has no direction across it, so only vectors need `slope_per_length`."""
    return _transverse_stiffness if len(axes) > 1 else lambda potential, square, axes: 0.0


@inlined
def _square(m: NetworkModel, s: NetworkState, i: int, j: int) -> Any:
    """Return |δq|² between the sites whose first rows are i and j."""
    total = (s.x[j] - s.x[i]) ** 2
    for axis in range(1, len(m.axes)):
        total += (s.x[j + axis] - s.x[i + axis]) ** 2
    return total


@inlined
def _stretch(m: NetworkModel, s: NetworkState, i: int, j: int) -> Any:
    return s.x[j] - s.x[i] if len(m.axes) == 1 else math.sqrt(_square(m, s, i, j))


@inlined
def _pull(
    m: NetworkModel, s: NetworkState, potential: Any, spacing: float, bonds: Array, first: int
) -> None:
    """Add the forces of these bonds, and store their tensions from bond number `first` on."""
    for index in range(len(bonds)):
        i, j = bonds[index, 0], bonds[index, 1]
        stiffness = _transverse_stiffness(potential, _square(m, s, i, j), m.axes)
        for axis in range(len(m.axes)):
            x, row = s.x[j + axis] - s.x[i + axis], (first + index) * len(m.axes) + axis
            s.tension[row] = stiffness * x
            if len(m.axes) == 1:
                s.tension[row] = potential.slope(x, spacing + x)
            tension = s.tension[row]
            s.force[i + axis] += tension
            s.force[j + axis] -= tension


@inlined
def update_forces(m: NetworkModel, s: NetworkState) -> None:
    """Compute `s.force` and `s.tension` at the current positions."""
    for row in range(len(m.push)):
        s.force[row] = m.push[row]
    _pull(m, s, m.bond, m.spacing, m.bonds, 0)
    _pull(m, s, m.onsite, 0.0, m.pins, len(m.bonds))


@inlined
def along_tension(m: NetworkModel, s: NetworkState, bond: int, values: Any) -> Any:
    """Compute a · ∇V / mass, for a bond's tension ∇V and a vector a on the bond's carrier site.

    With the momentum as a, this is the power that the bond transmits to its first site. See
    `Network.carriers`. `values` supplies a, with a row for each coordinate.
    """
    site, first = m.carriers[bond], bond * len(m.axes)
    total = values[site] * s.tension[first]
    for axis in range(1, len(m.axes)):
        total += values[site + axis] * s.tension[first + axis]
    return total * m.inverse_mass[site]


@inlined
def power_drift(m: NetworkModel, s: NetworkState, bond: int) -> Any:
    """Compute the drift of a bond's power v · ∇V: its rate of change without the baths' noise.

        𝒦(v · ∇V) = 𝒦v · ∇V + v · H δv

    v is the velocity of the carrier site, and δv the relative velocity of the bond's ends. The
    Hessian H of V is V'' along the bond and V'/x across it. `s.rate` must hold the current 𝒦p.
    """
    i, j, site = m.bonds[bond, 0], m.bonds[bond, 1], m.carriers[bond]
    x, square = _stretch(m, s, i, j), _square(m, s, i, j)
    v_dv = v_along = dv_along = 0 * square
    for axis in range(len(m.axes)):
        v, gap = s.p[site + axis] * m.inverse_mass[site], s.x[j + axis] - s.x[i + axis]
        dv = s.p[j + axis] * m.inverse_mass[j] - s.p[i + axis] * m.inverse_mass[i]
        v_dv, v_along, dv_along = v_dv + v * dv, v_along + v * gap, dv_along + dv * gap
    along, across = (
        m.bond.curvature(x, m.spacing + x),
        _transverse_stiffness(m.bond, square, m.axes),
    )
    bending = across * v_dv + (along - across) * v_along * dv_along / (square + TINY)
    return along_tension(m, s, bond, s.rate) + (along * v_dv if len(m.axes) == 1 else bending)


@compiled
def measure_energy(m: NetworkModel, state: NetworkState, energy: Array) -> None:
    """Write each replica's total energy into `energy`: kinetic, in the bonds and in the pinning."""
    s, total = view(state), rows(energy)
    total[0] = 0.0
    for row in range(len(m.inverse_mass)):
        total[0] += 0.5 * m.inverse_mass[row] * s.p[row] ** 2
    for bond in range(len(m.bonds)):
        x = _stretch(m, s, m.bonds[bond, 0], m.bonds[bond, 1])
        total[0] += m.bond.energy(x, m.spacing + x)
    for pin in range(len(m.pins)):
        x = _stretch(m, s, m.pins[pin, 0], m.pins[pin, 1])
        total[0] += m.onsite.energy(x, x)
