"""The generalized Langevin equation, the paper's Eq. (3), on a grid of times.

    du/dt = Ω u + ∫₀ᵗ K(t-s) u(s) ds + f(t)

With the step h and ū_n = (u_n + u_{n+1})/2, every function here uses the midpoint scheme

    (u_{n+1} - u_n)/h = Ω ū_n + h (K_0 ū_n / 2 + K_1 ū_{n-1} + ... + K_n ū_0) + f_n.

The scheme is of second order, and obeys the second FDT exactly at any h: noise with the covariance
-v K_k - 2Ωv δ_k0 / h keeps the variance of u at v. `solve_volterra` goes from a correlation to its
kernel and `GLE.correlation` goes back, and the two are exact inverses.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nessflow.arrays import Array
from nessflow.memory.power_series import multiply, reciprocal


def midpoints(values: Array) -> Array:
    """Average each pair of neighbouring values.

    Parameters
    ----------
    values
        Of shape (n,).

    Returns
    -------
    Array
        Of shape (n - 1,).
    """
    return (values[1:] + values[:-1]) / 2


def memory_weights(kernel: Array, step: float) -> Array:
    """Weight a kernel for quadrature, so that its convolution with ū is the memory term.

    Parameters
    ----------
    kernel
        K at lags 0, h, 2h, ..., of shape (..., lags).
    step
        h.

    Returns
    -------
    Array
        h (K_0/2, K_1, K_2, ...), of the same shape.
    """
    weights = step * kernel
    weights[..., 0] /= 2
    return weights


def memory_from_correlation(correlation: Array, omega: float, step: float) -> Array:
    """Compute the memory term dC/dt - Ω C from finite differences of C.

    Parameters
    ----------
    correlation
        C at lags 0, h, 2h, ..., of shape (lags + 1,).
    omega
        Ω.
    step
        h.

    Returns
    -------
    Array
        The term midway between the lags, of shape (lags,).
    """
    return np.diff(correlation) / step - omega * midpoints(correlation)


def solve_volterra(correlation: Array, memory: Array, step: float) -> Array:
    """Solve the Volterra equation memory(t) = ∫₀ᵗ K(t-s) C(s) ds for the kernel K.

    Parameters
    ----------
    correlation
        C at lags 0, h, 2h, ..., of shape (lags + 1,).
    memory
        The memory term midway between the lags, of shape (lags,), normalised in the same way as C.
    step
        h.

    Returns
    -------
    Array
        K at lags 0, h, 2h, ..., of shape (lags,).
    """
    kernel = multiply(memory, reciprocal(midpoints(correlation), len(memory)), len(memory)) / step
    kernel[0] *= 2
    return kernel


@dataclass(frozen=True)
class GLE:
    """The deterministic part of a GLE: Ω and the kernel, without the force f."""

    omega: float  # Ω
    kernel: Array  # K at lags 0, h, 2h, ...; it is zero after the last
    step: float  # h

    def _responses(self, samples: int) -> tuple[Array, Array]:
        """Compute u_0, u_1, ... for u_0 = 1 and f = 0, and u_1, u_2, ... for f_0 = 1 alone."""
        g = self.step / 2 * memory_weights(self.kernel, self.step)
        g[0] += self.step / 2 * self.omega
        # The scheme in the z-transform:  [(1 - g) - z (1 + g)] u = (1 - g) u_0 + h z f.
        one = np.eye(1, len(g))[0]
        inverse = reciprocal(np.append(one - g, 0) - np.append(0, one + g), samples)
        return multiply(one - g, inverse, samples), self.step * inverse

    def correlation(self, lags: int) -> Array:
        """Solve the projected GLE, the paper's Eq. (50), which is the GLE with f = 0.

        Parameters
        ----------
        lags
            The largest lag.

        Returns
        -------
        Array
            C(t)/C(0), of shape (lags + 1,).
        """
        return self._responses(lags + 1)[0]

    def solver(self, samples: int) -> Callable[[Array, Array], Array]:
        """Build a function that solves the GLE for many paths at once.

        Parameters
        ----------
        samples
            The length of each path.

        Returns
        -------
        solve
            Takes u_0 of shape (paths,) and the force f of shape (paths, samples - 1). Returns u of
            shape (paths, samples).
        """
        free, forced = self._responses(samples)

        def solve(start: Array, noise: Array) -> Array:
            paths = np.outer(start, free)
            paths[:, 1:] += multiply(noise, forced, samples - 1)
            return paths

        return solve

    def is_stable(self, lags: int) -> bool:
        """Tell whether C(t) stays within ±C(0) and has stopped growing, out to ten times `lags`."""
        with np.errstate(all="ignore"):
            size = np.abs(self.correlation(10 * lags)[1:])
        peaks = size.reshape(10, lags).max(axis=1)
        return bool(peaks.max() <= 1 + 1e-9 and peaks[-1] <= peaks[5:-1].max() + 1e-9)
