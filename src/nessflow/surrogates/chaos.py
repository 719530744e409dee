"""The Hermite polynomial chaos, which turns a Gaussian process into one with a given marginal.

    u(t) = Σ u_i He_i(γ(t))

γ is a Gaussian process with mean 0 and variance 1, and He_i are the probabilists' Hermite
polynomials. The marginal of u fixes the coefficients, and its correlation then fixes that of γ. See
the paper's appendix on polynomial chaos; here the sum starts at i = 0, which is the mean.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.polynomial import hermite_e, polynomial
from scipy import special

from nessflow.arrays import Array
from nessflow.estimators.streams import batches

ORDERS = range(3, 17)  # at which the expansion may be truncated
CAPTURED_VARIANCE = 0.9999  # the fraction that the truncated expansion should keep
NODES = np.linspace(-8, 8, 4001)  # values of γ, for the quadrature of Gaussian averages


def quantiles_at_nodes(samples: Array) -> Array:
    """Evaluate U⁻¹(G(γ)), where U is the samples' cumulative distribution and G the normal one.

    Parameters
    ----------
    samples
        Values of u, of any shape.

    Returns
    -------
    Array
        The value of u for each γ in `NODES`.
    """
    ranks = (np.arange(samples.size) + 0.5) / samples.size
    return np.asarray(np.interp(special.ndtr(NODES), ranks, np.sort(samples, axis=None)))


class GaussianMap(ABC):
    """A function u(γ) = Σ u_i He_i(γ), and what it does to the correlation of γ."""

    @abstractmethod
    def __call__(self, gaussian: Array) -> Array:
        """Map values of γ, of shape (..., samples), to values of u of the same shape."""

    @abstractmethod
    def variances(self) -> Array:
        """Compute u_i² i!, the variance of u that each degree i = 0, 1, ... holds."""

    def correlation(self, gaussian: Array) -> Array:
        """Compute the correlation of u from that of γ.

            C_u = Σ u_i² i! C_γ^i / Σ u_i² i!,    both sums from i = 1

        Parameters
        ----------
        gaussian
            C_γ, with values from -1 to 1, of any shape.

        Returns
        -------
        Array
            C_u, of the same shape, normalised so that C_γ = 1 gives 1.
        """
        shares = self.variances()
        shares[0] = 0
        return polynomial.polyval(gaussian, shares / shares.sum())

    def gaussian_correlation(self, target: Array) -> tuple[Array, float]:
        """Find the C_γ that gives u a wanted correlation (modified Sakamoto-Ghanem method).

        A process with a skewed marginal cannot have a correlation as low as -1. A target that is
        out of reach gets the closest C_γ on the rising branch of C_u(C_γ) through 0.

        Parameters
        ----------
        target
            The wanted C_u/C_u(0), of shape (lags,).

        Returns
        -------
        correlation
            C_γ, of the same shape.
        shortfall
            How far the lowest target lies below the lowest reachable C_u, or 0 if it does not.
        """
        grid = np.linspace(-1, 1, 20_001)
        reached = self.correlation(grid)
        falling = np.flatnonzero(np.diff(reached) <= 0)
        branch = slice(falling[-1] + 1 if len(falling) else 0, None)
        shortfall = max(0.0, float(reached[branch][0] - target.min()))
        return np.interp(target, reached[branch], grid[branch]), shortfall


@dataclass(frozen=True)
class HermiteChaos(GaussianMap):
    """A truncated Hermite expansion. Calling it maps values of γ to values of u."""

    coefficients: Array  # u_0, which is the mean, then u_1, u_2, ...

    @classmethod
    def of(cls, samples: Array) -> Self:
        """Fit the expansion to the marginal distribution of some samples.

            u_i = ⟨U⁻¹(G(γ)) He_i(γ)⟩ / i!

        U is the samples' cumulative distribution and G the standard normal one. The order is the
        least in `ORDERS` that keeps `CAPTURED_VARIANCE`, or the highest if none does.

        Parameters
        ----------
        samples
            Values of u, of any shape.
        """
        mean = samples.mean()
        quantiles = quantiles_at_nodes(samples) - mean
        weights = special.softmax(-(NODES**2) / 2)
        norms = special.factorial(np.arange(ORDERS.stop))
        coefficients = (weights * quantiles) @ hermite_e.hermevander(NODES, ORDERS[-1]) / norms
        missing = weights @ quantiles**2 - np.cumsum(coefficients**2 * norms)
        enough = (n for n in ORDERS if missing[n] <= (1 - CAPTURED_VARIANCE) * missing[0])
        coefficients[0] += mean
        return cls(coefficients[: next(enough, ORDERS[-1]) + 1])

    @property
    def order(self) -> int:
        """The degree of the highest polynomial."""
        return len(self.coefficients) - 1

    def __call__(self, gaussian: Array) -> Array:
        """Map values of γ, of shape (..., samples), to values of u of the same shape."""
        values = np.zeros(gaussian.shape)
        powers = hermite_e.herme2poly(self.coefficients)[::-1]
        for rows in batches(
            gaussian
        ):  # Horner's rule in place, on rows that fit in the CPU's cache
            for coefficient in powers:
                values[rows] *= gaussian[rows]
                values[rows] += coefficient
        return values

    def variances(self) -> Array:
        """Compute u_i² i! for each degree i."""
        return np.asarray(self.coefficients**2 * special.factorial(np.arange(self.order + 1)))
