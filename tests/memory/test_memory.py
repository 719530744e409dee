import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

from chains import run
from nessflow.estimators.resampling import Groups
from nessflow.exact.chain import HarmonicChain
from nessflow.memory.gle import GLE, memory_from_correlation
from nessflow.memory.laguerre import Tuning, laguerre_functions, laguerre_lasso, lasso
from nessflow.memory.max_entropy import levinson, max_entropy
from nessflow.memory.measurements import MeasuredCorrelation, Measurements, measure
from nessflow.memory.methods import METHODS, curves, volterra
from oracles import STANDARD_ERRORS, assert_agrees, autoregressive, momentum

pytestmark = pytest.mark.simulation

CHAIN = HarmonicChain(16, 1, 5)


def measured_of(correlation, omega, step):
    return MeasuredCorrelation(
        omega, correlation, memory_from_correlation(correlation, omega, step), step
    )


def test_the_gle_follows_a_naive_loop(random):
    kernel, noise, omega, h = random.normal(size=7), random.normal(size=20), -0.4, 0.1
    u, means = [1.5], []
    for f in noise:
        past = h * sum(k * mean for k, mean in zip(kernel[1:], means[::-1], strict=False))
        rate = omega + h * kernel[0] / 2
        u.append((u[-1] * (1 + h * rate / 2) + h * (past + f)) / (1 - h * rate / 2))
        means.append((u[-1] + u[-2]) / 2)
    assert GLE(omega, kernel, h).solver(21)(np.array([1.5]), noise[None])[0] == pytest.approx(u)


@pytest.mark.parametrize("name", ["p_L", "p_M"])
def test_volterra_inversion_converges_to_the_exact_kernel(name):
    def error(step):
        omega, correlation, kernel = momentum(CHAIN, name, step, round(10 / step))
        return np.abs(volterra(measured_of(correlation, omega, step)).kernel - kernel[:-1]).max()

    assert error(0.02) < 0.02
    assert error(0.01) < 0.6 * error(0.02)


@pytest.mark.parametrize("name", ["p_M", "J_av"])
def test_the_error_of_a_kernel_holds_the_bias_of_coarse_sampling(name):
    _, correlation, kernel = momentum(CHAIN, name, 0.1, 50)
    data = Measurements(Groups(np.tile(correlation, (8, 1, 1)), np.ones(8)), 0.1)  # no noise
    measured, _ = curves(METHODS["max_entropy"](data, 100), data, 100)
    miss = np.abs(measured.value - kernel[:-1])
    assert miss.max() > 0.002
    next_order = (2 * 0.1 * 4) ** 2 / 4  # Richardson's rule at 2h, for frequencies up to 4
    assert measured.err[2:-2] == pytest.approx(miss[2:-2], abs=next_order * miss.max())


def test_the_projected_gle_gives_the_exact_correlation():
    omega, correlation, kernel = momentum(CHAIN, "p_L", 0.02, 1000)
    assert GLE(omega, kernel, 0.02).correlation(1000) == pytest.approx(correlation, abs=1e-3)


def test_max_entropy_continues_a_damped_oscillation_exactly():
    pole, lag = 0.98 * np.exp(0.2j), np.arange(401)
    weight = pole / ((1 - pole**2) * (pole - pole.conjugate()))
    correlation = (weight * pole**lag).real / weight.real  # an autoregression of order 2
    gle, damping = max_entropy(correlation[:21], 0.0, 0.1, 400)
    assert damping == 0
    assert gle.correlation(400) == pytest.approx(correlation, abs=1e-8)


def test_the_default_kernel_keeps_a_peak_and_a_tail_and_equals_the_levinson_baseline(random):
    def flux():
        return autoregressive(random, (64, 20_000), 0.3) + 0.7 * autoregressive(
            random, (64, 20_000), 0.99
        )

    data = measure(flux(), None, lags=100, step=0.02)
    model = METHODS["max_entropy"](data, 500).model(data.averaged(), lags=500).correlation(500)
    baseline = list(data.averaged().correlation)
    weights = linalg.solve_toeplitz(baseline[:-1], baseline[1:])
    while len(baseline) <= 500:
        baseline.append(weights @ baseline[:-101:-1])
    assert model == pytest.approx(baseline, abs=1e-8)
    truth = (0.3 ** np.arange(501) + 0.49 * 0.99 ** np.arange(501)) / 1.49
    assert np.sqrt(np.mean((model - truth) ** 2)) < 0.01


@given(st.lists(st.floats(-1.5, 1.5), min_size=4, max_size=20), st.sampled_from([0.0, -1.0]))
def test_max_entropy_is_stable_whatever_it_is_given(values, omega):
    gle, damping = max_entropy(np.array([1, *values]), omega, 0.1, 300)
    assert np.abs(gle.correlation(300)).max() <= 1 + 1e-9
    assert (damping > 0) == (levinson(np.array([1, *values])) is None)


