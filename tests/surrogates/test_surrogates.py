import numpy as np
import pytest
from scipy import special

from nessflow.estimators.correlation import autocorrelate
from nessflow.estimators.moments import moments
from nessflow.estimators.resampling import Groups
from nessflow.exact.chain import HarmonicChain
from nessflow.memory.gle import GLE
from nessflow.memory.max_entropy import max_entropy
from nessflow.surrogates.chaos import HermiteChaos
from nessflow.surrogates.karhunen_loeve import KarhunenLoeve
from nessflow.surrogates.models import chaos_surrogate, gle_surrogate
from nessflow.surrogates.recursion import autoregressive_path
from nessflow.surrogates.scores import PathStatistics, is_gaussian, score
from oracles import assert_agrees, autoregressive, momentum

pytestmark = pytest.mark.simulation


def shape_of(series):
    return moments(series[..., None] ** np.arange(1, 5))


def test_karhunen_loeve_paths_have_the_covariance(random):
    lag = np.arange(33)
    covariance = 3 * np.exp(-lag / 3) * np.cos(lag / 2)
    process = KarhunenLoeve.of(covariance)
    paths = process.sample(40_000, random)
    assert (process.repair, process.covariance[0]) == (0, pytest.approx(3))
    assert_agrees(Groups.of(paths[:, :1] * paths).jackknife(), covariance, precision=0.03)


def test_an_impossible_covariance_is_repaired_and_reported():
    process = KarhunenLoeve.of(np.array([1, 0.9, 0, 0, 0]))
    assert process.repair > 0.1
    assert process.eigenvalues.min() == 0


@pytest.mark.parametrize(("site", "generalized"), [("p_L", False), ("p_L", True), ("p_M", False)])
def test_only_the_generalized_gle_keeps_the_variance_of_a_bath_site(random, site, generalized):
    """Without the white noise the variance lacks -2Ω ∫C² dt: two thirds of it for p_L."""
    omega, correlation, kernel = momentum(HarmonicChain(16, 1, 5), site, 0.05, 100_000)
    share = 1 if generalized else 1 + 2 * omega * np.trapezoid(correlation[:8000] ** 2, dx=0.05)
    surrogate = gle_surrogate(
        GLE(omega, kernel, 0.05),
        mean=3,
        variance=2,
        generalized=generalized,
        burn_in=8000,
        samples=1000,
        paths=512,
        random=random,
    )
    shape = shape_of(surrogate.paths())
    assert_agrees(shape.mean, 3, precision=0.02)
    assert_agrees(shape.std, np.sqrt(2 * share), precision=0.02)


LOGNORMAL = HermiteChaos(np.exp(0.32) * 0.8 ** np.arange(17) / special.factorial(np.arange(17)))


def test_hermite_coefficients_of_a_lognormal():
    quantiles = np.exp(0.8 * special.ndtri((np.arange(10**6) + 0.5) / 10**6))
    chaos = HermiteChaos.of(quantiles)
    assert chaos.coefficients[:4] == pytest.approx(LOGNORMAL.coefficients[:4], rel=0.01)


def test_sakamoto_ghanem_step_for_a_lognormal():
    """There C_u = (exp(s² C_γ) - 1) / (exp(s²) - 1), which cannot fall below -exp(-s²)."""
    target = np.array([1, 0.5, 0, -0.3])
    gaussian, unreachable = LOGNORMAL.gaussian_correlation(target)
    assert gaussian == pytest.approx(np.log1p(target * np.expm1(0.64)) / 0.64, abs=1e-6)
    assert unreachable == 0
    gaussian, unreachable = LOGNORMAL.gaussian_correlation(np.array([1, -0.9]))
    assert (gaussian[1], unreachable) == pytest.approx((-1, 0.9 - np.exp(-0.64)))


def test_a_marginal_whose_correlation_turns_round_keeps_to_the_rising_branch():
    chaos = HermiteChaos(np.array([0, 1, 1]))  # C_u = (C_γ + 2 C_γ²) / 3
    gaussian, unreachable = chaos.gaussian_correlation(np.array([0, -0.5]))
    assert gaussian == pytest.approx([0, -0.25], abs=1e-4)
    assert unreachable == pytest.approx(0.5 - 1 / 24)


