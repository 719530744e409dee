"""Rings, pressures and torques, against exact results and conservation laws."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special

from nessflow.estimators.resampling import Estimate, Groups
from nessflow.notes import NoteKind
from nessflow.simulation.continuation import FinishedRun
from nessflow.simulation.observables.states import StateRun
from nessflow.simulation.runner import Simulation
from nessflow.stages.claims import findings_of
from nessflow.stages.conductance import conductance
from nessflow.stages.currents import measure_currents
from nessflow.stages.modes import measure_modes
from nessflow.stages.settings import WindowSettings
from nessflow.stages.statistics import estimate_statistics
from nessflow.stages.steady_state import detect_steady_state
from nessflow.storage.ensemble import Ensemble
from nessflow.storage.shards import Header
from oracles import assert_agrees, column
from studies import Study

pytestmark = pytest.mark.simulation

HARMONIC, ASYMMETRIC = {"kind": "harmonic"}, {"kind": "fpu", "alpha": 2}
PHI4 = {"potential": HARMONIC, "onsite": {"kind": "quartic"}}


def study(folder, system, baths, analysis=None, **run):
    run = {"replicas": 64, "dt": 0.05, "duration": 400, "sample_every": 0.2} | run
    changes = {"system": system, "cases": [baths], "run": run, "analysis": analysis or {}}
    return Study(folder, changes)


def ring(folder, system, T=1, analysis=None, **run):
    return study(folder, {"boundary": "periodic"} | system, {"T": T}, analysis, **run)


def analysed(ring):
    case, tables = ring.steady_state()
    tables |= measure_currents(case)
    tables |= measure_modes(case, tables["tails"])
    found = findings_of(tables, is_driven=False)
    return tables | {"verdicts": {claim: each.verdict for claim, each in found if each.tested}}


def mode(tables, name):
    rows = tables["modes"].query("mode == @name")
    shape = rows["lag"].nunique(), -1
    found = column(rows, "value")
    return Estimate(found.value.reshape(shape), found.err.reshape(shape))


@pytest.mark.parametrize("sites", [33, 200])
def test_a_harmonic_ring_follows_bessel_s_functions_and_has_no_kappa(sites, tmp_path):
    system, T = {"sites": sites, "potential": HARMONIC | {"k": 2}}, 0.7
    run = {"replicas": 256, "dt": 0.01, "sample_every": 0.1, "duration": 60}
    tables = analysed(ring(tmp_path, system, T, {"max_lag": 8}, **run))
    rows = tables["modes"].query("mode == 'momentum'")
    assert [rows["lag"].max(), rows["distance"].min()] == [8, -(sites // 2)]
    exact = T * special.jv(2 * rows["distance"], 2 * 2**0.5 * rows["lag"])
    gaps = (rows["value"] - exact) / rows["err"]
    assert rows["err"].max() < 0.02
    assert gaps.abs().max() < 5
    assert 0.7 < gaps.std() < 1.3
    (kappa,) = tables["conductivity"].itertuples()
    assert np.isnan(kappa.kappa)
    assert "harmonic ring is integrable" in kappa.note[0]
    plateau = tables["currents"].query("lag > 5")
    assert {*plateau["current"]} == {"energy"}
    assert_agrees(column(plateau[-1:], "value"), 2 * T**2 / 2, precision=0.07)


@pytest.fixture(scope="module")
def fpu(tmp_path_factory):
    system = {"sites": 131, "potential": ASYMMETRIC, "pressure": 1}
    return ring(tmp_path_factory.mktemp("fpu"), system, 0.5, replicas=128, duration=1000, dt=0.04)


def test_the_correlations_are_those_of_a_naive_loop_over_the_states(fpu):
    spec = fpu.settings("simulate").spec
    grid, schedule = replace(spec.frames, cycle=2**40, taken=2**40), spec.schedule
    spec = replace(spec, frames=grid, schedule=replace(schedule, blocks=8, fine_blocks=8))
    run = StateRun(spec, 2, range(spec.schedule.samples))
    channels = run.recording().channels
    q, p = run.states[:, 1]
    length = channels["blocks/length"][1, 0] - 131
    x = np.diff(q, append=q[:, :1] + length)
    energy, tension = p**2 / 2 + x**2 / 2 + 2 * x**3 / 3 + x**4 / 4, x + 2 * x**2 + x**3
    assert np.ptp(energy.sum(axis=1)) < 0.01 * energy.sum(axis=1).mean()
    assert np.ptp(p.sum(axis=1)) < 1e-3
    assert channels["fine/J_av"][1] == pytest.approx(np.mean(p * (tension + 1), axis=1), abs=1e-5)
    assert channels["fine/pressure"][1] == pytest.approx(-tension.mean(axis=1), abs=1e-4)
    for index, field in enumerate((x, p, energy)):
        frames = field[grid.samples - 1 :: grid.samples]
        naive = np.array([np.sum(np.roll(frames[3:], -n, 1) * frames[:-3]) for n in range(131)])
        real, imaginary = channels["modes/spectra"][1, index, 3]
        found = (
            np.fft.irfft(real + 1j * imaginary, 131)
            + channels["modes/totals"][1, index, 3, 0] / 131
        )
        assert found == pytest.approx(naive, rel=1e-3, abs=0.02)


def test_an_fpu_ring_has_its_gibbs_state_and_obeys_the_sum_rules(fpu):
    tables = analysed(fpu)
    rows = tables["hydrodynamics"].set_index("quantity")
    rows = rows.loc[["stretch", "energy", "pressure", "temperature", "sound_speed"]]
    assert_agrees(column(rows, "measured"), [-1.516961, 0.624156, 1, 0.5, 1.45468], precision=0.03)
    for name, variance in {"momentum": 0.5, "sound": 1, "heat": 1}.items():
        S = mode(tables, name)
        assert_agrees(S[0], variance * (np.arange(131) == 65), precision=0.02)
        assert S.value.sum(axis=1) == pytest.approx(variance, rel=0.01)
    assert mode(tables, "sound").value[8, 66:].sum() > 0.9  # it moves to the right
    assert tables["verdicts"]["anomalous_transport"] == "open"  # phonons cross it without colliding
    assert tables["conductivity"]["note"].item().has(NoteKind.NO_COEFFICIENT)


def test_a_longer_run_goes_on_adding_to_the_correlations(fpu):
    spec = fpu.settings("simulate").spec
    size = 2 * spec.schedule.blocks_per_segment
    short, long = (
        replace(spec, schedule=replace(spec.schedule, blocks=n, fine_blocks=1))
        for n in (size, 2 * size)
    )
    first = Simulation(short, range(4))
    begun = FinishedRun(range(4), first.recording(), first.end_states)
    continued = Simulation(long, range(4), begun)
    fresh = Simulation(long, range(4)).recording().channels
    for name, values in continued.recording().channels.items():
        if name.startswith(("modes/", "fine/")):
            assert np.array_equal(values, fresh[name]), name


def test_a_ring_with_flips_has_its_exact_kappa(tmp_path):
    system = {"sites": 32, "potential": HARMONIC, "onsite": HARMONIC, "bulk_noise": {"flips": 0.5}}
    tables = analysed(ring(tmp_path, system | {"spacing": 2}, 3, duration=8000, precision="double"))
    assert_agrees(column(tables["conductivity"], "kappa"), 2 * 0.190983, precision=0.008)
    assert tables["verdicts"]["normal_transport"] == "holds"


def test_toda_s_current_levels_off_above_mazur_s_bound(tmp_path, random):
    system = {"sites": 128, "potential": {"kind": "toda"}, "pressure": 1}
    tables = analysed(ring(tmp_path, system, replicas=512, duration=300))
    # With y = exp(-x), the total of p³/3 + (p + p') y is conserved, and y has a gamma distribution.
    p, y = random.normal(size=(20_000, 64)), random.gamma(2, size=(20_000, 64))
    charge = np.sum(p**3 / 3 + (p + np.roll(p, -1, 1)) * y - 5 * p, axis=1)
    bound = np.mean(charge * np.sum(p * (2 - y), axis=1)) ** 2 / charge.var() / 64
    plateau = column(tables["currents"].query("current == 'energy' and lag > 30")[:1], "value")
    assert bound - 3 * plateau.err < plateau.value < 1.5 * bound
    assert plateau.err < 0.1 * bound
    assert tables["verdicts"] == {"steady_state": "holds", "ballistic_transport": "holds"}


def test_a_phi4_ring_has_the_bulk_kappa_of_the_open_chain(tmp_path):
    closed = analysed(ring(tmp_path, PHI4 | {"sites": 128}, duration=10_000))["conductivity"]
    run = {"replicas": 16, "duration": 250_000, "sample_every": 0.5, "fine_duration": 1000}
    chain = PHI4 | {"sites": 128, "boundary": "fixed"}
    between = study(tmp_path, chain, {"T_L": 0.8, "T_R": 1.25}, {"only": "transport"}, **run)
    case = between.steady_state()[0]
    (bulk,) = estimate_statistics(case, between.settings("estimate_statistics"))[
        "bulk"
    ].itertuples()
    at_one = Estimate(bulk.kappa, bulk.kappa_err) * bulk.temperature**1.35  # Aoki and Kusnezov
    assert_agrees(column(closed, "kappa").widened(at_one.err), at_one.value, precision=0.12)


def test_a_sliding_ring_conducts_no_heat_by_the_tension_of_its_bonds(tmp_path):
    """A linear term of V exerts no force in a ring, but adds the velocity to the flux."""
    wells = {"kind": "frenkel_kontorova", "k": 5, "period": 1.5}
    system = {"sites": 32, "potential": HARMONIC, "onsite": wells}
    case, _ = ring(tmp_path, system, 0.5, duration=2000).steady_state()
    recording = case.ensemble
    plain = conductance(case).estimate

    class Tense:
        def __getattr__(self, name):
            return getattr(recording, name)

        def samples(self, name):
            added = 2 * recording.samples("fine/velocity")[:] * (name == "fine/J_av")
            return recording.samples(name)[:] + added

        def blocks(self, name):
            if name != "powers/J_av":
                return recording.blocks(name)
            return recording.blocks(name) + 2 * recording.blocks("blocks/velocity")[..., None]

    tense = conductance(replace(case, ensemble=Tense())).estimate
    assert (
        np.std(Tense().blocks("powers/J_av")[..., 0])
        > 1.5 * recording.blocks("powers/J_av")[..., 0].std()
    )
    assert_agrees(tense, plain.value, precision=0.05)


def test_a_nearly_harmonic_pinned_ring_gives_no_kappa_before_it_converges(tmp_path):
    system = PHI4 | {"sites": 32, "onsite": {"kind": "quartic", "k": 1e-5}}
    tables = analysed(ring(tmp_path, system, duration=1000))
    assert tables["conductivity"]["kappa"].isna().all()
    assert "holds" not in [tables["verdicts"].get("normal_transport")]


@pytest.mark.parametrize(("change", "is_named"), [(0.005, False), (0.03, True)])
def test_a_drift_of_the_energy_is_put_down_to_the_step(fpu, change, is_named):
    spec = fpu.settings("simulate").spec
    recording = Simulation(spec, range(16)).recording()
    energy = recording.channels["blocks/energy"]
    energy += np.linspace(0, change * 0.5 * 131, energy.shape[1])
    ensemble = Ensemble.of(recording, Header.of(spec, range(16)))
    verdict = detect_steady_state(ensemble, WindowSettings())[1]["steady_state"]
    assert verdict["note"].item().has(NoteKind.TIME_STEP) == is_named


def statistics(chain):
    case, tables = chain.steady_state()
    assert case.stationary, tables["steady_state"]["reason"].item()
    return case, estimate_statistics(case, chain.settings("estimate_statistics"))


def test_a_pressure_holds_a_chain_whose_bonds_would_break(tmp_path):
    system = {"sites": 8, "potential": {"kind": "lennard_jones"}, "pressure": 0.7}
    run = {"replicas": 32, "dt": 0.005, "duration": 4000, "fine_duration": 400}
    profile = statistics(study(tmp_path, system, {"T": 1}, **run))[1]["profile"][:-1]
    r = np.linspace(0.6, 80, 100_000)
    weights = np.exp(-(0.8 * (r**-12 - 2 * r**-6) + 0.7 * r))
    assert_agrees(column(profile, "stretch"), np.average(r, weights=weights) - 1, precision=0.03)
    assert_agrees(column(profile, "pressure"), 0.7, precision=0.03)


def test_the_work_of_torques_goes_into_the_baths(tmp_path):
    system = {"sites": 6, "potential": {"kind": "rotor"}, "torque": [0.1, 0.3], "friction": [1, 3]}
    case, tables = statistics(study(tmp_path, system, {"T": 0.05}, duration=3000, dt=0.02))
    balance = tables["energy_balance"]
    speed = 0.4 / 4  # the cold chain turns as one body
    assert_agrees(column(balance, "work_L"), 0.1 * speed, precision=1e-4)
    assert_agrees(column(balance, "work_R"), 0.3 * speed, precision=2e-4)
    assert abs(balance["total"].item()) < 1e-4
    taken = Groups.over_time(case.ensemble.blocks("blocks/heat_R")).jackknife()
    assert_agrees(taken, -3 * speed**2, precision=5e-4)
