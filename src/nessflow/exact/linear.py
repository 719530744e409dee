"""The linear system  dx = A x dt + σ dW,  in which every term of the theorem is algebra.

An observable is a vector c for u = c·x, or a symmetric matrix Q for u = xᵀQx. The steady state is
Gaussian, so both kinds keep their form under 𝒦 once they are centred.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg, sparse

from nessflow.arrays import Array
from nessflow.exact.evolution import evolve


@dataclass(frozen=True)
class Theorem:
    """G, Ω, and the three curves of  K(t) = force_term + w_term,  each from its own definition.

    For a basis, each starts with the two axes of a matrix.
    """

    gram: Any
    omega: Any
    kernel: Array
    force_term: Array
    w_term: Array

    def entry(self, row: int, column: int) -> "Theorem":
        return Theorem(*(matrix[row, column] for matrix in vars(self).values()))

    @property
    def curves(self) -> dict[str, Array]:
        return {"kernel": self.kernel, "force_term": self.force_term, "w_term": self.w_term}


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

    def correlation(self, u: Array, times: Array) -> Array:
        """The covariance C(t) = ⟨u, exp(t𝒦) u⟩."""
        return evolve(self._generator, u, [self._probe(u)], times, u.ndim * self._rate)[0]

    def theorem(self, u: Array, times: Array) -> Theorem:
        return self.matrix_theorem([u], times).entry(0, 0)

    def matrix_theorem(self, basis: Sequence[Array], times: Array) -> Theorem:
        """Linear and quadratic observables are uncorrelated at all times, and so never couple."""
        n = len(basis)
        whole = Theorem(*np.zeros((2, n, n)), *np.zeros((3, n, n, len(times))))
        for degree in {u.ndim for u in basis}:
            members = [index for index, u in enumerate(basis) if u.ndim == degree]
            block = self._theorem(np.array([basis[index] for index in members]), times)
            for name, values in vars(block).items():
                getattr(whole, name)[np.ix_(members, members)] = values
        return whole

    def step_response(self, u: Array, source: Array, times: Array) -> Array:
        """δ⟨u(t)⟩ once `source` is added to the drift, if a vector, or to σσᵀ, if a matrix."""
        if u.ndim != source.ndim:
            return np.zeros(len(times))
        solve = linalg.solve if u.ndim == 1 else linalg.solve_continuous_lyapunov
        final = solve(self.drift, -source)  # the lasting change of ⟨x⟩, or of S
        return (
            np.vdot(final, u) - evolve(self._generator, u, [final], times, u.ndim * self._rate)[0]
        )

    def _theorem(self, basis: Array, times: Array) -> Theorem:
        """From the orthogonal dynamics f(t) = exp(t 𝒬𝒦) 𝒬𝒦u, where 𝒬 removes the basis."""
        degree = basis.ndim - 1

        def products(probes: Array, forms: Array) -> Array:
            return np.reshape(forms, (len(forms), -1)) @ np.reshape(probes, (len(probes), -1)).T

        own = np.array([*map(self._probe, basis)])
        gram = products(own, basis)
        inverse = np.linalg.inv(gram)

        def dual(probes: Any) -> Array:
            return np.tensordot(inverse, list(probes), 1)

        along = dual(own)

        def orthogonal(h: Array) -> Array:
            moved = self._generator(h)
            return moved - np.tensordot(products(along, moved[None])[0], basis, 1)

        f0, w = [*map(orthogonal, basis)], np.array([*map(self._w_probe, basis)])
        probes = [
            *(degree * self.drift @ probe for probe in along),  # ⟨u, 𝒦f⟩ G⁻¹
            *-dual(map(self._probe, f0)),
            *dual(w),
        ]
        curves = np.array([evolve(orthogonal, f, probes, times, degree * self._rate) for f in f0])
        # ⟨𝒦u uᵀ⟩ has the symmetric part ⟨w uᵀ⟩/2, which is exactly 0 in the bulk.
        moved = products(own, np.array([*map(self._generator, basis)]))
        omega = (moved - moved.T + products(w, basis)) / 2 @ inverse + 0.0
        return Theorem(gram, omega, *np.split(curves, 3, axis=1))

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
