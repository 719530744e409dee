"""The periodogram, which estimates the spectrum S(f) = ∫₀^∞ C(t) cos(2πft) dt of a series.

With this normalisation S(0) is the Green-Kubo integral, for which `nessflow.estimators.integral`
fits the low frequencies.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import fft

from nessflow.arrays import Array


@dataclass(frozen=True)
class Periodogram:
    """A measured spectrum. Each value is distributed as S χ²_ν/ν, where ν is its `freedom`."""

    frequencies: Array  # f, in cycles per unit time
    values: Array  # the estimates of S(f)
    freedom: Array  # the degrees of freedom of each value

    @classmethod
    def of(cls, values: Array, dt: float) -> Self:
        """Compute |FFT|² dt / (2 · samples), averaged over the replicas.

        The frequency 0, which holds the mean, and the Nyquist frequency 1/(2 dt) are left out.

        Parameters
        ----------
        values
            Of shape (replicas, samples).
        dt
            The time between samples.
        """
        replicas, samples = values.shape
        kept = slice(1, (samples + 1) // 2)
        power = sum(np.abs(fft.rfft(row - row.mean())[kept]) ** 2 for row in values)
        power = power + np.finfo(float).eps ** 2 * samples * values.var()  # the fits fail on a 0
        frequencies = fft.rfftfreq(samples, dt)[kept]
        freedom = np.full(len(frequencies), 2.0 * replicas)
        return cls(frequencies, power * dt / (2 * samples * replicas), freedom)

    def __getitem__(self, part: slice | Array) -> "Periodogram":
        return Periodogram(self.frequencies[part], self.values[part], self.freedom[part])

    @property
    def mean(self) -> float:
        """The mean of the values, weighted by their degrees of freedom."""
        return float(np.average(self.values, weights=self.freedom))

    def binned(self, width: float) -> "Periodogram":
        """Average the values within logarithmic bins of at most this relative width."""
        lowest, highest = np.log(self.frequencies[[0, -1]]).tolist()
        edges = np.exp(np.arange(lowest, highest, width)) * (1 - 1e-9)
        starts = np.unique(np.searchsorted(self.frequencies, edges))
        freedom = np.add.reduceat(self.freedom, starts)
        frequencies, values = (
            np.add.reduceat(self.freedom * x, starts) / freedom
            for x in (self.frequencies, self.values)
        )
        return Periodogram(frequencies, values, freedom)
