"""The shapes that fluctuating hydrodynamics predicts for the peaks of a ring's modes.

A peak of width w around x₀ is f((x - x₀)/w)/w. Each f is even and has the area 1.
"""

from enum import StrEnum

import numpy as np

from nessflow.arrays import Array

# The KPZ scaling function at 0, 0.2, 0.4, ... `benchmarks/kpz_shape.py` computes it.
KPZ_STEP = 0.2
KPZ_TABLE = (
    0.542461, 0.524067, 0.472146, 0.395692, 0.307220, 0.219744, 0.143782, 0.085350,
    0.045532, 0.021602, 0.009013, 0.003267, 0.001016, 0.000268, 0.000059, 0.000011,
)  # fmt: skip
HIGHEST_WAVENUMBER = 12.0  # beyond it, the transform of each shape is below 10⁻⁶


class PeakShape(StrEnum):
    """A scaling function f. The number after `levy` is the power of |k| in its transform."""

    KPZ = "kpz"
    GAUSSIAN = "gaussian"
    LEVY_5_3 = "levy_5/3"
    LEVY_3_2 = "levy_3/2"

    def transform(self, k: Array) -> Array:
        """Compute ∫ f(y) cos(ky) dy. The Gaussian has the variance 1."""
        k = np.abs(k)
        if self is PeakShape.KPZ:
            y = KPZ_STEP * np.arange(len(KPZ_TABLE))
            sums = 2 * np.cos(np.multiply.outer(k, y)) @ KPZ_TABLE - KPZ_TABLE[0]
            return KPZ_STEP * sums * (k < HIGHEST_WAVENUMBER)
        if self is PeakShape.GAUSSIAN:
            return np.exp(-(k**2) / 2)
        return np.exp(-(k ** (5 / 3 if self is PeakShape.LEVY_5_3 else 3 / 2)))

    def density(self, y: Array) -> Array:
        """Compute f(y), for |y| up to about 100."""
        edges = np.linspace(0, HIGHEST_WAVENUMBER, 2001)
        k = (edges[1:] + edges[:-1]) / 2
        return np.cos(np.multiply.outer(y, k)) @ self.transform(k) * edges[1] / np.pi
