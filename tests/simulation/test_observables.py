"""Users' formulas in the simulator, held to NumPy, to Itô's formula and to exact solutions."""

from dataclasses import replace

import numpy as np
import pytest

import references
from chains import chain_spec
from nessflow.estimators.resampling import Groups
from nessflow.exact.chain import HarmonicChain
from nessflow.simulation.continuation import FinishedRun
from nessflow.simulation.observables.batch import FinePeriod, observed_batches, split
from nessflow.simulation.observables.states import StateRun
from nessflow.simulation.recording import OwnFormula
from nessflow.simulation.runner import FINE_START, Simulation
from nessflow.simulation.schedule import Schedule
from nessflow.stages.case import CaseData
from nessflow.stages.own import doubts, noise_bias, own_case
from nessflow.stages.time_step import OF_OMEGA
from nessflow.storage.ensemble import Ensemble
from nessflow.storage.shards import Header
from nessflow.theorem.channels import Channels
from nessflow.theorem.terms import measure_terms
from oracles import assert_agrees

pytestmark = pytest.mark.simulation

FPU, HARMONIC = {"kind": "fpu"}, {"kind": "harmonic"}
# It has segments, masses and pinning, and is cut into a short and a full piece.
JUNCTION = replace(references.needed()["chain_junction"], schedule=Schedule(2e-4, 5, 100, 1, 30, 2))
TEXTS = {
    "ends": "p[N-1]**3*dV(q[N-1] - q[N-2])*cos(p[0]) + q[0]*p[1]*p[0] + dU(q[70])*p[0]",
    "mode": "sum(p[i]*sin(pi*(i+1)/(N+1)))**2*exp(sum(q[i]*(-1)**i, 2, 80)/N)",
    "mirror": "sum(q[i]*p[N-1-i] + (q[i] - q[3])**2) + sum(p[2*i]**2*p[0])/N",
    "energy": "sum(p[i]**2/(2*m[i]) + U(q[i])) + sum(V(q[i+1] - q[i])) + V(q[0]) + V(-q[N-1])",
    "flux": "sum(p[i]/m[i]*V'(q[i+1] - q[i]), 1, N-2)/(N-2)",
    "kinks": "abs(q[4] - q[3])**3 + sqrt(p[5]**2)*p[5]",
    "right": "p[N-1]",
}
FORMULAS = [OwnFormula(name, text) for name, text in TEXTS.items()]


def observing(spec, formulas, replicas, earlier=None, threads=1):
    return Simulation(spec, range(replicas), earlier, threads, observed_batches(formulas))


def channels_of(recording, name):
    return Channels(*(recording.channels.get(f"{k}/{name}") for k in ("fine", "drift", "noise")))


def assert_equal(channels, expected):
    assert channels.keys() == expected.keys()
    assert [name for name in expected if not np.array_equal(channels[name], expected[name])] == []


@pytest.fixture(scope="module")
def junction():
    run = observing(JUNCTION, FORMULAS, 9)
    return run, *split(run.recording(), FORMULAS)


def test_formulas_change_no_other_number(junction):
    assert_equal(junction[1].channels, Simulation(JUNCTION, range(9)).recording().channels)


def test_a_formula_has_the_value_that_numpy_gives(junction):
    _, usual, own = junction
    (run := StateRun(JUNCTION, 9, range(2800, 3000))).recording()
    (q, p), i = run.states, np.arange(131)
    mode = (p @ np.sin(np.pi * (i + 1) / 132)) ** 2 * np.exp(
        (q * (-1) ** i)[..., 2:81].sum(2) / 131
    )
    mirror = (q * p[..., ::-1] + (q - q[..., 3:4]) ** 2).sum(axis=2)
    mirror += (p[..., ::2] ** 2).sum(axis=2) * p[..., 0] / 131
    np.testing.assert_allclose(own.channels["fine/mode"], mode, rtol=1e-9)
    np.testing.assert_allclose(own.channels["fine/mirror"], mirror, atol=1e-9)
    at_block_ends = own.channels["fine/energy"][:, 99::100]
    np.testing.assert_allclose(at_block_ends, usual.channels["blocks/energy"][:, -2:], rtol=1e-12)


@pytest.mark.parametrize(("name", "built_in"), [("flux", "J_av"), ("right", "p_R")])
def test_a_formula_of_a_built_in_observable_has_its_three_channels(junction, name, built_in):
    ours, theirs = channels_of(junction[2], name).series, channels_of(junction[1], built_in).series
    np.testing.assert_allclose(ours, theirs, atol=1e-5)


