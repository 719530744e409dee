"""Turn frames into the series of each atom, with memory for only a few of either.

Frames come one time after another, and a correlation needs one atom after another. So they are
written to a scratch file in chunks of frames, with each atom's values next to each other.
"""

from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from nessflow.arrays import Array

VALUES_AT_ONCE = 2**20


class Spool:
    """Vectors of the same atoms at evenly spaced times, in single precision."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self._waiting, self._chunks = file, list[Array](), list[int]()
        self.atoms = self.length = 0
        self._sums = np.zeros(3)
        self.squares = list[float]()  # the mean square at each time

    def add(self, vectors: Array) -> None:
        """Add those of the next time, of shape (atoms, 3)."""
        self.atoms, self.length = len(vectors), self.length + 1
        self._sums += vectors.sum(axis=0)
        self.squares.append(float(np.einsum("ij,ij->", vectors, vectors)) / len(vectors))
        self._waiting.append(vectors.astype(np.float32))
        if len(self._waiting) * vectors.size >= VALUES_AT_ONCE:
            self._flush()

    @property
    def mean(self) -> Array:
        """That over all atoms and times."""
        return self._sums / (self.atoms * self.length)

    def _flush(self) -> None:
        if self._waiting:
            self._file.write(np.stack(self._waiting, axis=-1).data)
            self._chunks.append(len(self._waiting))
            self._waiting.clear()

    def read(self, atoms: range) -> Array:
        """Give the series of some neighbouring atoms, of shape (atoms, 3, times)."""
        self._flush()
        parts, offset = [], 0
        for size in self._chunks:
            self._file.seek(offset + 12 * size * atoms.start)
            parts.append(
                np.frombuffer(self._file.read(12 * size * len(atoms)), np.float32).reshape(
                    -1, 3, size
                )
            )
            offset += 12 * size * self.atoms
        return np.concatenate(parts, axis=2, dtype=float)

    def batches(self, atoms: range) -> Iterator[range]:
        """Cut a range of atoms into ones that are small enough to read."""
        size = max(1, VALUES_AT_ONCE // (3 * self.length))
        return (atoms[start : start + size] for start in range(0, len(atoms), size))
