"""What is made of an imported series, against processes with known answers."""

import doctest
import re
import warnings

import numpy as np
import pytest
from scipy import linalg, signal

import nessflow
from nessflow import api
from nessflow.errors import NessflowError
from nessflow.estimators.resampling import Estimate
from nessflow.series.copies import find_copies
from nessflow.series.steady import find_steady_part
from oracles import assert_agrees
from pages import DOCS, code_blocks

pytestmark = pytest.mark.filterwarnings("ignore::nessflow.NessflowWarning")


def sampled(random, drift, dt, shape):
    """The first component of dz = drift · z dt + noise, where z has the covariance 1."""
    step, count = linalg.expm(np.array(drift) * dt), len(drift)
    noise = random.multivariate_normal(np.zeros(count), np.eye(count) - step @ step.T, shape)
    noise[:, 0] = random.normal(size=(shape[0], count))
    rates, modes = np.linalg.eig(step)
    shocks = noise @ np.linalg.inv(modes).T
    each = (signal.lfilter([modes[0, k]], [1, -rates[k]], shocks[..., k]) for k in range(count))
    return sum(each).real


def memory(omega, strength, decay):
    """The GLE with this Ω and K(t) = -strength · exp(-decay · t)."""
    return [[omega, np.sqrt(strength)], [-np.sqrt(strength), -decay]]


def test_the_correlation_is_that_of_a_naive_loop(random):
    values = 3 + random.normal(size=(3, 301))
    for remove_mean, u in ((False, values), (True, values - values.mean())):
        C = nessflow.correlation(values, dt=0.5, max_lag=10, remove_mean=remove_mean)
        naive = [np.mean(u[:, : 301 - k] * u[:, k:]) for k in range(21)]
        np.testing.assert_allclose(C.value, naive, atol=1e-12)
        assert C.lag[-1] == 10


@pytest.mark.parametrize(("omega", "strength"), [(0, 4), (-1, 4), (-1, 0)])
def test_the_kernel_and_omega_are_those_of_the_process(random, omega, strength):
    values = 1e6 + sampled(random, memory(omega, strength, 1), 0.05, (8, 100_000))
    K = nessflow.kernel(values, dt=0.05, fit_lag=4)
    assert_agrees(Estimate(K.value, K.err)[::10], -strength * np.exp(-K.lag[::10]), precision=0.3)
    if omega:
        assert_agrees(Estimate(K.omega, K.omega_err), omega, precision=0.03)
    else:
        assert K.omega == 0


@pytest.mark.parametrize(("drift", "exact"), [([[-0.5]], 2), (memory(0, 4, 0.5), 0.5 / 4)])
def test_the_integral_is_right_whatever_the_mean_and_the_oscillation(random, drift, exact):
    values = 1e3 + sampled(random, drift, 0.1, (16, 250_000))
    result = nessflow.integral(values, dt=0.1, prefactor=3)
    assert_agrees(Estimate(result.value, result.err), 3 * exact, precision=0.04 * 3 * exact)


def test_units_of_any_size_change_nothing(random):
    values = sampled(random, [[-0.2]], 1, (1, 3000))
    small, plain = (nessflow.kernel(scale * values, dt=scale) for scale in (1e-15, 1))
    np.testing.assert_allclose(small.value * 1e-30, plain.value, atol=1e-9)
    small, plain = (nessflow.integral(scale * values, dt=scale) for scale in (1e-15, 1))
    assert small.value * 1e45 == pytest.approx(plain.value, rel=1e-4)


def test_the_surrogate_of_a_skewed_series_has_its_shape(random):
    values = 1e5 + np.exp(0.5 * sampled(random, [[-0.2]], 1, (8, 20_000)))
    made = nessflow.surrogate(values, dt=1, duration=100_000)
    assert (made.model, len(made.value)) == ("pce", 100_001)
    quantiles = [0.1, 0.5, 0.9]
    exact = np.exp(0.5 * np.array([-1.2816, 0, 1.2816]))
    np.testing.assert_allclose(np.quantile(made.value - 1e5, quantiles), exact, rtol=0.05)
    assert made.scores["ks"]["pce"] < made.scores["ks"]["gle_generalized"] / 3


ROW = np.arange(10_000)


@pytest.mark.parametrize(
    ("spoil", "stationary", "starts", "reason"),
    [
        (lambda u: u, True, [0], "no drift"),
        (lambda u: np.where(ROW < 1, 1e30, u), True, [1], "first 1 row.*wild"),
        (lambda u: np.where(ROW < 2, -50, u), True, [2], "first 2 row.*wild"),
        (lambda u: u + 20 * np.exp(-ROW / 100), True, range(400, 4001), "left out"),
        (lambda u: u + (ROW > 5000), False, [0], "mean jumps by .* near t = 500"),
        (lambda u: np.where(ROW < 1, 1e6, u + (ROW > 5000)), False, [0], r"wild.*near t = 50\d"),
        (lambda u: u * (1 + (ROW > 5000)), False, [0], "spread jumps"),
        (lambda u: u + ROW / 2000, False, [0], "mean drifts"),
    ],
)
@pytest.mark.parametrize("replicas", [1, 3, 10])
def test_the_verdict_names_what_is_not_steady(random, replicas, spoil, stationary, starts, reason):
    verdict = find_steady_part(spoil(sampled(random, [[-2]], 0.1, (replicas, len(ROW)))), 0.1)
    assert verdict.stationary == stationary
    assert verdict.rows.start in starts
    assert re.search(reason, verdict.reason)


