"""The equations of motion: each integrator advances a state from one sample to the next.

    dq = p dt,    dp = F dt, and on the two end sites also  -γ p dt + sqrt(2γT) dW.

The time step is 1: see `Chain.per_step`. Both integrators leave whole-step momenta, and tensions
that belong to the positions.
"""

import math
from typing import Any

from nessflow.simulation.lane_math import inlined
from nessflow.simulation.lanes import from_left, from_right, like, where
from nessflow.simulation.state import LEFT, LOOSE, RIGHT, SHORT, Chain, State


@inlined
def mirror(s: State, rows: Any) -> None:
    """Fill the rows around each piece from its neighbours, and with zero at the walls."""
    n, short = s.n, s.marks[SHORT]
    last, next_site = rows[n], from_right(rows[1])
    rows[0] = where(s.marks[LEFT], 0, from_left(where(short, rows[n - 1], last)))
    rows[n] = where(short, next_site, last)
    rows[n + 1] = where(s.marks[RIGHT], 0, where(short, from_right(rows[2]), next_site))


@inlined
def _begin_tension(chain: Chain, s: State, bond: int) -> Any:
    gain = s.shift[bond + 1] - s.shift[bond]
    return chain.bond.begin_slope(s.stretch[bond] + gain, s.length[bond] + gain)


@inlined
def _tension(chain: Chain, s: State, bond: int) -> Any:
    return chain.bond.finish_slope(_begin_tension(chain, s, bond))


@inlined
def _outer_tension(chain: Chain, s: State, side: int) -> Any:
    """Of a bond that leaves a piece."""
    return where(s.marks[LOOSE + side], 0, _tension(chain, s, side * s.n))


@inlined
def _net_force(chain: Chain, s: State, row: int, left: Any, right: Any) -> Any:
    """On a site between bonds with these tensions."""
    x = like(s.x[row], left) + s.shift[row]
    return right - left - chain.onsite.slope(x, x)


@inlined
def force(chain: Chain, s: State, row: int) -> Any:
    """At the last sample."""
    return _net_force(chain, s, row, s.tension[row - 1], s.tension[row])


@inlined
def absorb_shifts(chain: Chain, s: State) -> None:
    s.x[0] = here = s.x[0] + s.shift[0]
    s.shift[0] = 0.0
    for i in range(s.n + 1):
        s.x[i + 1] = beyond = s.x[i + 1] + s.shift[i + 1]
        s.shift[i + 1] = 0.0
        s.stretch[i], s.length[i] = beyond - here, chain.spacing + (beyond - here)
        here = beyond


@inlined
def settle(chain: Chain, s: State, kick: float) -> None:
    """Store the tensions, and let the forces act for the time `kick`."""
    mirror(s, s.shift)
    s.tension[0] = left = _outer_tension(chain, s, LEFT)
    s.tension[s.n] = _outer_tension(chain, s, RIGHT)
    for i in range(1, s.n):
        s.tension[i] = right = _tension(chain, s, i)
        s.p[i] += kick * _net_force(chain, s, i, left, right)
        left = right
    s.p[s.n] += kick * force(chain, s, s.n)


@inlined
def _baths(chain: Chain, s: State, time: float, loss: float, variance: float) -> tuple[Any, Any]:
    """For each side: the map p → p - loss p + sqrt(variance T) ξ, and the size of sqrt(2γT) ΔW."""
    T_L, T_R = chain.temperatures
    wiener = 2 * chain.friction * time
    return (
        (s.marks[LEFT] * loss, math.sqrt(variance * T_L), math.sqrt(wiener * T_L)),
        (s.marks[RIGHT] * loss, math.sqrt(variance * T_R), math.sqrt(wiener * T_R)),
    )


@inlined
def ornstein_uhlenbeck(chain: Chain, s: State, time: float) -> tuple[Any, Any]:
    """The exact action of the baths alone."""
    rate = chain.friction * time
    return _baths(chain, s, time, -math.expm1(-rate), -math.expm1(-2 * rate))


@inlined
def _thermostat(s: State, baths: Any, side: int, draw: int, p: Any) -> Any:
    """The momentum after a bath has acted on it. Books the heat and the noise."""
    loss, kick, wiener = baths[side]
    normal = s.normals[2 * draw + side]
    change = kick * normal - loss * p  # single precision would round 1 - loss too coarsely
    s.heat[side] += change * (p + 0.5 * change)
    s.noise[side] += wiener * normal
    return p + change


@inlined
def _thermostat_ends(s: State, baths: Any, draw: int) -> None:
    s.p[1] = _thermostat(s, baths, LEFT, draw, s.p[1])
    s.p[s.n] = _thermostat(s, baths, RIGHT, draw, s.p[s.n])


@inlined
def _move(s: State, row: int, momentum: Any) -> None:
    s.p[row], s.shift[row] = momentum, s.shift[row] + momentum


@inlined
def _leapfrog(chain: Chain, s: State, baths: Any, draw: int) -> None:
    """The end of one step and the start of the next (B O O B A), in one pass over the sites."""
    n = s.n
    mirror(s, s.shift)
    outer, left = _outer_tension(chain, s, LEFT), _tension(chain, s, 1)
    kick = 0.5 * _net_force(chain, s, 1, outer, left)
    _move(s, 1, _thermostat(s, baths, LEFT, draw, s.p[1] + kick) + kick)
    begun = _begin_tension(chain, s, 2)
    for i in range(2, n):
        begun, right = _begin_tension(chain, s, i + 1), chain.bond.finish_slope(begun)
        _move(s, i, s.p[i] + _net_force(chain, s, i, left, right))
        left = right
    outer = where(s.marks[LOOSE + RIGHT], 0, chain.bond.finish_slope(begun))
    kick = 0.5 * _net_force(chain, s, n, left, outer)
    _move(s, n, _thermostat(s, baths, RIGHT, draw, s.p[n] + kick) + kick)


@inlined
def splitting(chain: Chain, s: State, half: Any, whole: Any, steps: int) -> None:
    """Second order: exact bath half steps (O) around velocity Verlet (B A B)."""
    _thermostat_ends(s, half, 0)
    for i in range(1, s.n + 1):
        _move(s, i, s.p[i] + 0.5 * force(chain, s, i))
    for draw in range(1, steps):
        _leapfrog(chain, s, whole, draw)
    settle(chain, s, 0.5)
    _thermostat_ends(s, half, steps)


@inlined
def euler_maruyama(chain: Chain, s: State, steps: int) -> None:
    """The paper's scheme. It is of first order, and heats the chain in proportion to dt."""
    baths = _baths(chain, s, 1.0, chain.friction, 2 * chain.friction)
    for draw in range(steps):
        for i in range(1, s.n + 1):
            s.shift[i] += s.p[i]
        _thermostat_ends(s, baths, draw)
        for i in range(1, s.n + 1):
            s.p[i] += force(chain, s, i)
        settle(chain, s, 0.0)
