"""The spectrum S(f) = ∫₀^∞ C(t) cos(2πft) dt of a series, as measured."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import fft

from nessflow.arrays import Array


@dataclass(frozen=True)
class Periodogram:
    """Each value is S times a χ² over its degrees of freedom."""

    frequencies: Array
    values: Array
    freedom: Array

    @classmethod
    def of(cls, values: Array, dt: float) -> Self:
        """Of (replicas, samples), without 1/2dt, and without the frequency 0 of the mean."""
        replicas, samples = values.shape
        kept = slice(1, (samples + 1) // 2)
        power = sum(np.abs(fft.rfft(row - row.mean())[kept]) ** 2 for row in values)
        power = power + np.finfo(float).eps ** 2 * samples * values.var()  # no fit can take a 0
        frequencies = fft.rfftfreq(samples, dt)[kept]
        freedom = np.full(len(frequencies), 2.0 * replicas)
        return cls(frequencies, power * dt / (2 * samples * replicas), freedom)

    def __getitem__(self, part: slice | Array) -> "Periodogram":
        return Periodogram(self.frequencies[part], self.values[part], self.freedom[part])

    @property
    def mean(self) -> float:
        return float(np.average(self.values, weights=self.freedom))

    def binned(self, width: float) -> "Periodogram":
        """In bins of at most this relative width."""
        lowest, highest = np.log(self.frequencies[[0, -1]]).tolist()
        edges = np.exp(np.arange(lowest, highest, width)) * (1 - 1e-9)
        starts = np.unique(np.searchsorted(self.frequencies, edges))
        freedom = np.add.reduceat(self.freedom, starts)
        frequencies, values = (
            np.add.reduceat(self.freedom * x, starts) / freedom
            for x in (self.frequencies, self.values)
        )
        return Periodogram(frequencies, values, freedom)
