"""A monotone map from a Gaussian variable to any marginal, for where the Hermite chaos fails.

    u(t) = U⁻¹(G(γ(t)))

U is the data's cumulative distribution and G the standard normal one. This is the function that the
chaos expands in polynomials. Taken as it is, it has no ripples and stays within the data's range.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from nessflow.arrays import Array
from nessflow.surrogates.chaos import NODES, GaussianMap, quantiles_at_nodes

TERMS = 200  # of the series for the correlation; one more takes the rest of the variance


@dataclass(frozen=True)
class QuantileMap(GaussianMap):
    """Calling it maps values of γ to values of u."""

    quantiles: Array  # u at each of `NODES`

    @classmethod
    def of(cls, samples: Array) -> Self:
        """Match the marginal distribution of some samples, of any shape."""
        return cls(quantiles_at_nodes(samples))

    def __call__(self, gaussian: Array) -> Array:
        """Map values of γ, of any shape, to values of u."""
        return np.asarray(np.interp(gaussian, NODES, self.quantiles))

    def variances(self) -> Array:
        """Project the map on normalised Hermite polynomials, which do not overflow."""
        weights = special.softmax(-(NODES**2) / 2)
        centred, parts = self.quantiles - weights @ self.quantiles, []
        before, polynomial = np.zeros(len(NODES)), np.ones(len(NODES))
        for degree in range(TERMS):
            parts.append((weights * centred @ polynomial) ** 2)
            after = (NODES * polynomial - np.sqrt(degree) * before) / np.sqrt(degree + 1)
            before, polynomial = polynomial, after
        return np.array([*parts, 0, max(0, weights @ centred**2 - sum(parts))])
