"""The generalized Langevin equation  du/dt = Ω u + ∫₀ᵗ K(t-s) u(s) ds + f(t)  on a grid.

With ū_n = (u_n + u_{n+1})/2 and the step h, every function here uses the midpoint scheme

    (u_{n+1} - u_n)/h = Ω ū_n + h (K_0 ū_n / 2 + K_1 ū_{n-1} + ... + K_n ū_0) + f_n.

It is of second order, and obeys the second FDT exactly at any h: noise with the covariance
-v K_k - 2Ωv δ_k0 / h keeps the variance at v. Inverting a correlation and solving for it again
are exact inverses.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nessflow.arrays import Array
from nessflow.memory.power_series import multiply, reciprocal


def midpoints(values: Array) -> Array:
    return (values[1:] + values[:-1]) / 2


def memory_weights(kernel: Array, step: float) -> Array:
    """h (K_0/2, K_1, K_2, ...): convolving ū with these gives the memory term."""
    weights = step * kernel
    weights[..., 0] /= 2
    return weights


def memory_from_correlation(correlation: Array, omega: float, step: float) -> Array:
    """The memory term dC/dt - Ω C at the midpoints, from differences of C."""
    return np.diff(correlation) / step - omega * midpoints(correlation)


def solve_volterra(correlation: Array, memory: Array, step: float) -> Array:
    """K from  memory(t) = ∫₀ᵗ K(t-s) C(s) ds,  with the memory term given at the midpoints."""
    kernel = multiply(memory, reciprocal(midpoints(correlation), len(memory)), len(memory)) / step
    kernel[0] *= 2
    return kernel


@dataclass(frozen=True)
class GLE:
    """The deterministic part of a GLE. K is given at lags 0, h, 2h, ... and is zero after them."""

    omega: float
    kernel: Array
    step: float

    def _responses(self, samples: int) -> tuple[Array, Array]:
        """u after u_0 = 1 alone, and u_1, u_2, ... after f_0 = 1 alone."""
        g = self.step / 2 * memory_weights(self.kernel, self.step)
        g[0] += self.step / 2 * self.omega
        # The scheme in the z-transform:  [(1 - g) - z (1 + g)] u = (1 - g) u_0 + h z f.
        one = np.eye(1, len(g))[0]
        inverse = reciprocal(np.append(one - g, 0) - np.append(0, one + g), samples)
        return multiply(one - g, inverse, samples), self.step * inverse

    def correlation(self, lags: int) -> Array:
        """C(t)/C(0) at lags 0 to `lags`, from the projected GLE (the same, with f = 0)."""
        return self._responses(lags + 1)[0]

    def solver(self, samples: int) -> Callable[[Array, Array], Array]:
        """From u_0 of shape (paths,) and f of shape (paths, samples - 1) to (paths, samples)."""
        free, forced = self._responses(samples)

        def solve(start: Array, noise: Array) -> Array:
            paths = np.outer(start, free)
            paths[:, 1:] += multiply(noise, forced, samples - 1)
            return paths

        return solve

    def is_stable(self, lags: int) -> bool:
        """Whether C(t) stays within ±C(0), and has stopped growing, out to ten times `lags`."""
        with np.errstate(all="ignore"):
            size = np.abs(self.correlation(10 * lags)[1:])
        peaks = size.reshape(10, lags).max(axis=1)
        return bool(peaks.max() <= 1 + 1e-9 and peaks[-1] <= peaks[5:-1].max() + 1e-9)
