"""How chains lie in the lanes of a SIMD register.

A chain is cut into pieces that advance side by side, one in each lane. A long chain fills all
lanes by itself, and short ones share them with other replicas. So neither a single replica nor a
long chain leaves lanes idle or spills out of the CPU's cache. The cut changes the rounding, but a
replica's numbers depend neither on its lanes nor on its neighbours.
"""

from dataclasses import dataclass

import numpy as np

from nessflow.arrays import Array

WIDTH = 16
FEWEST_ROWS = 64  # of a piece; shorter ones would spend their time at the seams
FEWEST_ROWS_ALONE = 8  # seams cost less than idle lanes


@dataclass(frozen=True)
class Fold:
    sites: int
    alone: bool = False  # is there only one replica?

    @property
    def pieces(self) -> int:
        """Of one chain: a power of two."""
        most = self.sites // (FEWEST_ROWS_ALONE if self.alone else FEWEST_ROWS)
        return min(WIDTH, 1 << (max(1, most).bit_length() - 1))

    @property
    def replicas(self) -> int:
        """That run at once."""
        return WIDTH // self.pieces

    @property
    def rows(self) -> int:
        return -(-self.sites // self.pieces)

    @property
    def short(self) -> Array:
        """For each piece: does it lack its last row? The last piece never does."""
        return np.arange(self.pieces) < self.pieces * self.rows - self.sites

    @property
    def places(self) -> Array:
        """Of each site of the first replica, in a flat array of (rows + 2, WIDTH)."""
        lengths = enumerate(self.rows - self.short)
        return np.concatenate([WIDTH * np.arange(1, n + 1) + piece for piece, n in lengths])
