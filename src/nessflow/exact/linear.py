"""The linear system  dx = A x dt + σ dW,  in which every term of the theorem is algebra.

An observable is a vector c for u = c·x, or a symmetric matrix Q for u = xᵀQx. The steady state is
Gaussian, so both kinds keep their form under 𝒦 once they are centred.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from nessflow.arrays import Array
from nessflow.exact.evolution import evolve


@dataclass(frozen=True)
class Theorem:
    """Ω, and the three curves of  K(t) = force_term + w_term,  each from its own definition."""

    omega: float
    kernel: Array
    force_term: Array
    w_term: Array


@dataclass(frozen=True)
class LinearSystem:
    drift: Array  # A, whose eigenvalues all have negative real parts
    diffusion: Array  # σσᵀ

    @cached_property
    def covariance(self) -> Array:
        """S = ⟨x xᵀ⟩, from  A S + S Aᵀ + σσᵀ = 0."""
        solution = linalg.solve_continuous_lyapunov(self.drift, -self.diffusion)
        return (solution + solution.T) / 2

    def mean(self, u: Array) -> float:
        return 0.0 if u.ndim == 1 else float(np.vdot(u, self.covariance))

    def variance(self, u: Array) -> float:
        return float(np.vdot(self._probe(u), u))

    def correlation(self, u: Array, times: Array) -> Array:
        """The covariance C(t) = ⟨u, exp(t𝒦) u⟩."""
        return evolve(self._generator, u, [self._probe(u)], times, u.ndim * self._rate)[0]

    def theorem(self, u: Array, times: Array) -> Theorem:
        """From the orthogonal dynamics f(t) = exp(t 𝒬𝒦) 𝒬𝒦u, where 𝒬 removes the part along u."""
        variance = self.variance(u)
        along = self._probe(u) / variance

        def orthogonal(h: Array) -> Array:
            moved = self._generator(h)
            return moved - np.vdot(along, moved) * u

        f0 = orthogonal(u)
        probes = [
            u.ndim * self.drift @ along,  # ⟨u, 𝒦f⟩/v
            -self._probe(f0) / variance,
            self._w_probe(u) / variance,
        ]
        omega = np.vdot(probes[2], u) / 2 + 0.0  # ⟨u, 𝒦u⟩/v, in the form that is 0.0 in the bulk
        curves = evolve(orthogonal, f0, probes, times, u.ndim * self._rate)
        return Theorem(float(omega), *curves)

    def _generator(self, h: Array) -> Array:
        """𝒦h."""
        moved = self._transpose @ h
        return moved if h.ndim == 1 else moved + moved.T

    def _probe(self, u: Array) -> Array:
        """The array whose dot product with any h is the covariance ⟨u, h⟩ (Isserlis' theorem)."""
        return self.covariance @ u if u.ndim == 1 else 2 * self.covariance @ u @ self.covariance

    def _w_probe(self, u: Array) -> Array:
        """The same for ⟨w, h⟩, which is -⟨∇u · σσᵀ ∇h⟩ after an integration by parts."""
        return -self.diffusion @ u if u.ndim == 1 else -4 * self.diffusion @ u @ self.covariance

    @cached_property
    def _transpose(self) -> sparse.csr_array:
        return sparse.csr_array(self.drift.T)

    @cached_property
    def _rate(self) -> float:
        """A bound on A's eigenvalues. That of A itself would grow with the square of them."""
        return float(np.sqrt(linalg.norm(self.drift @ self.drift, 1)))
