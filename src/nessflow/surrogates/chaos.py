"""The Hermite chaos u = Σ u_i He_i(γ), of a standard Gaussian process γ(t)."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.polynomial import hermite_e, polynomial
from scipy import special

from nessflow.arrays import Array

ORDERS = range(3, 17)
CAPTURED_VARIANCE = 0.9999
NODES = np.linspace(-8, 8, 4001)


@dataclass(frozen=True)
class HermiteChaos:
    coefficients: Array  # u_0, which is the mean, then u_1, u_2, ...

    @classmethod
    def of(cls, samples: Array) -> Self:
        """u_i = ⟨U⁻¹(G(γ)) He_i(γ)⟩ / i!, up to the least order that captures the variance."""
        ranks, mean = (np.arange(samples.size) + 0.5) / samples.size, samples.mean()
        quantiles = np.interp(special.ndtr(NODES), ranks, np.sort(samples, axis=None) - mean)
        weights = special.softmax(-(NODES**2) / 2)
        norms = special.factorial(np.arange(ORDERS.stop))
        coefficients = (weights * quantiles) @ hermite_e.hermevander(NODES, ORDERS[-1]) / norms
        missing = weights @ quantiles**2 - np.cumsum(coefficients**2 * norms)
        enough = (n for n in ORDERS if missing[n] <= (1 - CAPTURED_VARIANCE) * missing[0])
        coefficients[0] += mean
        return cls(coefficients[: next(enough, ORDERS[-1]) + 1])

    @property
    def order(self) -> int:
        return len(self.coefficients) - 1

    def __call__(self, gaussian: Array) -> Array:
        return np.apply_along_axis(hermite_e.hermeval, -1, gaussian, self.coefficients)

    def correlation(self, gaussian: Array) -> Array:
        """C_u = Σ u_i² i! C_γ^i / Σ u_i² i!, both sums from i = 1."""
        shares = self.coefficients**2 * special.factorial(np.arange(self.order + 1))
        shares[0] = 0
        return polynomial.polyval(gaussian, shares / shares.sum())

    def gaussian_correlation(self, target: Array) -> tuple[Array, float]:
        """The modified Sakamoto-Ghanem step: C_γ for a wanted C_u, and the largest miss.

        A skewed marginal cannot be as anticorrelated as -1. Such targets get the C_γ that comes
        closest, on the rising branch that passes through 0.
        """
        grid = np.linspace(-1, 1, 20_001)
        reached = self.correlation(grid)
        falling = np.flatnonzero(np.diff(reached) <= 0)
        branch = slice(falling[-1] + 1 if len(falling) else 0, None)
        shortfall = max(0.0, float(reached[branch][0] - target.min()))
        return np.interp(target, reached[branch], grid[branch]), shortfall
