"""Masses, segments, formulas and bulk noise in the compiled loop."""

import numpy as np
import pytest

from chains import late
from nessflow.config.model import Study
from nessflow.config.runs import replicas, run_spec
from nessflow.estimators.resampling import Groups
from nessflow.exact.chain import harmonic_chain
from nessflow.simulation.runner import Simulation, random_stream
from nessflow.simulation.simd.random import draw_normals
from nessflow.stages.case import CaseData
from nessflow.stages.channels import channels
from nessflow.stages.claims import findings_of
from nessflow.stages.dt_bias import estimate_dt_bias
from nessflow.stages.settings import StatisticsSettings, TheoremSettings
from nessflow.stages.statistics import estimate_statistics
from nessflow.stages.theorem import measure_theorem
from nessflow.storage.ensemble import Ensemble
from nessflow.storage.shards import Header
from oracles import assert_agrees, column
from references import JUNCTION, NOISY

pytestmark = pytest.mark.simulation

SHORT = {"replicas": 8, "dt": 0.005, "sample_every": 0.025, "duration": 2.5, "precision": "double"}
LONG = {"replicas": 32, "dt": 0.02, "sample_every": 0.1, "duration": 20_000, "fine_duration": 100}


def simulated(system, run, T_R=3):
    study = Study(name="_", system=system, run=run, cases=[{"T_L": 1, "T_R": T_R}])
    spec, every = run_spec(study, study.cases[0], seed=1), range(replicas(study))
    return Ensemble.of(Simulation(spec, every).recording(), Header.of(spec, every))


