"""The estimator of the Green-Kubo integral, against processes whose integral is known."""

import numpy as np
import pytest
from scipy import fft, linalg, signal, stats

from chains import run
from nessflow.estimators import spectrum_fit
from nessflow.estimators.aliasing import aliasing
from nessflow.estimators.green_kubo import integrate
from nessflow.estimators.projection import carried_shares
from nessflow.estimators.resampling import Estimate
from nessflow.estimators.spectrum import Periodogram
from nessflow.estimators.spectrum_models import shapes
from nessflow.notes import NoteKind
from oracles import assert_agrees

pytestmark = pytest.mark.simulation


def exponential(random, shape, time):
    """A process of variance 1, whose sampled correlation sums to `area(time)`."""
    a, noise = np.exp(-1 / time), random.normal(size=shape)
    noise[..., 1:] *= np.sqrt(1 - a**2)
    return signal.lfilter([1], [1, -a], noise)


def area(time):
    return 0.5 / np.tanh(0.5 / time)


def with_correlation(random, shape, correlation):
    spectrum = fft.dct(correlation(np.arange(2 * shape[1] + 1.0)), 1)
    noise = fft.rfft(random.normal(size=(shape[0], 4 * shape[1])))
    return fft.irfft(noise * np.sqrt(np.abs(spectrum)))[:, : shape[1]]


def kinds(result):
    return [note.kind for note in result.notes]


@pytest.mark.parametrize("zero_mean", [False, True])
def test_an_exponential_correlation(random, zero_mean):
    result = integrate(exponential(random, (32, 4000), 4.5), 0.5, zero_mean=zero_mean)
    assert_agrees(result.estimate, 0.5 * area(4.5), precision=0.1)
    assert not result.notes


@pytest.mark.parametrize(
    ("correlation", "shape"),
    [(lambda t: np.exp(-t / 8), (1, 20_000)), (lambda t: np.exp(-((t / 9) ** 2)), (4, 4000))],
)
def test_the_error_is_the_scatter(random, correlation, shape):
    exact = np.trapezoid(correlation(np.arange(999.0)))
    results = [integrate(with_correlation(random, shape, correlation), 1) for _ in range(100)]
    misses, errs = np.array([(r.estimate.value - exact, r.estimate.err) for r in results]).T
    assert np.mean(np.abs(misses) < 1.96 * errs) > 0.95 - 3 * 0.022
    assert errs.mean() / np.sqrt(np.mean(misses**2)) == pytest.approx(1, abs=0.2 + 3 * 0.07)
    assert np.abs(misses).max() < 0.8 * exact
    assert np.mean([bool(result.notes) for result in results]) < 0.15


def test_a_weak_slow_part_is_not_overlooked(random):
    """It holds 1 % of the variance and half of the integral."""
    fast, slow = (exponential(random, (6, 16, 20_000), time) for time in (4, 400))
    results = [integrate(values, 1).estimate for values in fast + 0.1 * slow]
    values, errs = np.array([(each.value, each.err) for each in results]).T
    # The fast part alone is 4.02, which has to lie outside what this accepts.
    assert_agrees(Estimate(values.mean(), np.linalg.norm(errs) / 6), 4.02 + 4, precision=0.8)


def test_a_power_law_tail_has_not_converged(random):
    """One-dimensional chains have C ∝ t^(-2/3)."""
    draws = (with_correlation(random, (16, 8000), lambda t: (1 + t) ** (-2 / 3)) for _ in range(10))
    found = [kinds(integrate(values, 1)) for values in draws]
    assert found.count([NoteKind.NOT_CONVERGED]) >= 8


def test_a_very_steep_spectrum_has_a_finite_integral(random):
    values = signal.sosfilt(signal.butter(12, 0.01, output="sos"), random.normal(size=(2, 50_000)))
    assert_agrees(integrate(values[:, 5000:], 1).estimate, 0.5, precision=0.1)


def test_a_high_peak_does_not_leak_into_the_integral(random):
    tone = 100 * np.cos(1.3 * np.arange(4000) + random.uniform(0, 7, (8, 1)))
    assert_agrees(integrate(tone + random.normal(size=tone.shape), 1).estimate, 0.5, precision=0.03)


