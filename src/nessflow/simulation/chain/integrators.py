"""The chain's equations of motion, and the two integrators `splitting` and `euler_maruyama`.

    dq = p dt,    dp = F dt, and on the two end sites also  -γ p dt + sqrt(2γT) dW.

Each integrator advances a state from one sample to the next. It leaves the momenta at a whole step,
and the tensions up to date with the positions.

Throughout, `chain` is a `ChainModel` with dt as the unit of time (see `ChainModel.per_step`), so
the time step is 1. `s` is a `ChainState` viewed as `LaneRows`, so each line acts on all pieces.
"""

import math
from typing import Any

from nessflow.simulation.chain.state import LEFT, LOOSE, RIGHT, SHORT, ChainModel, ChainState
from nessflow.simulation.simd.functions import inlined
from nessflow.simulation.simd.lanes import from_left, from_right, like, where


@inlined
def fill_ghost_rows(s: ChainState, rows: Any) -> None:
    """Fill the ghost rows around each piece from the neighbouring pieces, or with 0 at a wall.

    Parameters
    ----------
    s
        The state, which gives the layout of the pieces.
    rows
        One of its arrays with a row for each site, such as `s.shift`. It is changed in place.
    """
    n, short = s.n, s.marks[SHORT]
    last, next_site = rows[n], from_right(rows[1])
    rows[0] = where(s.marks[LEFT], 0, from_left(where(short, rows[n - 1], last)))
    rows[n] = where(short, next_site, last)
    rows[n + 1] = where(s.marks[RIGHT], 0, where(short, from_right(rows[2]), next_site))


@inlined
def _begin_tension(chain: ChainModel, s: ChainState, bond: int) -> Any:
    """Do the first, slow part of a bond's V', such as a division."""
    gain = s.shift[bond + 1] - s.shift[bond]
    return chain.bond.begin_slope(s.stretch[bond] + gain, s.length[bond] + gain)


@inlined
def _tension(chain: ChainModel, s: ChainState, bond: int) -> Any:
    return chain.bond.finish_slope(_begin_tension(chain, s, bond))


@inlined
def _outer_tension(chain: ChainModel, s: ChainState, side: int) -> Any:
    """Return the tension of the bond that leaves a piece on this side; 0 at a free end."""
    return where(s.marks[LOOSE + side], 0, _tension(chain, s, side * s.n))


@inlined
def _net_force(chain: ChainModel, s: ChainState, row: int, left: Any, right: Any) -> Any:
    """Return the force on a site from bonds with these two tensions, and from the pinning."""
    x = like(s.x[row], left) + s.shift[row]
    return right - left - chain.onsite.slope(x, x)


@inlined
def force(chain: ChainModel, s: ChainState, row: int) -> Any:
    """Compute the force on a site from the stored tensions.

        F_i = V'(q_{i+1} - q_i) - V'(q_i - q_{i-1}) - U'(q_i),  with U the pinning potential.

    Parameters
    ----------
    chain, s
        The parameters and the state.
    row
        The site's row, from 1 to `s.n`.

    Returns
    -------
    Lanes
        The force on that site of each piece, without the baths.
    """
    return _net_force(chain, s, row, s.tension[row - 1], s.tension[row])


@inlined
def absorb_shifts(chain: ChainModel, s: ChainState) -> None:
    """Add the shifts to the positions in double precision, zero them, and update the bond lengths.

    Parameters
    ----------
    chain, s
        The parameters, and the state, which is changed in place.
    """
    s.x[0] = here = s.x[0] + s.shift[0]
    s.shift[0] = 0.0
    for i in range(s.n + 1):
        s.x[i + 1] = beyond = s.x[i + 1] + s.shift[i + 1]
        s.shift[i + 1] = 0.0
        s.stretch[i], s.length[i] = beyond - here, chain.spacing + (beyond - here)
        here = beyond


@inlined
def update_tensions(chain: ChainModel, s: ChainState, kick: float) -> None:
    """Store the tensions at the current positions, and kick the momenta: p → p + kick · F.

    Parameters
    ----------
    chain, s
        The parameters, and the state, which is changed in place.
    kick
        The time for which the forces act, in steps: 0.5 to end a Verlet step, or 0.
    """
    fill_ghost_rows(s, s.shift)
    s.tension[0] = left = _outer_tension(chain, s, LEFT)
    s.tension[s.n] = _outer_tension(chain, s, RIGHT)
    for i in range(1, s.n):
        s.tension[i] = right = _tension(chain, s, i)
        s.p[i] += kick * _net_force(chain, s, i, left, right)
        left = right
    s.p[s.n] += kick * force(chain, s, s.n)


