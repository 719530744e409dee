"""What the measuring functions that `program.py` writes are made of.

A *field* is a number at each site. Its function takes a row of the state, and gives that row's
values with dt as the unit of time. `FIELDS` lists each with the power of 1/time in its unit.
"""

import math
from typing import Any

import numpy as np

from nessflow.simulation.chain.integrators import force, over_mass
from nessflow.simulation.chain.loop import lane_view
from nessflow.simulation.chain.measurements import bath_noise, momentum, over_pieces
from nessflow.simulation.chain.state import HALF, WHOLE, ChainModel, ChainState
from nessflow.simulation.chain.watch import Watch
from nessflow.simulation.formula import ELEMENTARY
from nessflow.simulation.simd.functions import inlined
from nessflow.simulation.simd.lanes import from_right, gathered, like, row_of, rows, where


@inlined
def _displacement(chain: ChainModel, s: ChainState, row: int) -> Any:
    return s.x[row] + s.shift[row]


@inlined
def _mass(chain: ChainModel, s: ChainState, row: int) -> Any:
    return 1 / over_mass(like(1.0, s.p[row]), s.inverse_masses, row)


def _of_potential(method: str, *, is_bond: bool) -> Any:
    """Make the field of V, V' or V'' of the bond on a site's right, or of its pinning."""
    evaluate = inlined(
        {
            "energy": lambda potential, x, r: potential.energy(x, r),
            "slope": lambda potential, x, r: potential.slope(x, r),
            "curvature": lambda potential, x, r: potential.curvature(x, r),
        }[method]
    )

    def of_bond(chain: ChainModel, s: ChainState, row: int) -> Any:
        gain, bond = s.shift[row + 1] - s.shift[row], row_of(chain.bond, chain.bands[row])
        return evaluate(bond, s.stretch[row] + gain, s.length[row] + gain)

    def of_pinning(chain: ChainModel, s: ChainState, row: int) -> Any:
        x = s.rounded_x[row] + s.shift[row]
        return evaluate(row_of(chain.onsite, chain.bands[row]), x, x)

    return inlined(of_bond if is_bond else of_pinning)


FIELDS = {
    "q": (_displacement, 0),
    "p": (momentum, 1),
    "m": (_mass, 0),
    "F": (force, 2),
    "dW": (bath_noise, 1),
} | {
    "d" * order + letter: (_of_potential(method, is_bond=letter == "V"), 2)
    for letter in "VU"
    for order, method in enumerate(("energy", "slope", "curvature"))
}


@inlined
def at_draw(s: ChainState, watch: Watch, draw: int) -> ChainState:
    """View the state at the whole step at which the baths drew noise. Call it for each in turn.

    The leapfrog has momenta at half steps, and their mean is the momentum at the whole step.
    """
    last, size, kept = len(watch.steps) - 2, watch.steps.shape[2], rows(watch.steps)
    for k in range(len(watch.p_rows) if 0 < draw < last else 0):
        row = 2 * draw * size + watch.p_rows[k]
        kept[row] = 0.5 * (kept[row] + kept[row + 2 * size])
    entry = np.uint64(draw + (draw == last))
    p, shift = rows(watch.steps[entry, 0]), rows(watch.steps[entry, 1])
    return ChainState(
        s.n, s.middle, s.marks, s.x, shift, p, s.rounded_x, s.stretch, s.length, s.tension,
        s.heat, s.noise, s.normals, s.baths, s.inverse_masses, s.jumps, s.strips, s.link, s.sums,
        s.ring,
    )  # fmt: skip


@inlined
def undo_bath(then: ChainState, watch: Watch, draw: int, side: int) -> None:
    """Take a bath's momentum in that state back to before the draw, and put the draw in `noise`.

    The mean of the two half steps holds half of the change that the bath has made.
    """
    is_whole, row = 0 < draw < len(watch.steps) - 2, then.n if side else 1
    first, normal = (WHOLE if is_whole else HALF) + 3 * side, then.normals[2 * draw + side]
    loss, kick, wiener = then.baths[first], then.baths[first + 1], then.baths[first + 2]
    then.noise[side] = wiener * normal
    if is_whole:
        then.p[row] = (then.p[row] - 0.5 * kick * normal) / (1 - 0.5 * loss)


@inlined
def _log(x: Any) -> Any:
    """The lanes' own logarithm gives a finite number for x < 0, which would pass for a result."""
    return math.log(x) + 0 * math.sqrt(x)


NAMESPACE: dict[str, Any] = {name: getattr(math, name) for name in ELEMENTARY} | {"log": _log}
NAMESPACE |= {f"{name}_at": function for name, (function, _) in FIELDS.items()}
NAMESPACE |= {"lane_view": lane_view, "at_draw": at_draw, "undo_bath": undo_bath, "rows": rows}
NAMESPACE |= {"from_right": from_right, "gathered": gathered, "like": like, "where": where}
NAMESPACE |= {"over_pieces": over_pieces}
