"""Paths of a stationary Gaussian process, from its Karhunen-Loève expansion.

The path is embedded in a ring, that is, a periodic time axis twice as long (circulant embedding).
There the eigenfunctions of a stationary covariance are Fourier modes, and its eigenvalues are its
spectrum. So an FFT replaces the Fredholm eigenproblem of the paper's Eq. (53), and no mode has to
be left out.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import fft

from nessflow.arrays import Array


@dataclass(frozen=True)
class KarhunenLoeve:
    """The expansion of a stationary Gaussian process with mean 0."""

    eigenvalues: Array  # λ_k of the Fourier modes 0 to n on a ring of 2n points
    repair: float  # Σ|λ| of the negative eigenvalues that were set to 0, over Σ|λ| of all

    @classmethod
    def of(cls, covariance: Array) -> Self:
        """Expand a covariance, setting any negative eigenvalue to 0.

        Parameters
        ----------
        covariance
            At lags 0 to n, of shape (n + 1,). The paths will have n + 1 samples.
        """
        spectrum = fft.dct(covariance, type=1)
        eigenvalues = np.maximum(spectrum, 0)
        return cls(eigenvalues, float((eigenvalues - spectrum).sum() / np.abs(spectrum).sum()))

    @property
    def covariance(self) -> Array:
        """The covariance that the paths really have, with negative eigenvalues set to 0."""
        return fft.idct(self.eigenvalues, type=1)

    def sample(self, paths: int, random: np.random.Generator) -> Array:
        """Draw paths Σ sqrt(λ_k) ξ_k e_k(t), with independent standard normal ξ_k.

        Parameters
        ----------
        paths
            The number of paths.
        random
            The source of the ξ_k.

        Returns
        -------
        Array
            Of shape (paths, n + 1).
        """
        modes = len(self.eigenvalues)
        xi = random.standard_normal((paths, 2 * modes)).view(complex)
        amplitudes = np.sqrt(self.eigenvalues / 2)
        amplitudes[[0, -1]] *= np.sqrt(2)  # these two modes have no sine
        return fft.irfft(amplitudes * xi, norm="ortho")[:, :modes]


def fast_length(samples: int) -> int:
    """Round the length of a path up, so that the FFT on its ring is fast.

    Parameters
    ----------
    samples
        The least number of samples needed.

    Returns
    -------
    int
        The least n + 1 ≥ `samples` for which n has only small prime factors.
    """
    return int(fft.next_fast_len(samples - 1, real=True)) + 1