@pytest.mark.parametrize("name", TEXTS)
def test_drift_and_noise_add_up_to_the_change(junction, name):
    """The rest is the trapezoidal rule's error. Without Itô's term it would be 3 % or more."""
    u, step = channels_of(junction[2], name), JUNCTION.schedule.sample_time
    change, noise = np.diff(u.value), 0 if u.noise is None else u.noise[:, 1:]
    drift = step * (u.drift[:, 1:] + u.drift[:, :-1]) / 2
    rest = change - drift - noise
    assert np.sqrt(np.mean(rest**2)) < 0.01 * change.std()
    assert np.sqrt(np.mean(rest**2)) < 0.1 * np.sqrt(np.mean(drift**2))


def test_a_stored_run_gets_the_same_samples_from_its_fine_period_alone(junction):
    run, usual, own = junction
    stored = run.end_states, usual.channels["blocks/energy"]
    again = FinePeriod(JUNCTION, range(9), FORMULAS, *stored, may_go_on=True)
    assert again.first_sample == JUNCTION.schedule.first_fine == 2800
    assert_equal(split(again.recording(), FORMULAS)[1].channels, own.channels)


def test_a_run_of_an_earlier_release_goes_on_from_its_end_or_starts_again(junction):
    run, usual, own = junction
    old = {n: a for n, a in run.end_states.items() if not n.startswith((FINE_START, "looks"))}

    def energies(*, may_go_on):
        stored = old, usual.channels["blocks/energy"]
        again = FinePeriod(JUNCTION, range(9), FORMULAS, *stored, may_go_on=may_go_on)
        return again.first_sample, split(again.recording(), FORMULAS)[1].channels["fine/energy"]

    longer = observing(replace(JUNCTION, schedule=Schedule(2e-4, 5, 100, 1, 32, 2)), FORMULAS, 9)
    first, after_the_end = energies(may_go_on=True)
    assert first == 2800
    assert np.array_equal(
        after_the_end, split(longer.recording(), FORMULAS)[1].channels["fine/energy"]
    )
    first, repeated = energies(may_go_on=False)
    assert first == 0
    assert np.array_equal(repeated, own.channels["fine/energy"])


@pytest.mark.parametrize("blocks", [20, 29])
def test_a_continued_run_has_the_samples_of_one_that_never_stopped(junction, blocks):
    """The fine period begins after the shorter run's end, or within it."""
    short = Simulation(replace(JUNCTION, schedule=Schedule(2e-4, 5, 100, 1, blocks, 3)), range(9))
    run = observing(
        JUNCTION, FORMULAS, 9, FinishedRun(range(9), short.recording(), short.end_states)
    )
    usual, own = split(run.recording(), FORMULAS)
    assert (own is None) == (blocks == 29)
    if not own:
        stored = run.end_states, usual.channels["blocks/energy"]
        again = FinePeriod(JUNCTION, range(9), FORMULAS, *stored, may_go_on=True)
        assert again.first_sample == 2600
        own = split(again.recording(), FORMULAS)[1]
    assert_equal(own.channels, junction[2].channels)


def test_a_checkpoint_resumes_its_own_formulas_and_no_others(junction):
    begun = observing(JUNCTION, FORMULAS, 9)
    next(share for share in begun.chunks() if begun.finished)
    saved = {name: values.copy() for name, values in begun.snapshot().items()}
    (resumed := observing(JUNCTION, FORMULAS, 9)).restore(saved)
    assert_equal(split(resumed.recording(), FORMULAS)[1].channels, junction[2].channels)
    edited = [*FORMULAS[:-1], OwnFormula("right", "p[N - 1]")]
    (resumed := observing(JUNCTION, edited, 9)).restore(saved)
    usual, own = split(resumed.recording(), edited)
    assert own is None
    assert_equal(usual.channels, junction[1].channels)


def test_threads_change_no_sample_of_a_formula():
    spec = chain_spec(FPU, (1, 2), sites=4099, dt=0.02, sample_every=0.1, duration=10, fine=3)
    formulas = [OwnFormula("u", "p[N-1]**2*sum(q[i]*q[i+2])")]
    one, two = (observing(spec, formulas, 1, threads=n).recording() for n in (1, 2))
    assert_equal(two.channels, one.channels)


def terms_of(spec, texts, replicas=64, lags=30):
    formulas = [OwnFormula(name, text) for name, text in texts.items()]
    own = split(observing(spec, formulas, replicas).recording(), formulas)[1]
    step = spec.schedule.sample_time
    return own, {u: measure_terms(channels_of(own, u), lags=lags, step=step) for u in texts}


