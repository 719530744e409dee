"""The periodogram, which estimates the spectrum S(f) = ∫₀^∞ C(t) cos(2πft) dt of a series.

With this normalisation S(0) is the Green-Kubo integral.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import fft

from nessflow.arrays import Array

Replicas = Array | Sequence[Array]  # a row for each; those of a list may differ in length
TAPERED = 0.025  # the share of a replica, at each end, over which it is faded in or out


@dataclass(frozen=True)
class Periodogram:
    """A measured spectrum. Each value is distributed as S χ²_ν/ν, where ν is its `freedom`."""

    frequencies: Array  # f, in cycles per unit time
    values: Array  # the estimates of S(f)
    freedom: Array  # the degrees of freedom of each value

    @classmethod
    def of(cls, values: Array, dt: float, *, zero_mean: bool = False) -> Self:
        """Compute |FFT|² dt / (2 · samples), averaged over the replicas.

        The ends of each replica are faded out, or a high peak would leak into the low frequencies.
        The Nyquist frequency 1/(2 dt) is left out.

        Parameters
        ----------
        values
            Of shape (replicas, samples).
        dt
            The time between samples.
        zero_mean
            Whether the true mean is known to be 0. Only then is the frequency 0 included.
        """
        replicas, samples = values.shape
        taper, kept = _taper(samples), slice(0 if zero_mean else 1, (samples + 1) // 2)
        rows = (row if zero_mean else row - row @ taper / taper.sum() for row in values)
        power = sum(np.abs(fft.rfft(row * taper)[kept]) ** 2 for row in rows)
        power = power + np.finfo(float).eps ** 2 * samples * values.var()  # a 0 has no logarithm
        frequencies = fft.rfftfreq(samples, dt)[kept]
        freedom = replicas * np.where(frequencies > 0, 2, 1) * np.mean(taper**2) ** 2
        freedom /= np.mean(taper**4)  # the taper makes neighbouring values a little alike
        return cls(frequencies, power * dt / (2 * replicas * (taper @ taper)), freedom)

    @classmethod
    def pooled(cls, replicas: Replicas, dt: float, *, zero_mean: bool = False) -> Self:
        """Do the same for replicas of any lengths. Each length has frequencies of its own."""
        if isinstance(replicas, np.ndarray):
            return cls.of(replicas, dt, zero_mean=zero_mean)
        lengths = sorted({*map(len, replicas)})
        alike = (np.array([row for row in replicas if len(row) == n]) for n in lengths)
        parts = [vars(cls.of(rows, dt, zero_mean=zero_mean)).values() for rows in alike]
        columns = [*map(np.concatenate, zip(*parts, strict=True))]
        order = np.argsort(columns[0], kind="stable")
        return cls(*(column[order] for column in columns))

    def __getitem__(self, part: slice | Array) -> "Periodogram":
        return Periodogram(self.frequencies[part], self.values[part], self.freedom[part])

    @property
    def mean(self) -> float:
        """The mean of the values, weighted by their degrees of freedom."""
        return float(np.average(self.values, weights=self.freedom))

    def binned(self, width: float, least_freedom: float = 0) -> "Periodogram":
        """Average the values in bins of this width in log f, or wider to hold enough freedom."""
        before, starts = np.append(0, np.cumsum(self.freedom)), [0]
        while True:
            wide = np.searchsorted(self.frequencies, self.frequencies[starts[-1]] * np.exp(width))
            full = np.searchsorted(before, before[starts[-1]] + least_freedom)
            start = max(int(wide), int(full), starts[-1] + 1)
            if start >= len(self.values) or before[-1] - before[start] < least_freedom:
                break
            starts.append(start)
        freedom = np.add.reduceat(self.freedom, starts)
        squares, values = (
            np.add.reduceat(self.freedom * x, starts) / freedom
            for x in (self.frequencies**2, self.values)
        )
        return Periodogram(np.sqrt(squares), values, freedom)  # S is a function of f²


def _taper(samples: int) -> Array:
    """Return the Tukey window. It is written out, since scipy.signal takes long to import."""
    from_end = np.minimum(np.arange(samples), np.arange(samples)[::-1]) + 0.5
    return np.sin(np.pi / 2 * np.minimum(1, from_end / (TAPERED * samples))) ** 2
