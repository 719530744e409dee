import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from nessflow.estimators.correlation import autocorrelate, correlate, lagged_sums
from nessflow.estimators.density import kernel_density
from nessflow.estimators.energy import gains, shape_of_gains, transfer
from nessflow.estimators.moments import moments, profiles
from nessflow.estimators.resampling import Groups, widening
from oracles import assert_agrees, autoregressive


@given(replicas=st.integers(8, 40), samples=st.integers(5, 30), share=st.floats(0, 1))
def test_correlation_follows_a_naive_loop(replicas, samples, share):
    a, b = np.random.default_rng(samples).normal(3, 1, (2, replicas, samples))
    lags = int(share * (samples - 1))
    naive = [
        np.mean((a - a.mean())[:, : samples - lag] * (b - b.mean())[:, lag:])
        for lag in range(lags + 1)
    ]
    assert correlate([(a, a), (a, b)], lags).mean[1] == pytest.approx(naive)


def test_a_slow_tail_is_not_centred_away(random):
    series = autoregressive(random, (4000, 50), 0.99) + 7
    covariance = autocorrelate(series, 40, groups=128).jackknife()
    assert_agrees(covariance, 0.99 ** np.arange(41), precision=0.03)


@pytest.mark.parametrize("records", [2, 8, 100])
def test_the_error_of_a_mean_gives_students_interval(random, records):
    values = random.normal(size=records)
    half_width = stats.ttest_1samp(values, 0).confidence_interval().high - values.mean()
    assert stats.norm.ppf(0.975) * Groups.of(values).jackknife().err == pytest.approx(half_width)


def test_the_jackknife_of_a_function_follows_a_naive_loop(random):
    values = random.normal(3, 1, 20)
    left_out = np.array([np.delete(values, i).mean() for i in range(20)]) ** 3
    cube = Groups.of(values).jackknife(lambda mean: mean**3)
    assert cube.value == pytest.approx(values.mean() ** 3)
    assert cube.err == pytest.approx(np.sqrt(19) * left_out.std() * widening(19))


@pytest.mark.parametrize("replicas", [1, 3, 8, 150])
def test_intervals_cover_the_truth_95_times_in_100(random, replicas):
    runs = autoregressive(random, (2000, replicas, 4800 // replicas), 0.8)
    means = [Groups.over_time(series).jackknife() for series in runs]
    share = np.mean([abs(mean.value) < 1.96 * mean.err for mean in means])
    assert share == pytest.approx(0.95, abs=4.5 * np.sqrt(0.95 * 0.05 / 2000))


def test_moments_agree_with_scipy(random):
    u = random.gamma(2, size=(10, 6, 50))
    shape = moments(np.stack([np.mean(u**power, axis=2) for power in range(1, 5)], axis=2))
    expected = (u.mean(), u.std(), stats.skew(u, axis=None), stats.kurtosis(u, axis=None))
    assert [estimate.value for estimate in vars(shape).values()] == pytest.approx(expected)


def test_flow_is_not_heat():
    ones = np.ones((8, 2, 3))
    temperature = profiles(2 * ones, 5 * ones, ones, np.ones(2)).jackknife()[0]
    assert temperature.value == pytest.approx([1, 1, 1])


def test_density_agrees_with_scipy(random):
    series = random.gamma(2, size=(16, 200))
    pdf = kernel_density(series, 0.3)
    expected = stats.gaussian_kde(series.ravel(), 0.3 / series.std(ddof=1))(pdf.x)
    assert pdf.density.value == pytest.approx(expected, abs=0.01 * expected.max())
    assert np.trapezoid(pdf.density.value, pdf.x) == pytest.approx(1, abs=1e-4)


def test_transferred_energy_is_the_integral_of_the_flux(random):
    flux = random.normal(2, 1, (64, 11))
    energy = integrate.cumulative_trapezoid(flux, dx=0.1, initial=0)
    mean, spread = transfer(flux, 10, 0.1)
    assert mean.value == pytest.approx(energy.mean(axis=0))
    assert spread == pytest.approx(energy.std(axis=0, ddof=1))


def test_spread_of_the_energy_from_white_noise(random):
    spread = shape_of_gains(*gains(random.normal(5, 2, (128, 2000)), [25])).std
    assert_agrees(spread, 2 * np.sqrt(24.5), precision=0.1)


def test_correlated_pieces_widen_the_error(random):
    """Each piece is two correlation times long."""
    means = [
        Groups.over_time(series).jackknife()
        for series in autoregressive(random, (4000, 1, 800), 0.98)
    ]
    share = np.mean([abs(mean.value) < 1.96 * mean.err for mean in means])
    assert 0.9 < share < 0.99


@pytest.mark.parametrize(("length", "lags"), [(50, 7), (20_000, 5), (20_011, 256), (65_000, 300)])
def test_lagged_sums_of_short_and_of_long_rows_are_those_of_a_loop(random, length, lags):
    a, b = random.normal(size=(2, 3, length))
    naive = [np.sum(a[:, : length - lag] * b[:, lag:]) for lag in range(lags + 1)]
    assert lagged_sums([b, a], [(1, 0)], lags)[0] == pytest.approx(naive, abs=1e-8)
