"""The chain's equations of motion, and the two integrators `splitting` and `euler_maruyama`.

    dq = p/m dt,    dp = F dt, and on the two end sites also  -γ p/m dt + sqrt(2γT) dW.

Each integrator advances a state from one sample to the next. It leaves the momenta at a whole step,
and the tensions up to date with the positions.

Throughout, `chain` is a `ChainModel`, whose unit of time is dt, so the time step is 1. `s` is a
`ChainState` viewed as `LaneRows`, so each line acts on all pieces.
"""

from typing import Any

from nessflow.arrays import Array
from nessflow.simulation.chain.bulk_noise import make_jumps
from nessflow.simulation.chain.links import begin_ghost_rows, finish_ghost_rows, is_shared_edge
from nessflow.simulation.chain.state import (
    HALF,
    LEFT,
    LOOSE,
    PUSH,
    RIGHT,
    WHOLE,
    ChainModel,
    ChainState,
)
from nessflow.simulation.chain.watch import keep_step
from nessflow.simulation.simd.functions import inlined
from nessflow.simulation.simd.lanes import computed, row_of, rows, where


@inlined
def over_mass(value: Any, inverse_masses: Any, row: int) -> Any:
    """Divide by the masses of a row. This turns a momentum into a velocity."""
    if inverse_masses is None:
        return value
    return value * rows(inverse_masses)[row]


@inlined
def _begin_tension(chain: ChainModel, s: ChainState, bond: int) -> Any:
    """Do the first, slow part of a bond's V', such as a division."""
    gain, potential = s.shift[bond + 1] - s.shift[bond], row_of(chain.bond, chain.bands[bond])
    return computed(potential.begin_slope(s.stretch[bond] + gain, s.length[bond] + gain))


@inlined
def _finish_tension(chain: ChainModel, bond: int, begun: Any) -> Any:
    return computed(row_of(chain.bond, chain.bands[bond]).finish_slope(begun))


@inlined
def _tension(chain: ChainModel, s: ChainState, bond: int) -> Any:
    return _finish_tension(chain, bond, _begin_tension(chain, s, bond))


@inlined
def _outer_tension(chain: ChainModel, s: ChainState, side: int) -> Any:
    """Return the tension of the bond that leaves a piece on this side; 0 at a free end.

    A pressure or a torque on an end site acts as a further tension there.
    """
    return where(s.marks[LOOSE + side], 0, _tension(chain, s, side * s.n)) + s.marks[PUSH + side]


@inlined
def _net_force(chain: ChainModel, s: ChainState, row: int, left: Any, right: Any) -> Any:
    """Return the force on a site from bonds with these two tensions, and from the pinning."""
    x = s.rounded_x[row] + s.shift[row]
    return right - left - row_of(chain.onsite, chain.bands[row]).slope(x, x)


@inlined
def force(chain: ChainModel, s: ChainState, row: int) -> Any:
    """Compute the force on a site from the stored tensions.

    F_i = V'(q_{i+1} - q_i) - V'(q_i - q_{i-1}) - U'(q_i),  with U the pinning potential.
    """
    return _net_force(chain, s, row, s.tension[row - 1], s.tension[row])


@inlined
def absorb_shifts(chain: ChainModel, s: ChainState) -> None:
    """Add the shifts to the positions in double precision, zero them, and update the bonds."""
    s.x[0] = here = s.x[0] + s.shift[0]
    s.shift[0] = 0.0
    for i in range(s.n + 1):
        s.x[i + 1] = s.rounded_x[i + 1] = beyond = s.x[i + 1] + s.shift[i + 1]
        s.shift[i + 1] = 0.0
        s.stretch[i], s.length[i] = beyond - here, chain.spacing + (beyond - here)
        here = beyond


@inlined
def update_tensions(chain: ChainModel, s: ChainState, kick: float) -> None:
    """Store the tensions at the current positions, and kick the momenta: p → p + kick · F.

    `kick` is the time for which the forces act, in steps: 0.5 to end a Verlet step, or 0.
    """
    n = s.n
    begin_ghost_rows(s.link, s, s.shift)
    s.tension[1] = left = _tension(chain, s, 1)
    begun, ahead = _begin_tension(chain, s, 2), _begin_tension(chain, s, 3)
    for i in range(2, n - 1):
        s.tension[i] = right = _finish_tension(chain, i, begun)
        begun, ahead = ahead, _begin_tension(chain, s, i + 2)
        s.p[i] += kick * _net_force(chain, s, i, left, right)
        left = right
    finish_ghost_rows(s.link, s, s.shift)
    s.tension[0], s.tension[n] = _outer_tension(chain, s, LEFT), _outer_tension(chain, s, RIGHT)
    s.tension[n - 1] = _tension(chain, s, n - 1)
    for i in (1, n - 1, n):
        s.p[i] += kick * force(chain, s, i)


