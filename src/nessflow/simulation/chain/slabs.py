"""Share one long chain among several threads.

Each thread gets a *slab*: a copy of some of the state's rows, with ghost rows of its own. A slab
has the form of a whole state, so the same loop advances it. A site's arithmetic is the same at a
slab's edge as within it, and sums are taken over strips that depend on the chain alone. So the
results are the same, bit for bit, for any number of threads.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.chain.links import Link, linked
from nessflow.simulation.chain.log import Log
from nessflow.simulation.chain.loop import Accumulators, advance
from nessflow.simulation.chain.state import (
    HALF,
    LEFT,
    LOOSE,
    PUSH,
    RIGHT,
    SHORT,
    WHOLE,
    ChainModel,
    ChainState,
    Place,
)
from nessflow.simulation.simd.width import WIDTH, aligned_zeros

BY_ROW = ("x", "shift", "p", "rounded_x", "stretch", "length", "tension", "inverse_masses")
SUMS_PER_ROW = {"recent": 2, "earlier": 2, "origin": 1, "looks": 4}
SMALL = ("marks", "heat", "noise", "normals", "baths")
MARKS_OF_END = {LEFT: [LEFT, LOOSE + LEFT, PUSH + LEFT]}
MARKS_OF_END |= {RIGHT: [RIGHT, SHORT, LOOSE + RIGHT, PUSH + RIGHT]}


class ThreadGroup:
    """The slabs of a chain, and the threads that advance them.

    The state and the sums of the whole chain are up to date between calls. There can be at most as
    many threads as the chain has strips.
    """

    def __init__(
        self, chain: ChainModel, state: ChainState, sums: Accumulators, log: Log, threads: int
    ) -> None:
        edges = np.arange(threads + 1) * (len(state.strips) - 1) // threads
        links = linked(threads, state.p.dtype.type)
        self.log, self.slabs = log, list[Slab]()
        for link, (first, stop) in zip(links, pairwise(edges), strict=True):
            self.slabs.append(Slab(chain, state, sums, log, slice(first, stop), link))

    def advance(self, timing: Any, profile: Array, normals: Array, span: tuple[int, int]) -> None:
        """Do what `loop.advance` does for the whole chain, and leave the samples in the log."""
        with ThreadPoolExecutor(len(self.slabs)) as pool:
            [*pool.map(Slab.fetch, self.slabs)]
            [*pool.map(lambda slab: slab.advance(timing, profile, normals, span), self.slabs)]
        middle = next(slab for slab in self.slabs if slab.has_middle)
        holders = {Place.LEFT: self.slabs[0], Place.MIDDLE: middle, Place.RIGHT: self.slabs[-1]}
        for place, slab in holders.items():
            self.log.take_readings(place, slab.log, span[1] - span[0])


class Slab:
    """The rows of some strips, in arrays that one thread has to itself."""

    def __init__(
        self,
        chain: ChainModel,
        state: ChainState,
        sums: Accumulators,
        log: Log,
        strips: slice,
        link: Link,
    ) -> None:
        edges = state.strips[strips.start : strips.stop + 1]
        self.offset, n = int(edges[0]) - 1, int(edges[-1] - edges[0])  # row 0 is the whole's offset
        self.whole_state, self.whole_sums = state, sums
        self.is_at = {LEFT: link.thread == 0, RIGHT: link.thread == link.threads - 1}
        self.has_middle = 1 <= state.middle - self.offset <= n

        self.chain = chain._replace(bands=chain.bands[self.offset :])
        arrays: dict[str, Any] = {name: _like(getattr(state, name), n + 2) for name in BY_ROW}
        arrays |= {name: _like(getattr(state, name), len(getattr(state, name))) for name in SMALL}
        middle = state.middle - self.offset if self.has_middle else 1
        self.state = state._replace(
            n=n, middle=middle, strips=edges - self.offset, link=link, **arrays
        )
        places = sums.places - self.offset * WIDTH
        is_own = (places >= WIDTH) & (places < (n + 1) * WIDTH)
        arrays = {name: _like(getattr(sums, name), k * (n + 2)) for name, k in SUMS_PER_ROW.items()}
        self.sums = sums._replace(sites=sums.sites[is_own], places=places[is_own], **arrays)
        self.log = Log(np.zeros_like(log.readings), log.shares[strips], log.blocks[strips])

    def fetch(self) -> None:
        """Copy the slab's rows from the whole. Only the outer slabs keep the walls and baths."""
        for own, whole, _ in self._by_row():
            own[:] = whole
        self.state.marks[:], self.state.baths[:] = self.whole_state.marks, self.whole_state.baths
        for side in (side for side, is_at in self.is_at.items() if not is_at):
            self.state.marks[MARKS_OF_END[side]] = 0
            for time in (HALF, WHOLE):
                self.state.baths[time + 3 * side :][:3] = 0

    def advance(self, timing: Any, profile: Array, normals: Array, span: tuple[int, int]) -> None:
        """Run the loop, and copy the rows back, without the ghost rows that other slabs own."""
        chunk = profile, normals, span, None
        advance(self.chain, self.state, timing, self.sums, self.log, None, *chunk)
        for own, whole, k in self._by_row():
            kept = slice(0 if self.is_at[LEFT] else k, None if self.is_at[RIGHT] else -k)
            whole[kept] = own[kept]

    def _by_row(self) -> Iterator[tuple[Array, Array, int]]:
        """Yield each array that has k rows for a row of sites, the whole's part of it, and k."""
        parts: list[Any] = [(self.state, self.whole_state, name, 1) for name in BY_ROW]
        parts += [(self.sums, self.whole_sums, name, k) for name, k in SUMS_PER_ROW.items()]
        for own, whole, name, k in parts:
            if (values := getattr(own, name)) is not None:
                yield values, getattr(whole, name)[k * self.offset :][: len(values)], k


def _like(values: Array | None, rows: int) -> Array | None:
    return None if values is None else aligned_zeros(rows, values.dtype.type)
