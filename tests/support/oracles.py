"""Known answers, and the one statistical assertion of the tests."""

import numpy as np
from scipy import signal

from nessflow.estimators.resampling import Estimate

STANDARD_ERRORS = 4.5  # a chance of 2e-5 for each number, with errors from 128 groups
ROUNDING = 2e-4  # of a channel's largest value, over a few hundred steps in single precision


def assert_agrees(estimate, truth, *, precision):
    """Within its errors of the truth, and those errors small enough for that to mean something."""
    assert np.all(estimate.err < precision), estimate
    assert np.all(np.abs(estimate.value - truth) < STANDARD_ERRORS * estimate.err), (
        estimate,
        truth,
    )


def column(table, name):
    """With its errors."""
    err = f"{name}_err" if f"{name}_err" in table else "err"
    return Estimate(table[name].to_numpy(), table[err].to_numpy())


def momentum(chain, name, step, lags):
    """Ω, C/C(0) and K from the exact solver, which test_exact.py holds to outside answers."""
    u, times = chain.observables[name], step * np.arange(lags + 1)
    covariance, theorem = chain.system.correlation(u, times), chain.system.theorem(u, times)
    return theorem.omega, covariance / covariance[0], theorem.kernel


def autoregressive(random, shape, memory):
    """A stationary Gaussian series with C(k) = memory**k."""
    noise = random.normal(size=shape)
    noise[..., 1:] *= np.sqrt(1 - memory**2)
    return signal.lfilter([1], [1, -memory], noise)


def box_muller(stream, pairs):
    """Normals from the two halves of NumPy's own words, each rounded to single precision."""
    halves = stream.bit_generator.random_raw(pairs).astype("<u8").view("<u4").reshape(pairs, 2)
    u, v = ((halves.astype(np.float32) + np.float32(0.5)) * 2.0**-32).astype(float).T
    return np.sqrt(-2 * np.log(u))[:, None] * np.c_[np.cos(2 * np.pi * v), np.sin(2 * np.pi * v)]


def assert_same_trajectories(channels, expected):
    """Equal but for rounding, which differs between CPUs. There may be further channels."""
    for name, values in expected.items():
        # The integrator's error is a small difference of terms as large as the heat.
        # In a ring it is the rate of change of the energy.
        scale = values
        if name == "blocks/energy_error":
            scale = expected.get("blocks/heat_R", 10 * expected["blocks/energy"])
        # A response that has not arrived yet is only the rounding of numbers of order one.
        tolerance = max(ROUNDING * np.abs(scale.astype(float)).max(), 1e-10)
        np.testing.assert_allclose(
            channels[name].astype(float), values.astype(float), rtol=0, atol=tolerance, err_msg=name
        )
