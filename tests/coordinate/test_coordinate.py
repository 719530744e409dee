"""The GLE with a mean force, against particles whose potential and friction are known."""

import re
import warnings

import numpy as np
import pytest
from scipy import integrate, linalg

import nessflow
from coordinates import DOUBLE_WELL, THREE_FOLD, particle, potential
from nessflow.coordinate.dynamics import MeanForceModel
from nessflow.coordinate.embedding import Mode, ModeFit, drift_matrix
from nessflow.coordinate.lammps import COMMANDS, MATRIX, lammps_files
from nessflow.coordinate.passage import passage_time
from nessflow.coordinate.splines import Domain
from nessflow.estimators.resampling import Estimate, Groups
from oracles import assert_agrees

pytestmark = pytest.mark.simulation

MODES = [Mode(0.3, np.inf), Mode(4, 2), Mode(9, 1, 5, 0.6)]


def fitted(x, dt, **options):
    with warnings.catch_warnings(action="error"):
        return nessflow.kernel(x, dt=dt, model="mean_force", **options)


def assert_potential(fit, exact):
    inner = exact < exact.min() + 4
    gap = (fit.potential - exact)[inner]
    assert_agrees(
        Estimate(gap - gap.mean(), fit.potential_err[inner] + 0.01)[::20], 0, precision=0.2
    )


@pytest.mark.parametrize(("strength", "dt"), [(10, 0.05), (1, 0.05), (10, 0.2)])
def test_a_double_well_gives_its_potential_mass_and_friction(random, strength, dt):
    x, _ = particle(random, round(40_000 / dt), dt, strength)
    fit = fitted(2 * x + 5, dt)
    assert_potential(fit, potential((fit.x - 5) / 2, DOUBLE_WELL))
    assert_agrees(Estimate(fit.mass, fit.mass_err), 1 / 4, precision=0.01)
    assert_agrees(Estimate(fit.friction, fit.friction_err), strength / 2, precision=0.03 * strength)
    assert_agrees(
        Estimate(*fit.barriers[["barrier", "barrier_err"]].to_numpy().T), 3, precision=0.15
    )
    assert_agrees(Estimate(fit.value, fit.err), strength * np.exp(-2 * fit.lag), precision=0.5)
    assert fit.embedding["kind"].tolist() == ["decaying"]


def test_an_instantaneous_friction_is_found_with_or_without_velocities(random):
    x, v = particle(random, 100_000, 0.1, 0, instantaneous=3.0)
    for velocity in (None, v):
        fit = fitted(x, 0.1, velocity=velocity)
        assert_agrees(Estimate(fit.mass, fit.mass_err), 1, precision=0.025)
        assert_agrees(Estimate(fit.friction, fit.friction_err), 3, precision=0.15)
    assert 1 / np.mean(np.diff(x / 0.1) ** 2) > 1.1  # the mass from the differences alone
    with pytest.raises(nessflow.NessflowError, match=r"`velocity` is 1.[34].* times the rate"):
        fitted(x, 0.1, velocity=1.5 * v)


def test_rounding_is_allowed_for_and_worse_flaws_are_named(random):
    x, _ = particle(random, 100_000, 0.05, 0, instantaneous=1.0)
    fit = fitted(x.round(2), 0.05)
    assert_agrees(Estimate(fit.friction, fit.friction_err), 1, precision=0.08)
    with pytest.warns(nessflow.NessflowWarning) as caught:
        nessflow.kernel(x + 1.5 * (np.arange(len(x)) == 500), dt=0.05, model="mean_force")
    assert any("jumps by" in str(warning.message) for warning in caught)
    with pytest.raises(nessflow.NessflowError, match="only a few distinct values"):
        fitted(np.sign(x), 0.05)


def test_a_weak_slow_term_of_the_kernel_is_found(random):
    """It holds five sixths of the friction, and almost none of it within the first lags."""
    x, _ = particle(random, 400_000, 0.05, 0.5, rate=0.1, instantaneous=1.0)
    fit = fitted(x, 0.05)
    assert_agrees(Estimate(fit.friction, fit.friction_err), 6, precision=1)


def test_an_angle_is_recognised_and_simulated_on_its_circle(random):
    x, _ = particle(random, 200_000, 0.1, 10, kind=THREE_FOLD)
    degrees = np.degrees(x) % 360
    fit = fitted(degrees, 0.1)
    assert_potential(fit, potential(np.radians(fit.x), THREE_FOLD))
    assert_agrees(Estimate(fit.friction, fit.friction_err), 5, precision=0.2)
    assert len(fit.barriers) == 6
    made = nessflow.surrogate(degrees, dt=0.1, model="mean_force")
    assert 0 <= made.value.min() < 1 < 359 < made.value.max() <= 360
    data, model = (made.passage.query(f"source == '{name}'") for name in ("data", "surrogate"))
    assert_agrees(
        Estimate(model["time"].to_numpy(), model["time_err"].to_numpy()),
        data["time"].to_numpy(),
        precision=6,
    )


def test_rows_that_hide_the_velocity_give_a_warning_and_the_diffusion(random):
    x, _ = particle(random, 50_000, 0.5, 0, instantaneous=30.0)
    with pytest.warns(nessflow.NessflowWarning, match="too far apart to show the velocity"):
        fit = nessflow.kernel(x, dt=0.5, model="mean_force")
    assert fit.mass * fit.friction == pytest.approx(30, rel=0.15)