def test_a_random_walk_is_never_passed_in_silence(random):
    assert not find_steady_part(random.normal(size=(1, 5000)).cumsum(axis=1), 1).stationary
    many = find_steady_part(random.normal(size=(10, 5000)).cumsum(axis=1), 1)
    assert not many.stationary or "errors may be too small" in many.notes[0]


def test_many_short_replicas_are_steady_and_are_said_to_be_short(random):
    verdict = find_steady_part(sampled(random, [[-0.02]], 1, (100, 200)), 1)
    assert verdict.stationary
    assert ["integral too low" in note for note in verdict.notes] == [True]


def test_the_error_holds_what_only_the_means_of_short_replicas_show(random):
    with pytest.warns(nessflow.NessflowWarning, match="make (it|the run) at least"):
        result = nessflow.integral(sampled(random, [[-0.02]], 1, (100, 200)), dt=1)
    assert abs(result.value - 50) < 2.5 * result.err


def test_a_series_that_mostly_holds_one_value_gets_a_surrogate(random):
    occupied = 1 * (sampled(random, [[-0.1]], 1, (1, 20_000)) > 1.2)
    made, data = nessflow.surrogate(occupied, dt=1, duration=200_000).value, occupied[0]
    assert np.mean(made > 0.5) == pytest.approx(data.mean(), abs=0.03)
    assert np.mean((made == 0) | (made == 1)) > 0.99
    ours, theirs = (np.corrcoef(u[:-3], u[3:])[0, 1] for u in (made, data))
    assert ours == pytest.approx(theirs, abs=0.05)


def test_a_strictly_periodic_series_has_no_integral():
    assert (
        nessflow.integral(np.tile([0, 1, 2, 3.0], 500), dt=1).value < 1e-6
    )  # of a variance of 1.25


def test_replicas_with_different_means_give_no_plateau(random):
    values = random.normal(size=(3, 5000)) + np.array([[0], [0], [9]])
    with pytest.warns(nessflow.NessflowWarning, match="means of the replicas"):
        C = nessflow.correlation(values, dt=1, max_lag=10)
    assert_agrees(Estimate(C.value, C.err), np.eye(1, 11)[0], precision=0.03)


def test_a_copy_does_not_shrink_the_error(random):
    u = sampled(random, [[-0.2]], 1, (2, 5000))
    with pytest.warns(nessflow.NessflowWarning, match="replica 2 repeats replica 0"):
        twice = nessflow.integral([*u, -u[0] + 1e-3 * random.normal(size=5000)], dt=1)
    assert twice == nessflow.integral(u, dt=1)


def test_short_smooth_replicas_with_a_common_drift_are_no_copies(random):
    smooth = sampled(random, memory(0, 0.01, 0.2), 0.2, (2000, 100))
    assert find_copies(smooth + 50 * np.linspace(0, 1, 100)) == {}


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (np.ones((500, 3)), {}, r"shape \(500, 3\)"),
        ([*range(200), np.nan], {}, "NaN or infinite at sample 200"),
        ([ROW, ROW[1:]], {}, "differ in length"),
        (np.ma.masked_equal(ROW, 7), {}, "masked, NaN or infinite at sample 7"),
        (np.ones(200), {}, "must vary"),
        (np.sin(ROW), {"dt": 0}, "`dt` is 0"),
        (np.sin(ROW), {"fit_lag": 1e5}, "`fit_lag` = 100000 .* between 8 and 2499"),
        (np.sin(ROW), {"method": "best"}, "max_entropy"),
    ],
)
def test_a_function_names_a_wrong_argument(values, options, message):
    with pytest.raises(nessflow.NessflowError, match=message):
        nessflow.kernel(values, **{"dt": 1} | options)


def test_the_examples_in_the_manual_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    manual = (DOCS / "guide" / "python.md").read_text(encoding="utf-8")
    code = "".join(text for language, text in code_blocks(manual) if language == "python")
    with warnings.catch_warnings(action="error"):
        exec(code, {})
    code += (DOCS / "tutorials" / "notebook.md").read_text(encoding="utf-8")  # its test runs that
    functions = [name for name in nessflow.__all__ if re.fullmatch(r"[a-z][a-z_]+", name)]
    assert [name for name in functions if f"nessflow.{name}(" not in code] == []


def test_the_examples_in_the_docstrings_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for module in (api.analysis, api.files):
        failed, attempted = doctest.testmod(module)
        assert (failed, attempted > 6) == (0, True)


def test_a_warning_carries_its_kind(random):
    with pytest.warns(nessflow.NessflowWarning) as caught:
        nessflow.correlation(random.normal(size=5000) + ROW[:5000] / 500, dt=1)
    assert caught[0].message.args[0].kind == "not_stationary"


@pytest.mark.parametrize("frozen", [range(1000, 2000), range(700, 900), range(300, 2000)])
def test_a_series_that_freezes_is_refused_with_the_time(random, frozen):
    values = random.normal(size=(2, 2000))
    values[1, frozen] = 0.25
    message = f"replica 2 freezes: it is constant at 0.25 from t = {frozen[0]} to {frozen[-1]}"
    with pytest.raises(NessflowError, match=message):
        find_steady_part(values, 1.0, (0, 1999))
    assert find_steady_part(values, 1.0, (0, frozen[0] - 1)).stationary


def test_a_series_of_two_states_does_not_count_as_frozen(random):
    values = np.cumsum(random.random((1, 20_000)) < 0.005, axis=1) % 2.0
    assert len(find_steady_part(values, 1.0).rows) > 10_000
