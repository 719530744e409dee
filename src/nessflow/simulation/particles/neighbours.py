"""Build the neighbour list, the pairs within some distance, from cell lists in linear time.

Positions have the shape (particles, 3) and are never wrapped into the box. In two dimensions, z =
0.
"""

import numpy as np
from numba import njit

from nessflow.arrays import Array
from nessflow.simulation.simd.functions import inlined

CROWDED = 20  # with more particles in a cell as wide as the reach, half-width cells are faster
allocating = njit(cache=True, error_model="numpy")  # like `compiled`, but may allocate arrays


@inlined
def nearest_image(gap: float, side: float) -> float:
    """Apply the minimum image convention to one component of a separation."""
    return gap - side * np.rint(gap * (1 / side))


@inlined
def _around(cell: int, cells: int, span: int) -> tuple[int, int]:
    """Return the first of the cells within `span` of a cell along one axis, and their number."""
    count = min(cells, 2 * span + 1)
    return (cell - span) % cells if count < cells else 0, count


@allocating
def _sorted_by_cell(x: Array, side: float, cells: tuple[int, int, int]) -> tuple[Array, Array]:
    """Return the particles' indices sorted by cell, and where each cell starts among them."""
    homes, starts = (
        np.zeros(len(x), np.int64),
        np.zeros(cells[0] * cells[1] * cells[2] + 1, np.int64),
    )
    for i in range(len(x)):
        for axis in range(3):
            cell = int(np.floor(x[i, axis] * (cells[axis] / side))) % cells[axis]
            homes[i] = homes[i] * cells[axis] + cell
        starts[homes[i]] += 1
    for cell in range(1, len(starts)):
        starts[cell] += starts[cell - 1]
    order = np.empty(len(x), np.uint32)
    for i in range(len(x)):
        starts[homes[i]] -= 1
        order[starts[homes[i]]] = i
    return order, starts


@inlined
def _collect(
    cell: int, cells: tuple[int, int, int], span: int, starts: Array, order: Array, near: Array
) -> int:
    """Fill `near` with the particles of a cell and of its later neighbours; return how many."""
    found = 0
    x0, nx = _around(cell // (cells[1] * cells[2]), cells[0], span)
    y0, ny = _around(cell // cells[2] % cells[1], cells[1], span)
    z0, nz = _around(cell % cells[2], cells[2], span)
    for index in range(starts[cell], starts[cell + 1]):
        near[found], found = order[index], found + 1
    for x in range(x0, x0 + nx):
        for y in range(y0, y0 + ny):
            row = _wrapped(x, cells[0]) * cells[1] + _wrapped(y, cells[1])
            for z in range(z0, z0 + nz if row >= cell // cells[2] else z0):
                other = row * cells[2] + _wrapped(z, cells[2])
                if other > cell:
                    for index in range(starts[other], starts[other + 1]):
                        near[found], found = order[index], found + 1
    return found


@inlined
def _wrapped(cell: int, cells: int) -> int:
    return cell - cells if cell >= cells else cell


@allocating
def list_pairs(x: Array, side: float, dimensions: int, reach: float, pairs: Array) -> int:
    """List each pair of particles that are closer than `reach`, once.

    `pairs` has the shape (2, room). Returns their number, or -1 if it may be too short for them.
    """
    span = 2 if len(x) * (reach / side) ** dimensions > CROWDED else 1
    n = max(1, int(min(span * side / reach, (len(x) / 2) ** (1 / dimensions))))
    cells = n, n, n if dimensions == 3 else 1
    order, starts = _sorted_by_cell(x, side, cells)
    near, places, squares = np.empty_like(order), np.empty((3, len(x))), np.empty(len(x))
    count = np.uint64(0)
    for cell in range(len(starts) - 1):
        own = starts[cell + 1] - starts[cell]
        found = _collect(cell, cells, span, starts, order, near) if own else 0
        for k in range(found):
            for axis in range(3):
                places[axis, k] = x[near[k], axis]
        for index in range(own):
            if count + np.uint64(found) > pairs.shape[1]:
                return -1
            i = near[index]
            a, b, c = x[i, 0], x[i, 1], x[i, 2]
            for k in range(found):
                squares[k] = (
                    nearest_image(places[0, k] - a, side) ** 2
                    + nearest_image(places[1, k] - b, side) ** 2
                    + nearest_image(places[2, k] - c, side) ** 2
                )
            for k in range(np.uint64(index + 1), np.uint64(found)):
                pairs[0, count], pairs[1, count] = i, near[k]
                # An `if` here would be slow, since the CPU cannot predict its outcome.
                count += np.uint64(squares[k] < reach * reach)
    return int(np.int64(count))