def test_without_a_mean_force_a_double_well_stays_in_its_range_and_gets_a_pointer(random):
    x, _ = particle(random, 200_000, 0.1, 10)
    for function in (nessflow.kernel, nessflow.surrogate):
        with pytest.warns(nessflow.NessflowWarning) as caught:
            made = function(x, dt=0.1)
        assert any(re.search("2 peaks.*mean_force", str(warning.message)) for warning in caught)
    assert made.model == "quantile_map"
    assert x.min() <= made.value.min() < made.value.max() <= x.max()
    assert made.scores["ks"]["quantile_map"] < made.scores["ks_floor"].max() + 0.02
    assert (
        made.scores["correlation_rms"]["quantile_map"]
        < made.scores["correlation_rms_floor"].max() + 0.03
    )


def test_the_drift_matrix_has_the_kernel_and_a_noise():
    drift, times = drift_matrix(MODES), np.linspace(0, 3, 7)
    kernel = [-drift[0, 1:] @ linalg.expm(-t * drift[1:, 1:]) @ drift[1:, 0] for t in times]
    ringing = 9 * np.exp(-times) * (np.cos(5 * times) + 0.6 / 5 * np.sin(5 * times))
    np.testing.assert_allclose(kernel, 4 * np.exp(-2 * times) + ringing, atol=1e-12)
    np.testing.assert_allclose(kernel, MODES[1].sampled(times) + MODES[2].sampled(times))
    assert 1 / np.linalg.inv(drift)[0, 0] == pytest.approx(sum(mode.total for mode in MODES))
    assert np.linalg.eigvalsh(drift + drift.T).min() >= 0


def test_the_fit_finds_every_kind_of_mode(random):
    times = np.geomspace(0.01, 8, 45)
    exact = np.diff(sum(mode.running_integral(times) for mode in MODES), prepend=0)
    errors = np.full(45, 0.001)
    fit = ModeFit.of(times, Groups.of(exact + random.normal(0, 4 * errors, (16, 45))), errors)
    np.testing.assert_allclose(sorted(fit.modes), MODES, rtol=0.05)


def test_a_harmonic_well_is_simulated_with_its_exact_correlation(random):
    domain = Domain(-2.5, 2.5)
    model = MeanForceModel(domain, 2 * np.linspace(-2.5, 2.5, 1441)[1::2] ** 2, 0.5, MODES)
    every = model.substeps(0.2)
    x = [model.path(25_000, 0.2 / every, every, random) for _ in range(32)]
    drift = linalg.block_diag(0.0, drift_matrix(MODES))
    drift[0, 1], drift[1, 0] = -1, 4 / 0.5
    exact = [linalg.expm(-0.2 * lag * drift)[0, 0] / 4 for lag in range(21)]
    C = nessflow.correlation(x, dt=0.2, max_lag=4)
    assert_agrees(Estimate(C.value, C.err), exact, precision=0.003)


def test_the_passage_time_of_overdamped_motion_is_the_exact_one(random):
    """The double integral for diffusion in a potential, with D = 1/40."""
    grid = np.linspace(-2, 2, 1441)[1::2]
    U = potential(grid, DOUBLE_WELL) / 3
    model = MeanForceModel(Domain(-2, 2), U, 1, [Mode(40, np.inf)])
    every = model.substeps(0.05)
    time, _ = passage_time(
        model.path(4_000_000, 0.05 / every, every, random)[None], -1, 1, model.domain
    )
    inner = np.exp(U) * integrate.cumulative_trapezoid(np.exp(-U), grid, initial=0)
    exact = 40 * integrate.trapezoid(inner[abs(grid) < 1], grid[abs(grid) < 1])
    assert_agrees(time * 0.05, exact, precision=0.05 * exact)


def test_a_passage_starts_at_the_first_arrival_and_a_cut_one_adds_its_time():
    path = np.array([[-2, 0, -2, 0, 2, 0, 2, 0, -2, -2.0]])
    time, count = passage_time(path, -1, 1, Domain(-2, 2))
    assert (time.value, count) == (3 + 1.5, 1)


def test_only_plain_exponentials_are_exported_as_a_prony_series():
    files = lammps_files(MODES)
    np.testing.assert_allclose(np.loadtxt(files[MATRIX].splitlines()), drift_matrix(MODES))
    assert b"gle 3 " in files[COMMANDS]
    assert b"pprony" not in files[COMMANDS]
    assert b"1 1 pprony $(v_mass*2) 0.5\n" in lammps_files([Mode(4, 2)])[COMMANDS]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"duration": 1e12}, r"`duration` = 1e\+12 .* limit is 100,000,000"),
        ({"model": "zwanzig"}, "mori or mean_force"),
        ({"period": 360}, "Set `model` to mean_force"),
        ({"model": "mean_force", "velocity": np.ones(150)}, "differ in shape"),
    ],
)
def test_a_wrong_argument_is_named(random, options, message):
    with pytest.raises(nessflow.NessflowError, match=message):
        nessflow.surrogate(random.normal(size=500), dt=1, **options)


def test_a_surrogate_that_misses_the_held_out_data_gives_a_warning(random):
    """The correlation comes back at a lag that the kernel is not shown."""
    noise = random.normal(size=40_020)
    with pytest.warns(nessflow.NessflowWarning, match="misses.*beyond the fitted lags.*noise is"):
        nessflow.surrogate(noise[20:] + noise[:-20], dt=1, fit_lag=10)
