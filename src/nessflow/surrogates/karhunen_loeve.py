"""Stationary Gaussian processes from their Karhunen-Loève expansion.

On a ring twice as long as the path, the eigenfunctions of a stationary covariance are Fourier
modes and its eigenvalues are its spectrum. So an FFT replaces the Fredholm eigenproblem, and no
mode has to be left out.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import fft

from nessflow.arrays import Array


@dataclass(frozen=True)
class KarhunenLoeve:
    eigenvalues: Array  # of the modes 0 to n on a ring of 2n points
    repair: float  # the negative eigenvalues that were set to 0, as a share of all

    @classmethod
    def of(cls, covariance: Array) -> Self:
        """For paths of as many samples as `covariance` has lags."""
        spectrum = fft.dct(covariance, type=1)
        eigenvalues = np.maximum(spectrum, 0)
        return cls(eigenvalues, float((eigenvalues - spectrum).sum() / np.abs(spectrum).sum()))

    @property
    def covariance(self) -> Array:
        """After the repair."""
        return fft.idct(self.eigenvalues, type=1)

    def sample(self, paths: int, random: np.random.Generator) -> Array:
        """Σ sqrt(λ_k) ξ_k e_k(t), of shape (paths, samples)."""
        modes = len(self.eigenvalues)
        xi = random.standard_normal((paths, 2 * modes)).view(complex)
        amplitudes = np.sqrt(self.eigenvalues / 2)
        amplitudes[[0, -1]] *= np.sqrt(2)  # these two modes have no sine
        return fft.irfft(amplitudes * xi, norm="ortho")[:, :modes]


def fast_length(samples: int) -> int:
    """The least number of samples, from this one up, whose ring suits the FFT."""
    return int(fft.next_fast_len(samples - 1, real=True)) + 1