@inlined
def _baths(
    chain: ChainModel, s: ChainState, time: float, loss: float, variance: float
) -> tuple[Any, Any]:
    """Return (loss, kick, wiener) for the left and the right bath, acting for this time.

    A bath maps p to p - loss p + kick ξ, where kick = sqrt(variance T) and ξ is a standard normal
    number. Its noise increment sqrt(2γT) ΔW is wiener ξ.
    """
    T_L, T_R = chain.temperatures
    wiener = 2 * chain.friction * time
    return (
        (s.marks[LEFT] * loss, math.sqrt(variance * T_L), math.sqrt(wiener * T_L)),
        (s.marks[RIGHT] * loss, math.sqrt(variance * T_R), math.sqrt(wiener * T_R)),
    )


@inlined
def ornstein_uhlenbeck(chain: ChainModel, s: ChainState, time: float) -> tuple[Any, Any]:
    """Compute the coefficients of the exact Ornstein-Uhlenbeck step, in which only the baths act.

        p → exp(-γt) p + sqrt(T (1 - exp(-2γt))) ξ,  with ξ a standard normal number.

    Parameters
    ----------
    chain, s
        The parameters and the state.
    time
        The duration t, in steps.

    Returns
    -------
    tuple
        For the left and the right bath, the coefficients that `_baths` describes.
    """
    rate = chain.friction * time
    return _baths(chain, s, time, -math.expm1(-rate), -math.expm1(-2 * rate))


@inlined
def _thermostat(s: ChainState, baths: Any, side: int, draw: int, p: Any) -> Any:
    """Return the momentum after one bath has acted on it, and record the heat and the noise."""
    loss, kick, wiener = baths[side]
    normal = s.normals[2 * draw + side]
    change = kick * normal - loss * p  # single precision would round 1 - loss too coarsely
    s.heat[side] += change * (p + 0.5 * change)
    s.noise[side] += wiener * normal
    return p + change


@inlined
def _thermostat_ends(s: ChainState, baths: Any, draw: int) -> None:
    s.p[1] = _thermostat(s, baths, LEFT, draw, s.p[1])
    s.p[s.n] = _thermostat(s, baths, RIGHT, draw, s.p[s.n])


@inlined
def _move(s: ChainState, row: int, momentum: Any) -> None:
    """Store a site's new momentum, and move the site with it for one step."""
    s.p[row], s.shift[row] = momentum, s.shift[row] + momentum


@inlined
def _leapfrog(chain: ChainModel, s: ChainState, baths: Any, draw: int) -> None:
    """End one step and start the next (B O O B A), in one pass over the sites."""
    n = s.n
    fill_ghost_rows(s, s.shift)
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
def splitting(chain: ChainModel, s: ChainState, half: Any, whole: Any, steps: int) -> None:
    """Advance by the second-order splitting O B A B O.

    B A B is velocity Verlet: half a kick by the forces (B), a move (A), and half a kick. O is half
    a step of the baths alone, which is exact. The two O that meet between steps are merged into
    one whole step.

    Parameters
    ----------
    chain, s
        The parameters, and the state, which is changed in place.
    half, whole
        The results of `ornstein_uhlenbeck` for half a step and for a whole step.
    steps
        The number of steps to the next sample.
    """
    _thermostat_ends(s, half, 0)
    for i in range(1, s.n + 1):
        _move(s, i, s.p[i] + 0.5 * force(chain, s, i))
    for draw in range(1, steps):
        _leapfrog(chain, s, whole, draw)
    update_tensions(chain, s, 0.5)
    _thermostat_ends(s, half, steps)


@inlined
def euler_maruyama(chain: ChainModel, s: ChainState, steps: int) -> None:
    """Advance by the Euler-Maruyama method, which the paper uses.

        q → q + p dt,    p → p + F dt, and on the end sites also  -γ p dt + sqrt(2γT dt) ξ.

    The bond forces are those before the move, and the pinning force is that after it. The method is
    of first order, and heats the chain in proportion to dt.

    Parameters
    ----------
    chain, s
        The parameters, and the state, which is changed in place.
    steps
        The number of steps to the next sample.
    """
    baths = _baths(chain, s, 1.0, chain.friction, 2 * chain.friction)
    for draw in range(steps):
        for i in range(1, s.n + 1):
            s.shift[i] += s.p[i]
        _thermostat_ends(s, baths, draw)
        for i in range(1, s.n + 1):
            s.p[i] += force(chain, s, i)
        update_tensions(chain, s, 0.0)
