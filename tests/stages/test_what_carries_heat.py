"""The flux by frequency, the further profiles, and the doubts on an own observable."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad

from chains import chain_spec, ensemble
from nessflow.config.systems import Chain
from nessflow.errors import NessflowError
from nessflow.estimators.flux_spectrum import flux_spectrum
from nessflow.estimators.resampling import Estimate
from nessflow.exact.chain import HarmonicChain
from nessflow.exact.transmission import flux_below, transmission
from nessflow.notes import NoteKind
from nessflow.simulation.recording import Layout, Recording
from nessflow.simulation.runner import Simulation
from nessflow.simulation.schedule import Schedule, samples_per_look
from nessflow.simulation.system import Disorder
from nessflow.stages.case import moments_of
from nessflow.stages.local_state import local_state
from nessflow.stages.own import doubts
from nessflow.stages.spectral_flux import measure_spectral_flux
from nessflow.storage.ensemble import Ensemble
from nessflow.storage.shards import Header
from oracles import assert_agrees, autoregressive, column
from studies import Study

MASSES = [1.3, 0.6, 1.4, 0.9, 0.5, 1.2, 1.5, 0.7]


def by_inversion(masses, omega, frictions=(0.5, 2)):
    n = len(masses)
    matrix = 2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1) - omega**2 * np.diag(masses) + 0j
    matrix[[0, -1], [0, -1]] -= 1j * omega * np.array(frictions)
    return 4 * np.prod(frictions) * omega**2 * abs(np.linalg.inv(matrix)[0, -1]) ** 2


def test_the_transmission_is_that_of_the_inverted_matrix():
    chain, omega = (
        HarmonicChain(8, 1, 2, masses=MASSES, friction=(0.5, 2)),
        np.linspace(0.01, 3, 90),
    )
    assert transmission(chain.modes, omega) == pytest.approx(
        [by_inversion(MASSES, w) for w in omega]
    )


@pytest.mark.parametrize("walls", [True, False])
@pytest.mark.parametrize("sites", [3, 16, 120])
def test_the_exact_spectrum_integrates_to_the_exact_flux(sites, walls, random):
    chain = HarmonicChain(sites, 3, 1, walls=walls, masses=random.uniform(0.2, 1.8, sites))
    assert flux_below(chain, np.linspace(0, 30, 999))[-1] == pytest.approx(chain.mean("J_av"), 2e-3)


@pytest.mark.parametrize("length", [4000, 4001])
def test_the_spectrum_adds_up_to_the_mean_product_and_finds_a_tone(length, random):
    tone = np.cos(1.3 * 0.2 * np.arange(length) + random.uniform(0, 7, (8, 1)))
    v, force = tone + 0.1 * random.normal(size=(2, 8, length))
    spectrum = flux_spectrum([v], [5 - force], 0.2)
    total = -np.mean((v - v.mean(axis=1, keepdims=True)) * force)
    assert np.trapezoid(spectrum.groups.mean, spectrum.omega) == pytest.approx(total, rel=1e-9)
    assert spectrum.below.mean[-1] == pytest.approx(total, rel=1e-9)
    assert spectrum.median.value == pytest.approx(1.3, abs=spectrum.omega[1])


def test_a_median_in_a_gap_has_the_error_of_the_gap_and_noise_has_none(random):
    t, phases = 0.2 * np.arange(4000), random.uniform(0, 7, (2, 16, 1))
    v = np.cos(t + phases[0]) + np.cos(3 * t + phases[1]) + random.normal(size=(16, 4000))
    force = v + random.normal(size=v.shape) * 3
    tones = np.cos(t + phases[0]) + np.cos(3 * t + phases[1])
    assert flux_spectrum([tones], [force], 0.2).median.err > 0.3
    assert np.isnan(flux_spectrum([v], [random.normal(size=v.shape)], 0.2).median.value)


def spectral_tables(folder, changes):
    study = Study(folder, {"analysis.spectral_flux": True, "run.replicas": 32} | changes)
    return measure_spectral_flux(study.with_formulas())


@pytest.mark.simulation
def test_a_disordered_chain_has_its_exact_transmission(tmp_path):
    system = {"system.masses": MASSES, "system.friction": [0.5, 2]}
    tables = spectral_tables(tmp_path, system | {"run.duration": 30_000, "run.sample_every": 0.4})
    curve, (row,) = (
        tables["spectral_flux"].query("0 < omega < 1.7"),
        tables["flux_frequencies"].itertuples(),
    )
    width = row.bin_width
    areas = [
        quad(lambda w: by_inversion(MASSES, w), w - width / 2, w + width / 2)[0]
        for w in curve["omega"]
    ]
    truth = np.array(areas) / width * 4 / (2 * np.pi)
    assert truth.max() > 0.4
    assert_agrees(column(curve, "value"), truth, precision=0.08)
    flux = HarmonicChain(8, 1, 5, masses=MASSES, friction=(0.5, 2)).mean("J_av")
    assert_agrees(Estimate(row.flux, row.flux_err), flux, precision=0.01 * flux)
    assert not row.note


@pytest.mark.simulation
@pytest.mark.parametrize(
    ("changes", "kind"),
    [
        (
            {"run.sample_every": 2, "run.duration": 20_000, "analysis.fit_lag": 10},
            "coarse_sampling",
        ),
        ({"cases": [{"T_L": 1, "T_R": 1.001}]}, "imprecise"),
    ],
)
def test_a_folded_or_noisy_spectrum_has_a_note(tmp_path, changes, kind):
    assert spectral_tables(tmp_path, changes)["flux_frequencies"]["note"].item().has(NoteKind(kind))


def later(run):
    return run.within(range(run.window.stop // 5, run.window.stop))


@pytest.mark.simulation
def test_a_free_chain_has_the_stretch_of_gibbs_and_a_compressed_one_a_pressure():
    bond, T = {"kind": "fpu", "alpha": 1}, 1.5
    options = {"replicas": 32, "dt": 0.02, "sample_every": 0.1, "duration": 8000}
    found = local_state(later(ensemble(bond, (T, T), boundary="free", **options)))
    x = np.linspace(-8, 8, 4001)
    weights = np.exp(-(x**2 / 2 + x**3 / 3 + x**4 / 4) / T)
    assert_agrees(found["stretch"], np.average(x, weights=weights), precision=0.005)
    assert_agrees(found["pressure"], 0, precision=0.01)
    assert_agrees(found["excess_kurtosis"], 0, precision=0.03)

    # Between walls the nine stretches add up to 0, which leaves a convolution for the others.
    found, others = local_state(later(ensemble(bond, (T, T), **options))), weights
    for _ in range(7):
        others = np.convolve(others, weights, "same")
    pressure = -np.average(x + x**2 + x**3, weights=weights * others[::-1])
    assert pressure < -0.4
    assert_agrees(found["pressure"], pressure, precision=0.01)


@pytest.mark.simulation
def test_the_profiles_are_those_of_a_naive_loop():
    from nessflow.simulation.observables.states import StateRun

    spec = chain_spec({"kind": "fpu"}, (0.2, 3), sites=131, dt=0.02, sample_every=0.1, duration=900)
    run, every = StateRun(spec, 2, range(spec.schedule.samples)), samples_per_look(5)
    found = local_state(Ensemble.of(run.recording(), Header.of(spec, range(2))))
    (q, p), flow = run.states[:, :, every - 1 :: every], run.states[1].mean(axis=(0, 1))
    x = np.diff(q)[..., [*range(130), 129]]
    p2, p4 = (np.mean(p**n, axis=(0, 1)) for n in (2, 4))
    assert found["stretch"].value == pytest.approx(x.mean(axis=(0, 1)), abs=1e-5)
    assert found["pressure"].value == pytest.approx(-(x + x**3).mean(axis=(0, 1)), abs=1e-5)
    assert found["excess_kurtosis"].value == pytest.approx(p4 / (p2 - flow**2) ** 2 - 3, abs=1e-3)


@pytest.mark.simulation
def test_realisations_at_different_temperatures_make_no_kurtosis():
    """Each harmonic chain is Gaussian. Pooled, their momenta would not be."""
    chain = Chain(sites=5, potential={"kind": "harmonic"}, masses={"uniform": [0.6, 1.4]}).spec
    spec = chain_spec({"kind": "harmonic"}, (0.1, 5), dt=0.05, sample_every=0.2, duration=30_000)
    spec = replace(spec, system=replace(chain, disorder=Disorder(1)))
    run = later(Ensemble.of(Simulation(spec, range(64)).recording(), Header.of(spec, range(64))))
    p2, p4 = (run.profile(f"profile/look_{name}")[0][:].mean(axis=(0, 1)) for name in ("p2", "p4"))
    assert (p4 / p2**2 / samples_per_look(4) - 3).max() > 0.1
    assert_agrees(local_state(run)["excess_kurtosis"], 0, precision=0.015)


def recorded(series):
    grid = Schedule(0.1, 1, 100, 1, series.shape[1] // 100, series.shape[1] // 100)
    recording = Recording(Layout(grid, ("u",), None, (), 1), {"fine/u": series})
    return Ensemble.of(recording, Header({"replicas": [0, len(series)]}))


@pytest.mark.parametrize("replicas", [1, 16])
def test_an_observable_that_wanders_or_spikes_is_doubted(random, replicas):
    steady = autoregressive(random, (replicas, 100_000), 0.99)
    assert doubts(recorded(steady), "u") == doubts(recorded(steady**2 + 1e9), "u") == ()
    assert doubts(recorded(np.cumsum(steady, axis=1)), "u").has(NoteKind.TOO_SHORT)
    assert doubts(recorded(1 / steady), "u").has(NoteKind.OUTLIER)
    for broken in (np.where(steady > 3, np.nan, steady), 0 * steady):
        with pytest.raises(NessflowError, match="The observable u"):
            doubts(recorded(broken), "u")


def test_a_large_mean_does_not_spoil_the_moments(random):
    shape = moments_of(recorded(1e8 + random.exponential(size=(16, 50_000))), "u")
    for found, truth in zip(vars(shape).values(), (1e8 + 1, 1, 2, 6), strict=True):
        assert_agrees(found, truth, precision=0.2)