def test_the_fit_of_one_model_is_a_plain_gaussian_update(random):
    """Against dense algebra, with a very wide prior in place of the flat one for the constant."""
    frequencies, noise = np.geomspace(0.001, 0.1, 12), np.full(12, 0.04)
    shape, logs = list(shapes(frequencies, 0.001, 8))[15], random.normal(0, 0.2, 12)
    fits, tails = spectrum_fit._fit(logs, noise, shape, np.array([8])), shape.tails
    evidences = []
    for tail, (size, spread) in enumerate(zip(tails.sizes, tails.spreads, strict=True)):
        curve, at_zero = tails.curves[:9, tail], tails.at_zero[tail]
        mean = shape.mean[:9] + size * curve
        total = (
            1e6 + shape.covariance[:9, :9] + spread**2 * np.outer(curve, curve) + 0.04 * np.eye(9)
        )
        shared = 1e6 + spread**2 * at_zero * curve
        level = size * at_zero + shared @ linalg.solve(total, logs[:9] - mean)
        variance = 1e6 + (spread * at_zero) ** 2 - shared @ linalg.solve(total, shared)
        assert (fits.level[0, tail], fits.variance[0, tail]) == pytest.approx(
            (level, variance), 1e-3
        )
        evidences.append(stats.multivariate_normal.logpdf(logs[:9], mean, total))
    assert np.ptp(fits.log_evidence[0] - np.log(tails.weights) - evidences) < 1e-3


def test_the_periodogram_of_white_noise_has_the_stated_mean_and_scatter(random):
    spectrum = Periodogram.of(random.normal(7, 2, (2, 200_000)), 0.5)
    assert spectrum.mean == pytest.approx(4 * 0.5 / 2, rel=4 / np.sqrt(200_000))
    bins = spectrum.binned(0, 200)
    assert np.var(bins.values * np.sqrt(bins.freedom)) == pytest.approx(2, rel=0.13)


@pytest.mark.parametrize("blocks", [10, 64])
def test_a_run_that_is_too_short_is_said_to_be(random, blocks):
    assert integrate(exponential(random, (32, blocks), 9.5), 1, zero_mean=True).notes


def test_a_peak_that_the_window_cannot_resolve_is_not_missed(random):
    white, frozen = random.normal(size=(1000, 80)), 0.3 * random.normal(size=(1000, 1))
    result = integrate(white + frozen, 1, zero_mean=True)
    assert_agrees(result.estimate, (1 + 80 * 0.3**2) / 2, precision=0.25)
    assert result.notes


def test_a_fit_below_the_ringing_is_not_trusted():
    """Sound crosses this chain only four times in the window."""
    recording = run(
        {"kind": "harmonic"}, (1, 1), sites=128, dt=0.1, duration=4000, fine=500, replicas=64
    )
    flux = recording.channels["fine/J_av"].reshape(64, -1, 10).mean(axis=2, dtype=float)
    for eight in np.split(flux, 8):
        assert integrate(eight, 1, zero_mean=True).notes


def test_all_of_the_integral_of_unresolved_noise_may_be_aliasing(random):
    white = aliasing(random.normal(3, 1, (100, 6400)), 0.5)
    assert white == pytest.approx(0.5 / 2, rel=4.5 * np.sqrt(2 / 10_000))
    assert aliasing(exponential(random, (100, 6400), 100), 0.5) < 0.02 * white


def test_projection_removes_what_a_current_carries_at_zero_frequency(random):
    """The flux follows the current with a delay, so a regression at equal times falls short."""
    own, current = (exponential(random, (3, 60_000), time) for time in (2, 10))
    flux = own + 3 * signal.lfilter([0.2], [1, -0.8], current)
    for currents in (current[None], np.array([current, -2 * current])):
        shares = carried_shares(flux, currents, 1)
        result = integrate(flux - np.tensordot(shares, currents, 1), 1)
        assert_agrees(result.estimate, area(2), precision=0.2)