def test_laguerre_functions_are_orthogonal():
    basis = laguerre_functions(200_000, 0.001, scale=1.5)
    products = np.trapezoid(basis[:, None] * basis, dx=0.001)
    assert products == pytest.approx(1.5 * np.eye(20), abs=1e-3)


def test_lasso_finds_a_sparse_kernel_and_continues_it():
    basis = laguerre_functions(2000, 0.02, scale=0.5)
    kernel = -3 * basis[0] - basis[2]
    measured = measured_of(GLE(-0.5, kernel, 0.02).correlation(500), -0.5, 0.02)
    assert laguerre_lasso(measured, Tuning(0.5, 1e-7), 2000).kernel == pytest.approx(
        kernel, abs=0.01
    )
    assert laguerre_lasso(measured, Tuning(0.5, 1), 2000).kernel == pytest.approx(0 * kernel)


@pytest.mark.parametrize(
    ("kernel", "stable"),
    [
        (-np.exp(-np.arange(200) * 0.05), True),
        (0.01 * np.exp(-np.arange(200) * 0.05), False),  # grows without oscillating
        (-np.ones(90), False),  # cut off, it feeds the oscillation
    ],
)
def test_stability(kernel, stable):
    assert GLE(0.0, kernel, 0.05).is_stable(400) == stable


@pytest.fixture(scope="module")
def channels():
    options = {"dt": 0.01, "sample_every": 0.05, "duration": 6000, "fine": 4000, "replicas": 64}
    return run({"kind": "harmonic"}, (1, 5), sites=16, **options).channels


@pytest.mark.parametrize("name", ["p_L", "p_M"])
@pytest.mark.parametrize("method", METHODS)
def test_each_method_measures_the_harmonic_kernel(channels, method, name):
    series, drift, noise = (channels.get(f"{kind}/{name}") for kind in ("fine", "drift", "noise"))
    noisy = None if noise is None else (drift.astype(float), noise.astype(float))
    data = measure(series.astype(float), noisy, lags=100, step=0.05)
    omega, correlation, kernel = momentum(CHAIN, name, 0.05, 100)
    if noisy:
        assert_agrees(
            data.groups.jackknife(lambda m: data.averaged(m).omega), omega, precision=0.005
        )
    fit = METHODS[method](data, 200)
    measured, continued = curves(fit, data, 200)
    miss, err = np.abs(measured.value - kernel[:100])[::10], measured.err[::10]
    assert np.all(miss < STANDARD_ERRORS * np.minimum(err, 0.15))
    assert np.all(err < 0.15 + miss)  # it holds a basis's own miss, and may be wide only there
    assert (continued is not None) == fit.stable
    if fit.stable:
        assert_agrees(continued[10:100:10], correlation[10:100:10], precision=0.02)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_the_lasso_meets_the_conditions_of_its_minimum(random, scale):
    """Xᵀr is λ sign(b) for the terms in use, and no larger for the others."""
    design = scale * random.normal(size=(60, 12)) @ (np.eye(12) + 0.5)
    target = design[:, :3] @ [2, -1, 0.5] + scale * random.normal(size=60)
    largest, shares = np.abs(design.T @ target).max(), [1, 0.3, 0.01, 1e-4, 1e-7]
    fits = lasso(design, target, shares)
    assert [np.count_nonzero(fits[0]), np.count_nonzero(fits[-1])] == [0, 12]
    for share, b in zip(shares, fits, strict=True):
        slopes = design.T @ (target - design @ b) / (share * largest)
        assert slopes[b != 0] == pytest.approx(np.sign(b[b != 0]), abs=1e-5)
        assert np.abs(slopes).max() < 1 + 1e-5


@pytest.mark.parametrize("method", ["volterra", "max_entropy"])
def test_the_ends_of_the_records_put_no_spike_into_the_kernel_of_a_slow_mode(random, method):
    """Each record is one oscillation of 600 samples a period, so K is -ω² at every lag."""
    frequency, times = 0.1, 0.1 * np.arange(5000)
    cosine, sine = random.normal(size=(2, 64, 1))
    series = cosine * np.cos(frequency * times) + sine * np.sin(frequency * times)
    data = measure(series, None, lags=50, step=0.1)
    kernel, _ = curves(METHODS[method](data, 100), data, 100)
    assert kernel.value == pytest.approx(-(frequency**2), rel=0.02)


def test_a_slow_series_has_the_correlation_that_its_increments_give(random):
    series = np.cumsum(np.cumsum(random.normal(size=(16, 400)), axis=1), axis=1)
    series += 1e4 * random.normal(size=(16, 1))
    increments = [np.mean((series[:, k:] - series[:, : 400 - k]) ** 2) for k in range(9)]
    C = measure(series, None, lags=8, step=1).groups.mean[0]
    assert C[0] - C == pytest.approx(np.array(increments) / 2, rel=1e-6)
