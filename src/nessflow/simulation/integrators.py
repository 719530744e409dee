"""The equations of motion: each integrator advances a state from one sample to the next.

    dq = p dt,    dp = F dt, and on the two end sites also  -γ p dt + sqrt(2γT) dW.

Both leave whole-step momenta, and forces and tensions that belong to the positions.
"""

import math
from typing import Any

from nessflow.simulation.lane_math import inlined
from nessflow.simulation.lanes import lanes
from nessflow.simulation.state import LEFT, RIGHT, Chain, State


@inlined
def tension(chain: Chain, stretch: Any) -> Any:
    return chain.bond.slope(stretch, chain.spacing + stretch)


@inlined
def wall_tension(chain: Chain, stretch: Any) -> Any:
    return tension(chain, stretch) if chain.walls else lanes(0.0)


@inlined
def net_force(chain: Chain, left: Any, right: Any, x: Any) -> Any:
    """The force on a site at displacement x, between bonds with these tensions."""
    return right - left - chain.onsite.slope(x, x)


@inlined
def update_forces(chain: Chain, s: State, kick: float) -> None:
    """Store tensions and forces, and let the forces act for the time `kick`."""
    n = chain.sites
    s.tension[0] = left = wall_tension(chain, s.x[1])
    for i in range(1, n + 1):
        stretch = s.x[i + 1] - s.x[i]
        s.tension[i] = right = tension(chain, stretch) if i < n else wall_tension(chain, stretch)
        s.force[i] = force = net_force(chain, left, right, s.x[i])
        s.p[i] += kick * force
        left = right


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
    normal = s.normals[2 * draw + side]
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
    n, x, p = chain.sites, s.x, s.p
    here, beyond = x[1], x[2]
    left = tension(chain, beyond - here)
    kick = dt / 2 * net_force(chain, wall_tension(chain, here), left, here)
    p[1] = _thermostat(s, bath, LEFT, draw, p[1] + kick) + kick
    x[1] = here + dt * p[1]
    for i in range(2, n):
        here, beyond = beyond, x[i + 1]
        right = tension(chain, beyond - here)
        p[i] = momentum = p[i] + dt * net_force(chain, left, right, here)
        x[i] = here + dt * momentum
        left = right
    kick = dt / 2 * net_force(chain, left, wall_tension(chain, -beyond), beyond)
    p[n] = _thermostat(s, bath, RIGHT, draw, p[n] + kick) + kick
    x[n] = beyond + dt * p[n]


@inlined
def splitting(chain: Chain, s: State, dt: float, steps: int) -> None:
    """Second order: exact bath half steps (O) around velocity Verlet (B A B)."""
    half, whole = _ornstein_uhlenbeck(chain, dt / 2), _ornstein_uhlenbeck(chain, dt)
    _thermostat_ends(chain, s, half, 0)
    for i in range(1, chain.sites + 1):
        s.p[i] = momentum = s.p[i] + dt / 2 * s.force[i]
        s.x[i] += dt * momentum
    for draw in range(1, steps):
        _leapfrog(chain, s, dt, whole, draw)
    update_forces(chain, s, dt / 2)
    _thermostat_ends(chain, s, half, steps)


@inlined
def euler_maruyama(chain: Chain, s: State, dt: float, steps: int) -> None:
    """The paper's scheme. It is of first order, and heats the chain in proportion to dt."""
    bath = _bath(chain, dt, 1 - chain.friction * dt, 2 * chain.friction * dt)
    for draw in range(steps):
        for i in range(1, chain.sites + 1):
            s.x[i] += dt * s.p[i]
        _thermostat_ends(chain, s, bath, draw)
        for i in range(1, chain.sites + 1):
            s.p[i] += dt * s.force[i]
        update_forces(chain, s, 0.0)
