"""Turn the potentials of a chain's segments into one potential, whose parameters vary along it.

The compiled loop works on one row of sites at a time, and the lanes of a row may lie in different
segments. So a parameter that differs between segments becomes a table, with a value for each lane.
Rows that have the same segment in every lane share one row of that table, and form a *band*. A
parameter that is the same everywhere stays a number, so a uniform chain pays nothing for all this.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.simd.lanes import like, where
from nessflow.simulation.simd.width import aligned_zeros


class Either(NamedTuple):
    """One of two kinds of potential in each lane. Only compiled code can call its methods."""

    is_first: Any
    first: Any
    second: Any

    def energy(self, x: Any, r: Any) -> Any:
        """Return V."""
        return where(self.is_first, self.first.energy(x, r), like(self.second.energy(x, r), x))

    def slope(self, x: Any, r: Any) -> Any:
        """Return V'."""
        return where(self.is_first, self.first.slope(x, r), like(self.second.slope(x, r), x))

    def begin_slope(self, x: Any, r: Any) -> Any:
        """Do the slow part of V' for both kinds."""
        return self.first.begin_slope(x, r), self.second.begin_slope(x, r)

    def finish_slope(self, s: Any) -> Any:
        """Return V', from the result of `begin_slope`."""
        return where(self.is_first, self.first.finish_slope(s[0]), self.second.finish_slope(s[1]))

    def curvature(self, x: Any, r: Any) -> Any:
        """Return V''."""
        second = like(self.second.curvature(x, r), x)
        return where(self.is_first, self.first.curvature(x, r), second)


def joined(potentials: Sequence[Any], segments: Array, dtype: type) -> Any:
    """Build the potential that acts as each segment's own within that segment.

    `segments` has the segment's index in each band and lane. Compiled code gets the potential of
    one band from `row_of`.
    """

    def table(values: Sequence[float]) -> Any:
        if len(set(values)) == 1:
            return values[0]
        rows = aligned_zeros(len(segments), dtype)
        rows[:] = np.array(values)[segments]
        return rows

    def of_kind(kind: type) -> Any:
        """Segments of another kind borrow valid parameters. Their result is not used."""
        example = next(each for each in potentials if type(each) is kind)
        filled = (each if type(each) is kind else example for each in potentials)
        return kind(*map(table, zip(*filled, strict=True)))

    *others, last = dict.fromkeys(map(type, potentials))
    result = of_kind(last)
    for kind in others:
        result = Either(table([type(each) is kind for each in potentials]), of_kind(kind), result)
    return result
