"""Langevin particles and DPD against all pairs, quadrature and the ideal gas."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from nessflow.errors import NessflowError
from nessflow.simulation.particles.neighbours import list_pairs
from nessflow.stages.settings import (
    StatisticsSettings,
    TheoremSettings,
)
from nessflow.stages.statistics import estimate_statistics
from nessflow.stages.theorem import measure_theorem
from oracles import assert_agrees, column
from studies import Study

pytestmark = pytest.mark.simulation

SOFT, LENNARD_JONES = {"kind": "soft", "a": 8}, {"kind": "lj_cut", "epsilon": 0.7, "cutoff": 1.6}
FLUID = {"particles": 24, "density": 3, "potential": SOFT, "mass": 2, "friction": 3}
T = 1.5


def study(folder, system, **run):
    run = {"replicas": 8, "dt": 0.01, "sample_every": 0.04, "duration": 1000} | run
    analysis = {"fit_lag": 1, "max_lag": 2}
    return Study(folder, {"system": system, "run": run, "analysis": analysis, "cases": [{"T": T}]})


@given(st.integers(2, 300), st.integers(2, 3), st.floats(0.05, 0.7), st.integers(0, 99))
def test_cell_lists_find_each_close_pair_once(count, dimensions, reach, seed):
    x = np.zeros((count, 3))
    x[:, :dimensions] = np.random.default_rng(seed).uniform(-3, 3, (count, dimensions))
    listed = np.zeros((2, count**2), np.uint32)
    found = list_pairs(x, 1.0, dimensions, reach, listed)
    gaps = x[:, None] - x
    close = np.triu(np.linalg.norm(gaps - np.rint(gaps), axis=2) < reach, 1)
    assert sorted(np.sort(listed[:, :found].T).tolist()) == np.argwhere(close).tolist()


@pytest.mark.parametrize(
    ("kind", "dimensions", "potential"),
    [("langevin_particles", 3, LENNARD_JONES), ("dpd", 2, SOFT)],
)
def test_two_particles_have_the_pressure_of_gibbs(tmp_path, kind, dimensions, potential):
    cutoff = potential.get("cutoff", 1)
    volume = (2 * cutoff) ** dimensions

    def energy(r):
        return 4 * (1 - r) ** 2 if potential is SOFT else 2.8 * (r**-12 - r**-6)

    def mayer(r):
        shell = 2 * np.pi * r if dimensions == 2 else 4 * np.pi * r**2
        return shell * np.expm1((energy(cutoff) - energy(r)) / T)

    # Z is V for the centre of mass, which DPD holds at rest, times the rest for their distance.
    pressure = T * ((kind != "dpd") / volume + 1 / (volume + quad(mayer, 0.01, cutoff)[0]))
    system = FLUID | {"kind": kind, "particles": 2, "density": 2 / volume, "potential": potential}
    system |= {"dimensions": dimensions, "friction": 30 if kind == "dpd" else 3}
    case, _ = study(tmp_path, system, duration=20_000, sample_every=0.2).steady_state()
    state = column(estimate_statistics(case, StatisticsSettings(10))["thermodynamics"], "value")
    assert_agrees(state[0], T, precision=0.02)
    assert_agrees(state[1], pressure, precision=0.02 * pressure)


def test_a_bath_on_each_particle_leaves_the_classical_theorem(tmp_path):
    case, _ = study(tmp_path, FLUID | {"kind": "langevin_particles"}, duration=2000).steady_state()
    tables = measure_theorem(case, TheoremSettings(25))
    verdicts = tables["fdt_verdict"]
    assert_agrees(column(verdicts, "omega")[0], -3 / 2, precision=0.02)
    assert verdicts["omega"][1] == 0
    assert list(verdicts["verdict"]) == ["classical"] * 2
    assert verdicts["generalized_miss"].max() < 0.05
    assert_agrees(column(tables["fdt"].query("observable == 'p_x'"), "w_term"), 0, precision=0.1)


def test_the_ideal_dpd_gas_has_the_derived_omega_and_w_term(tmp_path):
    """With the friction F: Ω = ⟨p_x F_x⟩/v, and the w term starts at 2⟨F_x²⟩/v - 2Ω²."""
    n, rate = 24, 3
    gas = FLUID | {"kind": "dpd", "mass": 1, "potential": {"kind": "soft", "a": 0}}
    case, _ = study(tmp_path, gas, replicas=16, sample_every=0.02).steady_state()
    tables = measure_theorem(case, TheoremSettings(25))
    # Of one partner: the means of ω² e_x² and ω⁴ e_x² over the box of volume 8, with ω = 1 - r.
    second, fourth = 4 * np.pi / 3 / 8 * np.array([1 / 30, 1 / 105])
    v = 1 - 1 / n  # in units of mT, as the centre of mass is at rest
    omega = -rate * (n - 1) * second / v
    start = 2 * rate**2 * (n - 1) * (2 * fourth + (n - 2) * second**2) / v - 2 * omega**2
    assert_agrees(column(tables["fdt_verdict"], "omega")[0], omega, precision=-0.03 * omega)
    assert_agrees(column(tables["fdt"], "w_term")[0], start, precision=0.05 * start)
    assert tables["fdt_verdict"].eval("generalized_miss < 0.05 * classical_miss")[0]


@pytest.mark.parametrize(("kind", "conserved"), [("dpd", True), ("langevin_particles", False)])
def test_only_dpd_conserves_momentum(tmp_path, kind, conserved):
    simulation = study(tmp_path, FLUID | {"kind": kind}, replicas=1, duration=100).simulation()
    simulation.recording()
    assert (np.abs(simulation.batch.arrays["p"].sum(axis=0)).max() < 1e-10) == conserved


def test_a_blow_up_names_dt(tmp_path):
    system = {"kind": "langevin_particles", "particles": 32, "density": 0.9}
    planned = study(tmp_path, system | {"potential": LENNARD_JONES}, dt=0.1, sample_every=0.1)
    with pytest.raises(NessflowError, match=r"blew up .* Lower run\.dt"):
        planned.simulation().recording()
