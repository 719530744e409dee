"""What the loop does further if the chain is closed into a ring. For an open one it is None."""

from typing import Any, NamedTuple

from nessflow.arrays import Array
from nessflow.simulation.simd.functions import inlined
from nessflow.simulation.simd.lanes import from_left, from_right, rotation

_SWAP = rotation(1, 2)
_LEFT_4, _LEFT_8, _RIGHT_4, _RIGHT_8 = (rotation(by, size) for by in (-1, 1) for size in (4, 8))


class Closure(NamedTuple):
    """How a ring's pieces join, and what is logged of it in a chunk."""

    pieces: int  # `LanePacking.pieces`
    excess: Array  # (1, WIDTH): each replica's total stretch, by which q jumps across the seam
    tensions: Array  # (samples, WIDTH): each piece's sum of V'
    velocities: Array  # the same of p/m, if the ring is pinned; else it has no rows
    slots: Array  # for each sample, the place in `frames` that it goes to, or else -1
    frames: Array  # (any, 3, rows, WIDTH): each site's stretch, momentum and energy


@inlined
def from_piece_before(ring: Any, value: Any) -> Any:
    """Give each piece the value of the one on its left. In a ring, the first gets the last."""
    if ring is None:
        return from_left(value)
    if ring.pieces <= 2:
        return value if ring.pieces == 1 else _SWAP(value)
    if ring.pieces <= 8:
        return _LEFT_4(value) if ring.pieces == 4 else _LEFT_8(value)
    return from_left(value)


@inlined
def from_piece_after(ring: Any, value: Any) -> Any:
    """Do the same for the piece on its right."""
    if ring is None:
        return from_right(value)
    if ring.pieces <= 2:
        return value if ring.pieces == 1 else _SWAP(value)
    if ring.pieces <= 8:
        return _RIGHT_4(value) if ring.pieces == 4 else _RIGHT_8(value)
    return from_right(value)
