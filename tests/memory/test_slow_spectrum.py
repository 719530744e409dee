"""The slow spectrum, on a process with an echo that comes after the fitted lags."""

import numpy as np
import pytest
from scipy import linalg, signal

from nessflow.estimators.energy import spread_of_integral
from nessflow.memory.max_entropy import max_entropy
from nessflow.memory.slow_spectrum import block_covariance, with_slow_spectrum

FIT_LAG, MAX_LAG, BLOCK = 10, 100, 20
RESPONSE = np.append(3, np.exp(-np.arange(600) / 40) * np.cos(np.arange(600) / 25))
COVARIANCE = np.correlate(RESPONSE, RESPONSE, "full")[len(RESPONSE) - 1 :]


def test_block_means_and_integrals_have_the_covariance_of_a_dense_matrix():
    matrix = linalg.toeplitz(COVARIANCE[:60])
    means = np.kron(np.eye(3), np.full(20, 1 / 20))
    np.testing.assert_allclose(block_covariance(COVARIANCE, 20, 2), (means @ matrix @ means.T)[0])
    weights = np.r_[0.5, np.ones(58), 0.5]
    assert spread_of_integral(COVARIANCE[:60]) ** 2 == pytest.approx(weights @ matrix @ weights)


def test_block_means_supply_the_tail_that_the_kernel_misses(random):
    series = signal.fftconvolve(random.normal(size=(8, 200_600)), RESPONSE[None], "valid")
    blocks = series.reshape(8, -1, BLOCK).mean(axis=2)
    exact = COVARIANCE[: MAX_LAG + 1] / COVARIANCE[0]
    fitted, _ = max_entropy(exact[: FIT_LAG + 1], 0.0, 1.0, 32 * MAX_LAG)
    completed = with_slow_spectrum(fitted, COVARIANCE[0], blocks, BLOCK, MAX_LAG)
    before, after = (gle.correlation(MAX_LAG) for gle in (fitted, completed))
    assert np.abs(before - exact).max() > 0.1
    assert np.abs(after - exact).max() < 0.02
    assert spread_of_integral(after) == pytest.approx(spread_of_integral(exact), rel=0.02)
    assert completed.is_stable(MAX_LAG)
    assert with_slow_spectrum(fitted, COVARIANCE[0], blocks[:, :30], BLOCK, MAX_LAG) is None
