"""Runs that look steady in their flux and are not, and the tests of the temperature profile."""

import re

import numpy as np
import pytest

from nessflow.estimators.profile_checks import (
    SlowModes,
    frozen_sites,
    relaxation_time,
    sites_out_of_range,
)
from nessflow.estimators.stationarity import History, Transport, failed_checks
from nessflow.series.steady import find_steady_part
from oracles import autoregressive
from studies import Study

pytestmark = pytest.mark.simulation

BATHS = {"analysis": {}, "cases": [{"T_L": 1, "T_R": 2}]}


def verdict(folder, system, **run):
    _, tables = Study(folder, BATHS | {"system": system, "run": run}).steady_state()
    return tables["steady_state"].iloc[0]


def test_a_run_of_one_crossing_is_too_short_and_the_advised_duration_is_not(tmp_path):
    system = {"sites": 16, "potential": {"kind": "fpu"}, "boundary": "fixed"}
    short = verdict(tmp_path, system, replicas=8, dt=0.01, duration=20)
    assert (short["stationary"], short["verdict"]) == (False, "too short to tell")
    advised = float(re.search(r"run.duration of at least (\S+)", short["reason"])[1])
    assert (
        verdict(tmp_path, system, replicas=8, dt=0.01, duration=advised)["verdict"] == "stationary"
    )


@pytest.mark.parametrize("disorder", [0.5, 0])
def test_localised_modes_that_keep_their_first_energy_are_found(tmp_path, random, disorder):
    masses = random.uniform(1 - disorder, 1 + disorder, 64).tolist()
    system = {"kind": "lattice", "sites": 64, "width": 1, "sides": "free", "components": 1}
    system |= {"boundary": "fixed", "masses": masses, "potential": {"kind": "harmonic"}}
    run = {"dt": 0.05, "sample_every": 0.5, "duration": 40_000, "fine_duration": 1000}
    found = verdict(tmp_path, system, replicas=8, initial_temperature=5 if disorder else 3, **run)
    assert found["verdict"] == ("not stationary" if disorder else "stationary")
    assert ("hotter than the hot bath" in found["reason"]) == bool(disorder)


def profile(random, replicas, segments=12):
    """Of an equilibrium at T = 2, where every site lies right at the limit."""
    return 2 + 0.3 * autoregressive(random, (replicas, 50, segments), 0.3).transpose(0, 2, 1)


@pytest.mark.parametrize("replicas", [1, 4, 16])
def test_a_noisy_profile_is_in_range_and_a_shifted_part_is_not(random, replicas):
    def found(p2):
        return " ".join(sites_out_of_range(p2, (2, 2), frozen_sites(p2)))

    assert sum(bool(found(profile(random, replicas))) for _ in range(200)) <= 3
    shift = 0.8 * (np.arange(50) < 10)
    assert "hotter" in found(profile(random, 7, 20) + shift)
    assert "hotter" in found(profile(random, replicas) + shift)
    assert "colder" in found(profile(random, replicas) - shift)


def test_a_tilt_that_leaves_the_energy_and_the_flux_alone_is_a_drift(random):
    def reasons(p2):
        history = History(
            {"energy": random.normal(size=(16, 120))}, 1, modes=SlowModes.of(p2, 10, 2)
        )
        return " ".join(failed_checks(history, range(120)))

    assert not reasons(profile(random, 16))
    assert "tilt" in reasons(
        profile(random, 16) + np.outer(np.linspace(0, 0.3, 12), np.linspace(-1, 1, 50))
    )


@pytest.mark.parametrize(
    ("shift", "factor", "words"), [(1, 1, "mean jumps"), (0, 2, "spread jumps")]
)
def test_a_simulation_and_a_series_find_the_same_jump(random, shift, factor, words):
    flux, late = random.normal(size=(8, 1000)), np.arange(1000) >= 600
    flux = np.where(late, factor * flux + shift, flux)
    heat = Transport(flux, -flux, flux, 0 * flux, 0 * flux, flux**2)
    history = History({"energy": random.normal(size=flux.shape)}, 1, heat)
    for reason in (" ".join(failed_checks(history, range(1000))), find_steady_part(flux, 1).reason):
        assert re.search(f"{words} by .* near t = 600", reason)


@pytest.mark.parametrize("length", [20, 2000])
def test_the_relaxation_time_is_found_even_in_a_shorter_series(random, length):
    series = autoregressive(random, (400_000 // length, length), np.exp(-1 / 50))
    assert relaxation_time(series) == pytest.approx(50, rel=0.1)
