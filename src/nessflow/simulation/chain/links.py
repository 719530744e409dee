"""Fill the ghost rows, by which a piece of a chain knows the sites beyond its ends.

Those are in the neighbouring lanes. If several threads share the rows (see `slabs.py`), they are
with the neighbouring threads, which hand them over at every step.
"""

from typing import Any, NamedTuple

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.chain.closure import from_piece_after, from_piece_before
from nessflow.simulation.chain.state import LEFT, RIGHT, SHORT, ChainState
from nessflow.simulation.simd.counters import announce, wait_for
from nessflow.simulation.simd.functions import inlined
from nessflow.simulation.simd.lanes import from_left, from_right, rows, where
from nessflow.simulation.simd.width import aligned_zeros

APART = 32  # places between two threads' counters, so that they do not share a cache line
ROWS_SENT = 4  # room for the three rows that a thread hands over


class Link(NamedTuple):
    """One thread's access to the rows that all threads hand over."""

    thread: int
    threads: int
    counters: Array  # how often each thread has handed its rows over
    shared_rows: Array  # two sets for each thread, which fills one while the other is read


def linked(threads: int, dtype: type) -> list[Link]:
    """Set up the halo exchange between the threads of a chain, and give each its link."""
    shared = np.zeros(threads * APART, np.int64), aligned_zeros(2 * threads * ROWS_SENT, dtype)
    return [Link(thread, threads, *shared) for thread in range(threads)]


@inlined
def is_shared_edge(link: Any, side: int) -> bool:
    """Tell whether the pieces go on in another thread's rows, on the side LEFT or RIGHT."""
    if link is None:
        return False
    return link.thread != side * (link.threads - 1)


@inlined
def begin_ghost_rows(link: Any, s: ChainState, values: Any) -> None:
    """Fill the ghost rows around each piece, or start to if they come from other threads.

    `values` is an array of the state with a row for each site. `link` is None for a single thread.
    """
    last, first, second = where(s.marks[SHORT], values[s.n - 1], values[s.n]), values[1], values[2]
    if link is None:
        after = from_piece_after(s.ring, first), from_piece_after(s.ring, second)
        _fill(s, values, from_piece_before(s.ring, last), after[0], after[1])
        return
    shared_rows, own = rows(link.shared_rows), link.thread
    count = link.counters[own * APART] + 1
    first_row = _first_row(link, own, count)
    shared_rows[first_row] = from_left(last) if own == link.threads - 1 else last
    shared_rows[first_row + 1] = from_right(first) if own == 0 else first
    shared_rows[first_row + 2] = from_right(second) if own == 0 else second
    announce(link.counters, own * APART, count)


@inlined
def finish_ghost_rows(link: Any, s: ChainState, values: Any) -> None:
    """Receive the ghost rows from other threads. The later this is called, the less it waits."""
    if link is None:
        return
    shared_rows, own, count = (
        rows(link.shared_rows),
        link.thread,
        link.counters[link.thread * APART],
    )
    left, right = (own or link.threads) - 1, own + 1 if own + 1 < link.threads else 0
    wait_for(link.counters, left * APART, count)
    wait_for(link.counters, right * APART, count)
    before, after = _first_row(link, left, count), _first_row(link, right, count)
    _fill(s, values, shared_rows[before], shared_rows[after + 1], shared_rows[after + 2])


@inlined
def _fill(s: ChainState, values: Any, before: Any, after: Any, next_but_one: Any) -> None:
    """Store the values at the site before a piece and at the two after it, or 0 at a wall."""
    n, short = s.n, s.marks[SHORT]
    values[0] = where(s.marks[LEFT], 0, before)
    values[n] = where(short, after, values[n])
    values[n + 1] = where(s.marks[RIGHT], 0, where(short, next_but_one, after))


@inlined
def _first_row(link: Link, thread: int, count: int) -> int:
    """Give the first of the shared rows that a thread writes at its `count`-th exchange."""
    return (2 * thread + (count & 1)) * ROWS_SENT