@inlined
def _thermostat(s: ChainState, time: int, side: int, draw: int, p: Any) -> Any:
    """Return the momentum that a bath adds in a HALF or a WHOLE step, and record its heat."""
    first, normal = time + 3 * side, s.normals[2 * draw + side]
    loss, kick, wiener = s.baths[first], s.baths[first + 1], s.baths[first + 2]
    change = kick * normal - loss * p  # single precision would round 1 - loss too coarsely
    s.heat[side] += over_mass(change, s.inverse_masses, s.n if side else 1) * (p + 0.5 * change)
    s.noise[side] += wiener * normal
    return change


@inlined
def _thermostat_ends(s: ChainState, time: int, draw: int) -> None:
    s.p[1] += _thermostat(s, time, LEFT, draw, s.p[1])
    s.p[s.n] += _thermostat(s, time, RIGHT, draw, s.p[s.n])


@inlined
def _move(s: ChainState, row: int, momentum: Any) -> None:
    """Store a site's new momentum, and move the site with it for one step."""
    s.p[row], s.shift[row] = momentum, s.shift[row] + over_mass(momentum, s.inverse_masses, row)


@inlined
def _leapfrog_end(s: ChainState, side: int, draw: int, row: int, force: Any) -> None:
    """Do B O O B A in a first or last row. Next to another thread, that is an inner site."""
    if is_shared_edge(s.link, side):
        _move(s, row, s.p[row] + force)
    else:
        p = s.p[row] + 0.5 * force
        _move(s, row, p + _thermostat(s, WHOLE, side, draw, p) + 0.5 * force)


@inlined
def _leapfrog(chain: ChainModel, s: ChainState, draw: int) -> None:
    """End one step and start the next (B O O B A), in one pass over the sites."""
    n = s.n
    begin_ghost_rows(s.link, s, s.shift)
    s.tension[1] = left = _tension(chain, s, 1)
    # Each tension is begun two sites ahead, so that its slow part overlaps with other work.
    begun, ahead = _begin_tension(chain, s, 2), _begin_tension(chain, s, 3)
    for i in range(2, n - 1):
        right = _finish_tension(chain, i, begun)
        begun, ahead = ahead, _begin_tension(chain, s, i + 2)
        _move(s, i, s.p[i] + _net_force(chain, s, i, left, right))
        left = right
    finish_ghost_rows(s.link, s, s.shift)
    before, after = _outer_tension(chain, s, LEFT), _outer_tension(chain, s, RIGHT)
    right = _tension(chain, s, n - 1)
    _leapfrog_end(s, LEFT, draw, 1, _net_force(chain, s, 1, before, s.tension[1]))
    _move(s, n - 1, s.p[n - 1] + _net_force(chain, s, n - 1, left, right))
    _leapfrog_end(s, RIGHT, draw, n, _net_force(chain, s, n, right, after))


@inlined
def splitting(
    chain: ChainModel, s: ChainState, p: Array, shift: Array, steps: int, watch: Any
) -> None:
    """Advance by the second-order splitting O B A B O.

    B A B is velocity Verlet: half a kick by the forces (B), a move (A), and half a kick. O is half
    a step of the baths alone, which is exact. The two O that meet between steps are merged into one
    whole step. Any bulk noise acts in the middle of A. `p` and `shift` are those of the state, as
    plain arrays.

    Any `watch` keeps the first state, the one after each move, and the one before the last O.
    """
    keep_step(watch, s, 0)
    _thermostat_ends(s, HALF, 0)
    for i in range(1, s.n + 1):
        _move(s, i, s.p[i] + 0.5 * force(chain, s, i))
    make_jumps(s.jumps, p, shift, s.inverse_masses)
    for draw in range(1, steps):
        keep_step(watch, s, draw)
        _leapfrog(chain, s, draw)
        make_jumps(s.jumps, p, shift, s.inverse_masses)
    keep_step(watch, s, steps)
    update_tensions(chain, s, 0.5)
    keep_step(watch, s, steps + 1)
    _thermostat_ends(s, HALF, steps)


@inlined
def euler_maruyama(chain: ChainModel, s: ChainState, steps: int) -> None:
    """Advance by the Euler-Maruyama method, which the paper uses. It has no bulk noise.

        q → q + p/m dt,    p → p + F dt, and on the end sites also  -γ p/m dt + sqrt(2γT dt) ξ.

    The bond forces are those before the move, and the pinning force is that after it. The method is
    of first order, and heats the chain in proportion to dt.
    """
    for draw in range(steps):
        for i in range(1, s.n + 1):
            _move(s, i, s.p[i])
        _thermostat_ends(s, WHOLE, draw)
        for i in range(1, s.n + 1):
            s.p[i] += force(chain, s, i)
        update_tensions(chain, s, 0.0)