def naive_junction(masses, replica, dt=0.005, steps=5, samples=100):
    """JUNCTION, written out by hand: its observables at each sample, and its last energy."""
    sites, ends, baths, friction = 131, [0, -1], np.array([1.0, 3.0]), np.array([0.5, 2])
    stream, bond = random_stream(1, baths, sites, replica), np.arange(sites + 1)
    q, p = np.zeros(sites), stream.normal(0, np.sqrt(2 * masses))
    k, alpha = np.where(bond < 61, 1, 0.2), np.where(bond < 61, 0.3, 0)
    substrate = np.r_[np.zeros(61), 1, np.full(69, 3)]

    def bond_energies(x):
        own = x**2 / 2 + x**6 / 3 + (1 - np.cos(x)) * np.exp(-1.2 - x)
        return np.where(bond < 62, k * x**2 / 2 + alpha * x**3 / 3 + x**4 / 4, own)

    def tensions():  # by a complex step, which is exact
        return bond_energies(np.diff([0, *q, 0]) + 1e-30j).imag * 1e30

    def kick():
        p[:] += dt / 2 * (np.diff(tensions()) - substrate * np.sin(2 * np.pi * q) / (2 * np.pi))

    def bath(time, normals):
        decay = np.exp(-friction / masses[ends] * time)
        p[ends] = decay * p[ends] + np.sqrt(masses[ends] * baths * (1 - decay**2)) * normals

    drawn, rows = np.ones((1, 2, 1024), np.float32), []
    draw_normals(stream.bit_generator.state["state"]["state"][None], drawn, samples * (steps + 1))
    for normals in np.split(drawn[0].T[: samples * (steps + 1)].astype(float), samples):
        for step in range(steps):
            bath(dt if step else dt / 2, normals[step])
            kick()
            q += dt * p / masses
            kick()
        bath(dt / 2, normals[steps])
        rows.append((np.mean((p / masses)[1:-1] * tensions()[2:-1]), p[0], p[sites // 2], p[-1]))
    pinning = substrate * (1 - np.cos(2 * np.pi * q)) / (2 * np.pi) ** 2
    return np.transpose(rows), sum(p**2 / masses / 2 + pinning) + sum(
        bond_energies(np.diff([0, *q, 0]))
    )


def test_a_junction_with_random_masses_follows_a_naive_loop():
    ensemble = simulated(JUNCTION, SHORT)
    for replica in (0, 5):
        masses = ensemble.spec.system.masses_of(replica)
        assert masses[:61].tolist() == ([1, 2, 3] * 21)[:61]
        samples, energy = naive_junction(masses, replica)
        for name, expected in zip(ensemble.layout.observables, samples, strict=True):
            found = ensemble.samples(f"fine/{name}")[:][replica]
            assert found == pytest.approx(expected, rel=1e-6, abs=1e-6)
        assert ensemble.blocks("blocks/energy")[replica, -1] == pytest.approx(energy, rel=1e-9)


@pytest.mark.parametrize("name", ["J_av", "p_L", "p_M", "p_R", "J_tot"])
def test_drift_and_noise_add_up_to_the_change_with_masses(name):
    dt = 2e-5
    ensemble = simulated(JUNCTION, SHORT | {"dt": dt, "sample_every": dt, "duration": 0.2})
    u, drift, *noise = (each[:] for each in channels(CaseData(ensemble, True), name).series)
    steps = dt * (drift[:, 1:] + drift[:, :-1]) / 2 + sum(each[:, 1:] for each in noise)
    change = u[:, 1:] - u[:, :1]
    # Itô's correction is only the mean of dM², whose sum scatters by √dt.
    tolerance = 0.05 if name == "J_tot" else 1e-3
    assert np.abs(np.cumsum(steps, axis=1) - change).max() < tolerance * np.abs(change).max()


@pytest.mark.parametrize("system", [JUNCTION, NOISY])
def test_a_checkpoint_resumes_to_the_same_bits(system):
    run = SHORT | {"precision": "double" if system is JUNCTION else "mixed", "replicas": 20}
    spec = simulated(system, run).spec
    whole, first, second = (Simulation(spec, range(20)) for _ in range(3))
    for each in (whole, first, second):
        each.batch.chunk = 30
    for _, _ in zip(range(6), first.chunks(), strict=False):
        pass
    second.restore(first.snapshot())
    for name, values in whole.recording().channels.items():
        np.testing.assert_array_equal(second.recording().channels[name], values)


@pytest.fixture(scope="module")
def noisy():
    return simulated(NOISY, LONG)


def test_a_junction_with_flips_and_swaps_has_the_exact_steady_state(noisy):
    exact = harmonic_chain(noisy.spec.system, 1, 3)
    flux = exact.cumulant_rates[0]
    assert_agrees(
        late(noisy.blocks("powers/J_av")[..., 0]).jackknife(), flux, precision=0.01 * flux
    )
    assert_agrees(late(noisy.blocks("blocks/heat_L")).jackknife(), -flux, precision=0.01 * flux)
    for name, truth in (("p2", exact.temperatures), ("flux", exact.local_flux)):
        assert_agrees(
            late(noisy.profile(f"profile/{name}")[0][:]).jackknife(), truth, precision=0.02
        )


def test_bulk_noise_gets_no_verdict_on_the_second_fdt(noisy):
    tables = measure_theorem(CaseData(noisy, True), TheoremSettings(10))
    assert [*tables] == ["fdt_verdict"]
    assert {*tables["fdt_verdict"]["verdict"]} == {"not applicable"}
    tables["steady_state"] = tables["fdt_verdict"][:1].assign(stationary=True, window_start=0)
    finding = dict(findings_of(tables, is_driven=True))["generalized_fdt"]
    assert not finding.tested
    assert "not valid for flips and swaps" in finding.evidence


def test_pooled_realisations_get_no_verdict_that_equilibrium_would_contradict():
    system = JUNCTION | {
        "segments": [part | {"sites": 2, "masses": None} for part in JUNCTION["segments"]]
    }
    run = LONG | {"replicas": 128, "duration": 2000, "fine_duration": 1800, "precision": "double"}
    tables = measure_theorem(CaseData(simulated(system, run, T_R=1), True), TheoremSettings(20))
    verdicts = tables["fdt_verdict"].set_index("observable")
    assert verdicts["verdict"][["p_L", "p_M"]].tolist() == ["not applicable", "classical"]
    assert verdicts["w_share"]["p_L"] > 5 * verdicts["w_share_err"]["p_L"]


def test_the_scatter_of_the_realisations_cancels_in_the_bias_of_dt():
    system, run = NOISY | {"masses": {"uniform": [0.2, 3]}}, LONG
    full, half = (simulated(system, run | {"dt": dt}) for dt in (0.02, 0.01))
    row = estimate_dt_bias(CaseData(full, True), half)["dt_bias"].query("quantity == 'std'")[1:]
    assert_agrees(column(row, "bias"), 0, precision=row["at_dt_err"] / 4)


def test_the_error_of_a_mean_over_disorder_is_the_scatter_of_its_realisations():
    """Each of the 8 sets of masses has 8 replicas, so an error over replicas would be too small."""
    masses = {"uniform": [0.2, 3], "realisations": 8}
    ensemble = simulated(NOISY | {"masses": masses}, LONG | {"replicas": 62, "duration": 60_000})
    assert ensemble.replicas == 64
    case = CaseData(ensemble.within(range(10, ensemble.layout.schedule.blocks)), True)
    tables = estimate_statistics(case, StatisticsSettings(10))
    exact = np.array(
        [harmonic_chain(case.spec.system, 1, 3, r).cumulant_rates[0] for r in range(8)]
    )
    each = column(tables["realisations"], "flux")
    assert_agrees(each, exact, precision=0.2 * exact.std())
    truth, flux = Groups.of(exact).jackknife(), column(tables["observables"], "mean")[0]
    assert np.isnan(tables["observables"]["std"][0])  # swaps make it depend on the sampling
    assert flux.value == pytest.approx(each.value.mean())
    assert flux.err == pytest.approx(truth.err, rel=0.15)
    assert tables["profile"]["flux_err"].mean() == pytest.approx(truth.err, rel=0.15)
