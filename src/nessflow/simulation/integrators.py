"""The equations of motion: each integrator advances a state from one sample to the next.

    dq = p dt,    dp = F dt, and on the two end sites also  -γ p dt + sqrt(2γT) dW.

Both leave whole-step momenta, and forces and tensions that belong to the positions.
"""

import math
from typing import Any

from nessflow.simulation.lane_math import inlined
from nessflow.simulation.lanes import double, zero_like
from nessflow.simulation.state import LEFT, RIGHT, Chain, State


@inlined
def _tension(chain: Chain, s: State, bond: int, gain: Any) -> Any:
    """V' of a bond that has gained this much length since the last sample."""
    return chain.bond.slope(s.stretch[bond] + gain, s.length[bond] + gain)


@inlined
def _at_wall(chain: Chain, tension: Any) -> Any:
    return tension if chain.walls else zero_like(tension)


@inlined
def _net_force(chain: Chain, left: Any, right: Any, x: Any) -> Any:
    """The force on a site at displacement x, between bonds with these tensions."""
    return right - left - chain.onsite.slope(x, x)


@inlined
def settle(chain: Chain, s: State, kick: float) -> None:
    """Add the shifts to the positions, store what follows, and let the forces act for `kick`."""
    n, here, left = chain.sites, s.x[0], zero_like(s.p[0])
    for i in range(n + 1):
        s.x[i + 1] = beyond = s.x[i + 1] + s.shift[i + 1]
        s.stretch[i], s.length[i] = beyond - here, chain.spacing + (beyond - here)
        right = chain.bond.slope(s.stretch[i], s.length[i])
        s.tension[i] = right = right if 0 < i < n else _at_wall(chain, right)
        if i:
            s.force[i] = force = _net_force(chain, left, right, here)
            s.p[i] += kick * force
        here, left = beyond, right


@inlined
def _bath(chain: Chain, time: float, decay: float, variance: float) -> tuple[Any, Any, Any]:
    """The map p → decay p + sqrt(variance T) ξ, and the size of sqrt(2γT) ΔW, for both baths."""
    left, right = math.sqrt(chain.temperatures[LEFT]), math.sqrt(chain.temperatures[RIGHT])
    kick, wiener = math.sqrt(variance), math.sqrt(2 * chain.friction * time)
    return decay, (kick * left, kick * right), (wiener * left, wiener * right)


@inlined
def _ornstein_uhlenbeck(chain: Chain, time: float) -> tuple[Any, Any, Any]:
    """The exact action of the baths alone."""
    rate = chain.friction * time
    return _bath(chain, time, math.exp(-rate), -math.expm1(-2 * rate))


@inlined
def _thermostat(s: State, bath: Any, side: int, draw: int, p: Any) -> Any:
    """The momentum after a bath has acted on it. Books the heat and the noise."""
    decay, kick, wiener = bath
    p, normal = double(p), s.normals[2 * draw + side]  # single would round 1 - γ dt too coarsely
    after = decay * p + kick[side] * normal
    s.heat[side] += 0.5 * (after - p) * (after + p)
    s.noise[side] += wiener[side] * normal
    return after


@inlined
def _thermostat_ends(chain: Chain, s: State, bath: Any, draw: int) -> None:
    s.p[1] = _thermostat(s, bath, LEFT, draw, s.p[1])
    s.p[chain.sites] = _thermostat(s, bath, RIGHT, draw, s.p[chain.sites])


@inlined
def _leapfrog(chain: Chain, s: State, dt: float, bath: Any, draw: int) -> None:
    """The end of one step and the start of the next (B O O B A), in one pass over the sites."""
    n, shift, p = chain.sites, s.shift, s.p
    here, beyond = shift[1], shift[2]
    wall = _at_wall(chain, _tension(chain, s, 0, here))
    left = _tension(chain, s, 1, beyond - here)
    kick = dt / 2 * _net_force(chain, wall, left, s.x[1] + here)
    p[1] = _thermostat(s, bath, LEFT, draw, p[1] + kick) + kick
    shift[1] = here + dt * p[1]
    for i in range(2, n):
        here, beyond = beyond, shift[i + 1]
        right = _tension(chain, s, i, beyond - here)
        p[i] = momentum = p[i] + dt * _net_force(chain, left, right, s.x[i] + here)
        shift[i] = here + dt * momentum
        left = right
    wall = _at_wall(chain, _tension(chain, s, n, -beyond))
    kick = dt / 2 * _net_force(chain, left, wall, s.x[n] + beyond)
    p[n] = _thermostat(s, bath, RIGHT, draw, p[n] + kick) + kick
    shift[n] = beyond + dt * p[n]


@inlined
def splitting(chain: Chain, s: State, dt: float, steps: int) -> None:
    """Second order: exact bath half steps (O) around velocity Verlet (B A B)."""
    half, whole = _ornstein_uhlenbeck(chain, dt / 2), _ornstein_uhlenbeck(chain, dt)
    _thermostat_ends(chain, s, half, 0)
    for i in range(1, chain.sites + 1):
        s.p[i] = momentum = s.p[i] + dt / 2 * s.force[i]
        s.shift[i] = dt * momentum
    for draw in range(1, steps):
        _leapfrog(chain, s, dt, whole, draw)
    settle(chain, s, dt / 2)
    _thermostat_ends(chain, s, half, steps)


@inlined
def euler_maruyama(chain: Chain, s: State, dt: float, steps: int) -> None:
    """The paper's scheme. It is of first order, and heats the chain in proportion to dt."""
    bath = _bath(chain, dt, 1 - chain.friction * dt, 2 * chain.friction * dt)
    for draw in range(steps):
        for i in range(1, chain.sites + 1):
            s.shift[i] = dt * s.p[i]
        _thermostat_ends(chain, s, bath, draw)
        for i in range(1, chain.sites + 1):
            s.p[i] += dt * s.force[i]
        settle(chain, s, 0.0)