def test_linear_and_quadratic_observables_have_the_exact_terms():
    masses, weights = np.array([1.5, 1, 2, 1, 0.8]), np.arange(1, 6)
    system = {
        "sites": 5,
        "masses": [*masses],
        "friction": [0.5, 2],
        "onsite": HARMONIC | {"k": 0.3},
    }
    spec = chain_spec(
        HARMONIC, (1, 5), dt=0.01, sample_every=0.05, duration=5300, fine=5000, **system
    )
    texts = {
        "linear": "sum((i+1)*p[i])/5 + q[1] - 2*q[0]",
        "square": "p[0]**2 + p[0]*p[N-1] + q[2]**2",
    }
    exact = HarmonicChain(5, 1, 5, masses=masses, friction=(0.5, 2), pinning=0.3).system
    q, p = np.split(np.eye(10), 2)
    square = np.outer(p[0], p[0] + p[4]) + np.outer(q[2], q[2])
    forms = {"linear": weights @ p / 5 + q[1] - 2 * q[0], "square": (square + square.T) / 2}
    for name, terms in terms_of(spec, texts)[1].items():
        truth = exact.theorem(forms[name], 0.05 * np.arange(31))
        peak = np.abs(truth.kernel).max()
        assert np.abs(truth.w_term).max() > 0.15 * peak
        assert_agrees(terms.omega, truth.omega, precision=0.01 * abs(truth.omega))
        assert_agrees(terms.estimates, [*truth.curves.values()], precision=0.03 * peak)


def omega_and_sum_rule(dt, u, *slopes):
    """The slopes ∂u/∂p at the two baths are derived by hand. Ω v = -Σ γ T ⟨(∂u/∂p)²⟩."""
    times = {"dt": dt, "sample_every": 0.2, "duration": 10_400, "fine": 10_000}
    spec = chain_spec(FPU, (1, 3), friction=[1, 0.5], **times)
    own, terms = terms_of(spec, {"u": u, "left": slopes[0], "right": slopes[1]}, 32, lags=5)
    u, left, right = (own.channels[f"fine/{name}"] for name in terms)
    rule = -(1 * 1 * left**2 + 0.5 * 3 * right**2).mean(axis=1)
    from_drift = ((u - u.mean()) * own.channels["drift/u"]).mean(axis=1)
    ratio = Groups.of(np.c_[from_drift, rule]).jackknife(lambda mean: mean[0] / mean[1])
    assert_agrees(ratio, 1, precision=0.01)
    return terms["u"].omega, rule.mean() / u.var(), Ensemble.of(own, Header.of(spec, range(32)))


def test_omega_of_a_nonlinear_observable_obeys_the_sum_rule():
    u, slopes = "sin(p[0])*q[1] + p[N-1]**2*p[N-2]/9", ("cos(p[0])*q[1]", "2*p[N-1]*p[N-2]/9")
    omega, rule, own = omega_and_sum_rule(0.04, u, *slopes)
    assert_agrees(omega, rule, precision=0.01 * abs(rule))
    assert doubts(own, "u") == ()


def test_a_formula_too_sharp_for_the_step_is_noticed_and_its_bias_measured():
    u, slopes = "sin(p[0]) + tanh(p[N-1]*p[N-2])", ("cos(p[0])", "p[N-2]/cosh(p[N-1]*p[N-2])**2")
    omega, rule, own = omega_and_sum_rule(0.05, u, *slopes)
    assert omega.value / rule - 1 == pytest.approx(noise_bias(own, "u"), rel=0.01)
    assert "lower run.dt" in str(doubts(own, "u"))
    case = own_case(CaseData(own, stationary=True, own=own), "u")
    assert_agrees(case.time_step.covered(omega, OF_OMEGA), rule, precision=0.2 * abs(rule))


def test_the_energy_at_a_bath_has_no_w_term_at_equilibrium_even_at_a_long_step():
    spec = chain_spec(FPU, (1, 1), dt=0.05, sample_every=0.1, duration=10_400, fine=10_000)
    terms = terms_of(spec, {"u": "p[0]**2/2"})[1]["u"]
    assert_agrees(terms.estimates[2], 0, precision=0.004 * abs(terms.estimates.value[0, 0]))


def test_a_logarithm_of_a_negative_number_is_not_a_number():
    spec = chain_spec(FPU, (1, 1), dt=0.05, duration=50)
    formulas = [OwnFormula("u", "log(1 + p[2])", has_terms=False), OwnFormula("p", "p[2]")]
    own = split(observing(spec, formulas, 4).recording(), formulas)[1].channels
    assert np.array_equal(np.isnan(own["fine/u"]), own["fine/p"] < -1)
    assert np.isnan(own["fine/u"]).any()
