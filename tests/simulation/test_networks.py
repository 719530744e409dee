"""Lattices, graphs and the Nosé-Hoover chain. All bonds are `fpu`, which is compiled once."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from configs import DELETE
from nessflow.errors import NessflowError
from nessflow.exact.chain import HarmonicChain
from nessflow.exact.models import harmonic_model
from nessflow.simulation.runner import random_stream
from nessflow.stages.exact import solve_exactly
from nessflow.stages.settings import (
    StatisticsSettings,
    TheoremSettings,
)
from nessflow.stages.statistics import estimate_statistics
from nessflow.stages.theorem import measure_theorem
from oracles import assert_agrees, column
from studies import Study

pytestmark = pytest.mark.simulation

HARMONIC, FPU = {"kind": "fpu", "k": 1.3, "beta": 0}, {"kind": "fpu", "k": 1.3, "beta": 0.8}
MASSES = [1, 1.5, 0.8, 2, 1, 1.2, 0.9, 1.7, 1.1, 1.3, 0.7, 1]
LATTICE = {"kind": "lattice", "sites": 4, "width": 3, "masses": MASSES, "friction": 0.8}
LATTICE |= {"onsite": {"kind": "harmonic", "k": 0.5}}
GRAPH = {  # its first edge joins two baths, so noise enters the flux
    "kind": "graph",
    "edges": [[0, 1], [1, 2], [2, 3], [3, 0], [2, 4]],
    "masses": MASSES[:5],
    "baths": [
        {"site": 0, "temperature": 1},
        {"site": 1, "temperature": 2, "friction": 0.5},
        {"site": 4, "temperature": 5, "friction": 2},
    ],
}
NOSE_HOOVER = {"kind": "nose_hoover", "sites": 4, "response_time": 0.7, "boundary": "fixed"}
SYSTEMS = {"lattice": LATTICE, "graph": GRAPH, "nose_hoover": NOSE_HOOVER}
SHORT = {"replicas": 1, "dt": 1e-4, "sample_every": 1e-3, "duration": 2}


def study(folder, system, potential, **run):
    changes = {"system": system | {"potential": potential}, "analysis": {}}
    changes |= {f"run.{key}": value for key, value in run.items()}
    changes |= {"analysis": {"fit_lag": 3, "max_lag": 3}} if run.get("duration", 0) > 100 else {}
    return Study(folder, changes | ({"cases": DELETE} if system is GRAPH else {}))


@pytest.mark.parametrize(
    "system",
    [
        LATTICE | {"sides": "periodic"},
        LATTICE | {"sides": "free", "boundary": "fixed"},
        LATTICE | {"sides": "fixed"},
        GRAPH,
    ],
    ids=["periodic", "free", "fixed", "graph"],
)
def test_a_harmonic_network_gives_the_exact_flux_profile_and_terms(tmp_path, system):
    planned = study(tmp_path, system, HARMONIC, replicas=32, duration=4000)
    case, _ = planned.steady_state()
    exact = solve_exactly(planned.settings("solve_exactly"))
    tables = estimate_statistics(case, StatisticsSettings(30)) | measure_theorem(
        case, TheoremSettings(30)
    )
    assert_agrees(column(tables["observables"], "mean"), exact["exact"]["mean"], precision=0.02)
    for name in ("temperature", "flux"):
        truth = exact["exact_profile"][name]
        assert_agrees(column(tables["profile"], name), truth, precision=0.05)
    for _, terms in tables["fdt"].query("lag in (0, 0.5, 1, 2, 3)").groupby("observable"):
        truth = exact["exact_fdt"].loc[terms.index]
        for name in ("kernel", "force_term", "w_term"):
            if terms[name].any() or truth[name].abs().max() > 1e-10:
                precision = 0.03 * truth["kernel"].abs().max()
                assert_agrees(column(terms, name), truth[name], precision=precision)


@pytest.mark.parametrize(("width", "components"), [([3], 2), ([3, 4], 1)])
def test_a_periodic_lattice_is_a_sum_of_pinned_chains(tmp_path, width, components):
    """One for each wave across it, as Nakazawa showed."""
    system = LATTICE | {"masses": 1, "width": width, "components": components, "boundary": "fixed"}
    given = study(tmp_path, system, HARMONIC).settings("simulate").spec.system
    waves = np.meshgrid(*(2 - 2 * np.cos(2 * np.pi * np.arange(n) / n) for n in width))
    chains = (
        HarmonicChain(4, 1, 5, stiffness=1.3, pinning=0.5 + 1.3 * wave, friction=0.8)
        for wave in sum(waves).ravel()
    )
    total = components * sum(chain.mean("J_av") for chain in chains)
    assert harmonic_model(given, 1, 5).mean("J_av") == pytest.approx(total, rel=1e-10)


def assert_follows(recording, rates, start, rows):
    times = 1e-3 * np.arange(1, 2001)
    solution = solve_ivp(rates, (0, 2), start, t_eval=times, rtol=1e-10, atol=1e-12).y
    for name, row in rows.items():
        assert recording.channels[f"fine/{name}"][0] == pytest.approx(solution[row], abs=1e-5)


def test_a_vector_lattice_follows_newtons_equations(tmp_path):
    system, masses = LATTICE | {"friction": 1e-30}, np.reshape(MASSES, (4, 3, 1))

    def tension(gap):
        return (1.3 + 0.8 * np.sum(gap**2, axis=-1, keepdims=True)) * gap

    def rates(_, state):
        q, p = state.reshape(2, 4, 3, 2)
        along = np.diff(tension(np.diff(q, axis=0)), axis=0, prepend=0, append=0)
        across = sum(tension(np.roll(q, shift, axis=1) - q) for shift in (1, -1))
        return np.ravel([p / masses, along + across - 0.5 * q])

    p = random_stream(1, (1, 5), 12, 0).normal(0, np.sqrt(3 * np.repeat(MASSES, 2)))
    recording = study(tmp_path, system, FPU, **SHORT).simulation().recording()
    assert_follows(recording, rates, np.append(0 * p, p), {"p_L": 26, "p_M": 38, "p_R": 44})


def test_the_nose_hoover_chain_follows_its_equations(tmp_path):
    def rates(_, state):
        q, p, drag = np.split(state, [4, 8])
        x = np.diff(q, prepend=0, append=0)
        force = np.diff(1.3 * x + 0.8 * x**3) - [drag[0] * p[0], 0, 0, drag[1] * p[3]]
        return np.concatenate([p, force, (p[[0, 3]] ** 2 / [1, 5] - 1) / 0.7])

    p = random_stream(1, (1, 5), 4, 0).normal(0, np.sqrt(3), 4)
    recording = study(tmp_path, NOSE_HOOVER, FPU, **SHORT).simulation().recording()
    assert_follows(recording, rates, np.r_[0 * p, p, 0, 0], {"p_L": 4, "p_M": 6, "p_R": 7})


@pytest.mark.parametrize("kind", SYSTEMS)
def test_drift_and_noise_add_up_to_the_change(tmp_path, kind):
    run = SHORT | {"sample_every": 1e-4}
    channels = study(tmp_path, SYSTEMS[kind], FPU, **run).simulation().recording().channels
    for name in ("J_av", "p_L", "p_M", "p_R"):
        u, drift = (channels[f"{kind}/{name}"][0].astype(float) for kind in ("fine", "drift"))
        noise = channels.get(f"noise/{name}", [0 * u])[0]
        predicted = np.cumsum(1e-4 * (drift[1:] + drift[:-1]) / 2 + noise[1:])
        assert np.abs(predicted - (u[1:] - u[0])).max() < 1e-3 * np.ptp(u)


@pytest.mark.parametrize("kind", SYSTEMS)
def test_an_anharmonic_network_balances_its_heat_and_obeys_the_theorem(tmp_path, kind):
    run = {"replicas": 16, "dt": 0.01, "sample_every": 0.05, "duration": 3000}
    case, tables = study(tmp_path, SYSTEMS[kind], FPU, **run).steady_state()
    assert case.stationary, tables["steady_state"]["reason"].item()
    verdicts = measure_theorem(case, TheoremSettings(40))["fdt_verdict"]
    assert verdicts["generalized_miss"].max() < 0.05
    assert verdicts["omega"].any() == (kind != "nose_hoover")


def test_at_equilibrium_each_mass_has_the_temperature_of_the_baths(tmp_path):
    changes = {"system": LATTICE | {"potential": FPU}, "cases": [{"T": 2}], "run.dt": 0.01}
    tables = estimate_statistics(Study(tmp_path, changes).steady_state()[0], StatisticsSettings(10))
    assert_agrees(column(tables["profile"], "temperature"), 2, precision=0.02)
    spreads = column(tables["observables"][1:], "std")
    assert_agrees(spreads, np.sqrt(2 * np.take(MASSES, [1, 7, 10])), precision=0.02)


def test_a_blow_up_names_dt(tmp_path):
    with pytest.raises(NessflowError, match=r"blew up .* Lower run\.dt"):
        study(tmp_path, LATTICE, FPU | {"k": 1e4}).simulation().recording()
