"""Answers that owe nothing to the package, and the one statistical assertion of the tests."""

import numpy as np
from scipy import linalg, signal

STANDARD_ERRORS = 4.5  # a chance of 2e-5 for each number, with errors from 128 groups


def assert_agrees(estimate, truth, *, precision):
    """Within its errors of the truth, and those errors small enough for that to mean something."""
    assert np.all(estimate.err < precision), estimate
    assert np.all(np.abs(estimate.value - truth) < STANDARD_ERRORS * estimate.err), (
        estimate,
        truth,
    )


class HarmonicChain:
    """dx = A x dt + σ dW with unit springs and x = (q, p)."""

    def __init__(self, sites, T_L, T_R, *, walls=True, pinning=0.0, friction=1.0):
        n = self.sites = sites
        self.stiffness = (2 + pinning) * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1)
        if not walls:
            self.stiffness[[0, -1], [0, -1]] -= 1
        damping, heating = np.zeros(n), np.zeros(2 * n)
        damping[[0, -1]] = friction
        heating[[n, -1]] = 2 * friction * T_L, 2 * friction * T_R
        self.A = np.block([[np.zeros((n, n)), np.eye(n)], [-self.stiffness, -np.diag(damping)]])
        self.S = linalg.solve_continuous_lyapunov(self.A, -np.diag(heating))
        self.temperatures = np.diag(self.S)[n:]
        self.flux = friction * (self.temperatures[0] - T_L)

    def momentum(self, site, step, lags):
        """Ω, C/C(0) and K of a momentum; K from the orthogonal dynamics itself."""
        c = np.eye(2 * self.sites)[self.sites + site]
        generator, variance = self.A.T, c @ self.S @ c
        onto = self.S @ c / variance
        orthogonal = generator - np.outer(c, onto @ generator)

        def evolved(matrix, vector):
            propagator, vectors = linalg.expm(matrix * step), [vector]
            for _ in range(lags):
                vectors.append(propagator @ vectors[-1])
            return np.array(vectors)

        kernel = evolved(orthogonal, orthogonal @ c) @ generator.T @ onto
        return onto @ generator @ c, evolved(generator, c) @ onto, kernel


def autoregressive(random, shape, memory):
    """A stationary Gaussian series with C(k) = memory**k."""
    noise = random.normal(size=shape)
    noise[..., 1:] *= np.sqrt(1 - memory**2)
    return signal.lfilter([1], [1, -memory], noise)
