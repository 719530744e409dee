"""`nessflow.simulate`, and how results show themselves."""

import doctest

import numpy as np
import pytest
from bs4 import BeautifulSoup

import nessflow
from chains import chain_spec
from nessflow.api import simulation, workflow
from nessflow.estimators.resampling import Groups
from nessflow.exact.chain import HarmonicChain
from nessflow.simulation.runner import Simulation
from oracles import assert_agrees, autoregressive

CHAIN = {"sites": 8, "potential": {"kind": "harmonic"}, "boundary": "fixed"}
RUN = {"T_L": 1, "T_R": 5, "dt": 0.02, "duration": 100}


@pytest.fixture(autouse=True)
def private_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))


@pytest.mark.simulation
def test_the_states_have_the_exact_covariance():
    masses = np.array([1, 2, 1, 0.7, 1.5])
    system, times = CHAIN | {"sites": 5, "masses": masses}, {"sample_every": 0.5, "burn_in": 300}
    states = nessflow.simulate(system, **RUN | times | {"duration": 4000, "replicas": np.int64(40)})
    assert states.q.shape == states.p.shape == (40, 8000, 5)
    assert (states.t[[0, -1]].tolist(), states.masses[7]) == ([300.5, 4300], pytest.approx(masses))
    x = np.concatenate([states.q, states.p], axis=2)
    covariance = Groups.of(np.einsum("rti,rtj->rij", x, x) / 8000).jackknife()
    assert_agrees(covariance, HarmonicChain(5, 1, 5, masses=masses).covariance, precision=0.1)


@pytest.mark.simulation
@pytest.mark.parametrize(("sites", "replicas"), [(8, 19), (131, 9), (131, 1)])
def test_it_follows_the_trajectory_of_the_workflow(sites, replicas):
    options = {"sample_every": 0.1, "replicas": replicas, "seed": 4}
    states = nessflow.simulate(CHAIN | {"sites": sites}, **RUN | options)
    times = {"dt": 0.02, "sample_every": 0.1, "duration": 100, "fine": 100}
    spec = chain_spec(CHAIN["potential"], (1, 5), sites=sites, seed=4, alone=replicas == 1, **times)
    recorded = Simulation(spec, range(replicas)).recording().channels
    np.testing.assert_allclose(states.p[:, :, sites // 2], recorded["fine/p_M"], rtol=1e-6)
    flux = (states.p[..., 1:-1] * np.diff(states.q)[..., 1:]).mean(axis=2)
    np.testing.assert_allclose(flux, recorded["fine/J_av"], atol=1e-5)


@pytest.mark.simulation
@pytest.mark.parametrize("module", [simulation, workflow])
def test_the_example_in_the_docstring_runs(module):
    failed, attempted = doctest.testmod(module)
    assert (failed, attempted > 3) == (0, True)


@pytest.mark.simulation
def test_a_blow_up_names_the_argument():
    with pytest.raises(nessflow.NessflowError, match="Lower `dt`"):
        nessflow.simulate(CHAIN | {"potential": {"kind": "harmonic", "k": 1e4}}, **RUN)


@pytest.mark.parametrize(
    ("system", "changes", "words"),
    [
        (CHAIN, {"duration": 1e9, "replicas": 1000}, r"would take 6.4 PB, and only .*B of memory"),
        (CHAIN, {"duration": 1e40}, "^duration: "),
        (CHAIN, {"T_L": -1}, "^T_L: Should be greater than 0"),
        (CHAIN, {"dt": 0.9}, "^dt: 0.9 is too long"),
        (CHAIN, {"dt": None}, "^dt: This is required"),
        (CHAIN, {"sample_every": 0.05}, "^sample_every: 0.05 is not a whole number of steps"),
        (CHAIN, {"sample_every": 200}, "longer than the duration"),
        (CHAIN, {"burn_in": -1}, "`burn_in` is -1"),
        (CHAIN, {"replicas": 0.5}, "^replicas: "),
        (CHAIN | {"sites": [8, 9]}, {}, "^system.sites: Give one number"),
        (CHAIN | {"site": 3}, {}, "^system.site: Unknown key. Did you mean sites"),
        (CHAIN | {"kind": "nose_hoover"}, {}, "not nose_hoover"),
        ("fpu", {}, "Give a dictionary"),
    ],
)
def test_a_wrong_argument_is_named(system, changes, words):
    with pytest.raises(nessflow.NessflowError, match=words):
        nessflow.simulate(system, **RUN | changes)


def test_a_container_s_limit_on_memory_counts(tmp_path, monkeypatch):
    (tmp_path / "memory.max").write_text("1000000\n")
    monkeypatch.setattr(simulation, "CONTROL_GROUPS", tmp_path)
    with pytest.raises(nessflow.NessflowError, match="would take 640 kB, and only 0 kB"):
        nessflow.simulate(CHAIN, **RUN)


@pytest.mark.filterwarnings("ignore::nessflow.NessflowWarning")
def test_results_show_their_numbers_and_a_curve(random):
    values = autoregressive(random, (4, 5000), 0.9)
    results = [
        f(values, dt=0.1) for f in (nessflow.correlation, nessflow.kernel, nessflow.integral)
    ]
    results.append(simulation.States(np.arange(3.0), *np.ones((2, 4, 3, 5)), np.ones((4, 5))))
    shown = [BeautifulSoup(result._repr_html_(), "html.parser") for result in results]
    assert ["±" in page.get_text() for page in shown] == [True, True, True, False]
    assert [bool(page.img) for page in shown] == [True, True, False, True]
    assert "4 replicas × 3 times × 5 sites" in repr(results[-1])
