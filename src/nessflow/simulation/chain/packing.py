"""How chains are laid out in the lanes of a SIMD vector.

A chain is cut into pieces that advance side by side, one in each lane. A long chain fills all lanes
by itself, and short ones share them with other replicas. So a single replica does not leave lanes
idle, and a long chain does not spill out of the CPU's cache. The cut changes the rounding, but a
replica's numbers depend neither on which lanes it has nor on the replicas beside it.

The rows of a long chain are also grouped into *strips*, which are what threads can share out.
"""

from dataclasses import dataclass

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.simd.width import WIDTH

FEWEST_ROWS = 64  # sites in a piece; shorter pieces would spend their time at the cuts
FEWEST_ROWS_ALONE = 8  # for a single replica, where more cuts cost less than idle lanes
FEWEST_ROWS_OF_STRIP = 128  # a thread with less would spend its time waiting for the others
MOST_STRIPS = 64


def _power_of_two_within(most: int) -> int:
    return 1 << (max(1, most).bit_length() - 1)


@dataclass(frozen=True)
class LanePacking:
    """The cut of a chain into pieces of nearly equal length, one for each lane."""

    sites: int  # in the whole chain
    alone: bool = False  # whether there is only one replica, which should then fill the lanes

    @property
    def pieces(self) -> int:
        """The number of pieces of one chain, a power of two."""
        most = self.sites // (FEWEST_ROWS_ALONE if self.alone else FEWEST_ROWS)
        return min(WIDTH, _power_of_two_within(most))

    @property
    def replicas(self) -> int:
        """The number of replicas that run at once."""
        return WIDTH // self.pieces

    @property
    def rows(self) -> int:
        """The number of sites in a full piece."""
        return -(-self.sites // self.pieces)

    @property
    def strips(self) -> Array:
        """The first row of each strip, from 1, and the row after the last. They number 2ᵏ."""
        count = min(MOST_STRIPS, _power_of_two_within(self.rows // FEWEST_ROWS_OF_STRIP))
        return 1 + np.arange(count + 1) * self.rows // count

    @property
    def short(self) -> Array:
        """For each piece, whether it has one site fewer than `rows`. The last piece is full."""
        return np.arange(self.pieces) < self.pieces * self.rows - self.sites

    @property
    def places(self) -> Array:
        """The index of each site of the first replica in a flattened (rows + 2, WIDTH) array.

        For replica r, add r · `pieces`.
        """
        lengths = enumerate(self.rows - self.short)
        return np.concatenate([WIDTH * np.arange(1, n + 1) + piece for piece, n in lengths])

    @property
    def site_in_each_place(self) -> Array:
        """The site in each row and lane, of shape (rows + 2, WIDTH). The walls are -1 and N."""
        lengths = self.rows - self.short
        firsts = np.tile(np.cumsum(lengths) - lengths, self.replicas)
        return firsts + np.arange(-1, self.rows + 1)[:, None]
