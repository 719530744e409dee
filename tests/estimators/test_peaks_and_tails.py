"""The shapes and fits for a ring, on curves whose answers are known."""

import numpy as np
import pytest
from scipy import stats

from nessflow.estimators.control_variate import without_controls
from nessflow.estimators.peak_shapes import PeakShape
from nessflow.estimators.peaks import fit_peaks, wave_speed
from nessflow.estimators.resampling import Groups
from nessflow.estimators.tails import binned_correlation, fit_tail
from nessflow.simulation.ring.hydrodynamics import SQUARE_OF_KPZ
from oracles import assert_agrees


def test_the_kpz_shape_has_the_moments_that_prahofer_and_spohn_print():
    y = np.linspace(-4, 4, 801)
    f = PeakShape.KPZ.density(y)
    moments = [np.trapezoid(each, y) for each in (f, y**2 * f, f**2)]
    assert moments == pytest.approx([1, 0.510523, SQUARE_OF_KPZ], abs=1e-4)


@pytest.mark.parametrize(("shape", "index"), [("levy_5/3", 5 / 3), ("levy_3/2", 1.5)])
def test_the_levy_shapes_are_stable_laws(shape, index):
    y = np.array([0, 0.7, 2, 9])
    assert PeakShape(shape).density(y) == pytest.approx(stats.levy_stable.pdf(y, index, 0), 1e-3)


def peaks_at(centres, widths, random, sites=400):
    x = (np.arange(sites) - centres[:, None] + sites / 2) % sites - sites / 2
    return stats.norm.pdf(x, scale=widths[:, None]) + 1e-3 * random.normal(size=(32, *x.shape))


def test_a_moving_peak_is_found_also_across_the_seam(random):
    lags = np.arange(1.0, 9) * 20
    centres, widths = 1.37 * lags, 0.5 * lags**0.6
    S = Groups.of(0.8 * peaks_at(centres, widths, random))
    found = fit_peaks(S, PeakShape.GAUSSIAN, 1.4 * lags, 0.8 * lags).jackknife()
    assert_agrees(found, [centres, widths, np.full(8, 0.8)], precision=0.1)
    assert_agrees(wave_speed(S, lags), 1.37, precision=0.01)


def test_higher_side_peaks_do_not_widen_the_middle_one(random):
    sides = sum(peaks_at(np.array([x]), np.array([2.0]), random) for x in (-90, 90))
    S = Groups.of(peaks_at(np.zeros(1), np.array([25.0]), random) + 0.3 * sides)
    found = fit_peaks(S, PeakShape.GAUSSIAN, None, np.array([54])).jackknife()
    assert_agrees(found[1], 25, precision=0.5)


def test_binned_correlations_are_those_of_a_naive_loop(random):
    u, step = random.normal(size=(2, 300)), 0.5
    times, values = binned_correlation(u, step, range(40))
    C = np.transpose([np.mean(u[:, n:] * u[:, : 300 - n], axis=1) for n in range(40)])
    assert values[:, 0, :5] == pytest.approx(C[:, :5])
    last = range(round(2 * times[-1] / step - 39), 40)
    integrals = [np.trapezoid(C[:, : n + 1], dx=step) for n in last]
    assert values[:, 1, -1] == pytest.approx(np.mean(integrals, axis=0))


TIMES = np.geomspace(30, 300, 13)


def noisy(curve, random, noise):
    return Groups.of(curve + noise * random.normal(size=(32, len(TIMES))))


def test_a_power_law_is_fitted_although_some_bins_are_noise(random):
    tail = fit_tail(TIMES, noisy(2 * TIMES**-0.6, random, 0.1))
    assert_agrees(tail.exponent, -0.6, precision=0.1)
    assert not tail.is_bent


def test_an_exponential_does_not_pass_for_the_power_law_that_it_mimics(random):
    tail = fit_tail(TIMES, noisy(np.exp(-TIMES / 120), random, 0.02))
    assert tail.exponent.value == pytest.approx(-2 / 3, abs=0.05)
    assert tail.is_bent


@pytest.mark.parametrize("curve", [0 * TIMES, np.cos(TIMES / 20) + 0.5])
def test_noise_and_oscillations_have_no_tail(curve, random):
    assert fit_tail(TIMES, noisy(curve, random, 0.1)) is None


def test_controls_are_removed_with_weights_from_the_other_replicas(random):
    controls = random.normal(size=(20, 2))
    values = 3 + controls @ [1, -2] + 0.1 * random.normal(size=20)
    design, found = np.c_[np.ones(20), controls], without_controls(values, controls)
    weights = np.linalg.lstsq(design[1:], values[1:])[0]
    assert found[0] == pytest.approx(values[0] - controls[0] @ weights[1:])
    assert_agrees(Groups.of(found).jackknife(), 3, precision=0.05)