def test_the_chaos_has_the_marginal_and_the_correlation(random):
    gle = GLE(-1.0, -np.exp(-np.arange(2000) * 0.05), 0.1)
    surrogate = chaos_surrogate(gle, LOGNORMAL, samples=2000, paths=512, random=random)
    paths = surrogate.paths()
    assert_agrees(shape_of(np.log(paths)).std, 0.8, precision=0.005)
    correlation = autocorrelate(paths, 50, groups=128).jackknife(lambda c: c[1:] / c[0])
    assert_agrees(correlation, gle.correlation(50)[1:], precision=0.01)
    assert_agrees(correlation, surrogate.correlation()[1:51], precision=0.01)
    assert correlation.value.min() < -0.1


def test_gaussianity(random):
    gaussian = autoregressive(random, (32, 5000), 0.9)
    assert is_gaussian(shape_of(gaussian))
    assert is_gaussian(shape_of(gaussian[:, :50]))
    assert not is_gaussian(shape_of(gaussian + 0.05 * gaussian**2))
    assert not is_gaussian(shape_of(gaussian + 0.05 * gaussian**3))


def test_scores_measure_what_they_name(random):
    data = PathStatistics.of(autoregressive(random, (128, 8000), 0.5), 20)
    scores = score(PathStatistics.of(2 * autoregressive(random, (128, 8000), 0.8), 20), data, 5)
    gap = 0.8 ** np.arange(21) - 0.5 ** np.arange(21)
    assert_agrees(scores.std_ratio, 2, precision=0.01)
    assert scores.ks == pytest.approx(0.1613, abs=0.01)  # between N(0, 1) and N(0, 4)
    assert scores.correlation_rms == pytest.approx(np.sqrt(np.mean(gap[:6] ** 2)), abs=0.01)
    assert scores.tail_rms == pytest.approx(np.sqrt(np.mean(gap[6:] ** 2)), abs=0.01)
    weights = np.array([0.5, *[1] * 19, 0.5])
    distance = np.abs(np.subtract.outer(range(21), range(21)))
    ratio = 2 * np.sqrt(weights @ 0.8**distance @ weights / (weights @ 0.5**distance @ weights))
    assert_agrees(scores.energy_std_ratio, ratio, precision=0.03)
    x = np.linspace(0, 10, 10_001)
    ks = np.max(special.ndtr(x) - special.ndtr(x / ratio))
    assert scores.energy_ks == pytest.approx(ks, abs=0.01)


def test_a_long_path_is_stationary_from_its_start_and_continues_the_correlation(random):
    pole, lag = 0.95 * np.exp(0.2j), np.arange(61)
    weight = pole / ((1 - pole**2) * (pole - pole.conjugate()))
    covariance = 3 * (weight * pole**lag).real / weight.real  # an autoregression of order 2
    paths = np.array([autoregressive_path(covariance[:6], 61, random) for _ in range(4000)])
    assert_agrees(Groups.of(paths[:, :1] * paths).jackknife(), covariance, precision=0.08)
    assert_agrees(Groups.of(paths**2).jackknife(), 3, precision=0.09)


@pytest.mark.parametrize("model", ["gle", "chaos"])
def test_a_path_far_longer_than_the_kernel_keeps_its_variance_and_correlation(random, model):
    omega, correlation, _ = momentum(HarmonicChain(16, 1, 5), "p_L", 0.1, 50)
    gle, size = max_entropy(correlation, omega, 0.1, 4000)[0], {"samples": 200, "paths": 32}
    if model == "gle":
        surrogate = gle_surrogate(gle, 0, 2, generalized=True, burn_in=0, random=random, **size)
    else:
        surrogate = chaos_surrogate(
            gle, HermiteChaos(np.array([0, 1.98**0.5, 0.1])), random=random, **size
        )
    late = surrogate.long_path(4_000_000, random)[2_000_000:].reshape(128, -1)
    covariance = autocorrelate(late, 10, groups=128).jackknife()
    assert_agrees(covariance, 2 * correlation[:11], precision=0.03)
