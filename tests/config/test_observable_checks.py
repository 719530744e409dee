"""What a study's own observables may be, and what is refused before any job starts."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from configs import changed
from nessflow.config.load import ConfigError, load
from nessflow.config.systems import Chain
from nessflow.pipeline.plan import Plan
from nessflow.simulation.observables.numeric import ChainFunction
from nessflow.simulation.recording import OwnFormula

FREE = {"system.boundary": "free"}
CHAIN = Chain(sites=8, potential={"kind": "harmonic", "k": 3}, boundary="fixed", masses=2).spec


def refusal(changes):
    with pytest.raises(ConfigError) as error:
        load(changed(changes))
    ((key, text),) = error.value.faults
    return f"{key}: {text}"


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("p[8]", "p[8] is no site of the chain. Its 8 sites count from 0, so the last is p[N-1]"),
        ("p[-1]", "the last is p[N-1]"),
        ("q[N]", "q[N] is no site"),
        ("p[N/3]", "no whole number"),
        ("p[1e99]", "no whole number"),
        ("p[i]", "outside of any sum"),
        ("p", "p needs a site"),
        ("p[0:2]", "cannot hold ':'"),
        ("p[p[0]]", "cannot hold"),
        ("x[0]", "cannot hold x[0]"),
        ("k*p[0]", "k is an unknown name"),
        ("sum(p[i+8])", "no site of the chain"),
        ("sum(p[i-5]*p[i+5])", "no i at which"),
        ("sum(p[i+1], 0, N-1)", "at some i from 0 to 7"),
        ("sum(p[i], 3, 1)", "cannot run from i = 3 to 1"),
        ("sum(p[i*i])", "of the form a*i + b"),
        ("sum(p[i]/i)", "Divide by nothing that is zero"),
        ("sum(p[i]*log(i))", "not finite"),
        ("sum(p[i]*sum(q[i]))", "cannot hold another"),
        ("V(q[0] - q[1])", "not the stretch of a bond"),
        ("V(q[3])", "not the stretch of a bond"),
        ("U(p[0])", "takes one displacement"),
        ("3", "a constant"),
        ("N*pi + sum(i)", "a constant"),
        ("q[1] - q[1]", "a constant"),
        ("sum(m[i])", "a constant"),
        ("sin(p[0])**2 + cos(p[0])**2", "a constant"),
        ("sum(q[i]*sin(pi*i))", "a constant"),
        ("log(p[0])", "not a finite number"),
        ("abs(p[0])", "a kink"),
        ("sum(abs(p[i]))", "a kink"),
        ("p[0]**100", "exponent is beyond"),
        ("p[0]*9**9**9", "not finite"),
        ("p[0]/0", "divides by zero"),
        ("p[0]+" * 60 + "1", "over 300 characters"),
        ("sin(sin(sin(sin(sin(p[0])))))", "nested"),
        ("*".join(f"sin(p[0]+{k})" for k in range(21)), "too long to compile"),
        ("p[0] p[1]", "is no formula"),
        ("__import__('os').system('touch x')", "cannot hold"),
        ("p[0].__class__", "cannot hold"),
        ("open(p[0])", "cannot hold"),
        ("[p[0] for p in q]", "cannot be a name"),
    ],
)
def test_a_wrong_formula_is_refused_with_its_key(formula, words):
    message = refusal({"observables": {"u": formula}})
    assert message.startswith("studies[0].observables.u: ")
    assert words in message


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"observables": {"p_L": "p[0]"}}, "Rename yours"),
        ({"observables": {"<b>$": "p[0]"}}, "cannot name an observable"),
        ({"observables": {f"u{k}": "p[0]" for k in range(13)}}, "12 at most"),
        ({"system.sites": [16, 8], "observables": {"u": "p[9]"}}, "At sites = 8: p[9] is no site"),
        (FREE | {"observables": {"u": "q[3]"}}, "no steady state"),
        (FREE | {"observables": {"u": "V(q[0])"}}, "not the stretch of a bond"),
        ({"system.bulk_noise": {"flips": 1}}, "flips and swaps of bulk_noise"),
        ({"system.kind": "nose_hoover"}, "not for nose_hoover"),
        ({"system.kind": "lattice", "system.width": 3}, "not for lattice"),
        ({"run.integrator": "euler_maruyama"}, "not for euler_maruyama"),
        ({"analysis.basis": ["u", "v"]}, "none of J_av, p_L, p_M, p_R, u,"),
    ],
)
def test_a_study_that_cannot_have_them_is_refused_by_name(changes, words):
    assert words in refusal({"observables": {"u": "p[0]**2"}} | changes)


@pytest.mark.parametrize(
    "changes",
    [{"system.kind": "nose_hoover"}, {"system.bulk_noise": {"swaps": 1}}],
)
def test_so_is_a_spectrum_of_the_flux(changes):
    assert "analysis.spectral_flux: " in refusal({"analysis.spectral_flux": True} | changes)


@pytest.mark.parametrize(
    "changes",
    [
        FREE | {"observables": {"u": "q[N-1] - q[0]", "v": "sum(q[i]*cos(pi*(i + 0.5)/N))"}},
        FREE | {"system.onsite": {"kind": "quartic"}, "observables": {"u": "q[3]"}},
        FREE | {"system.potential": {"kind": "rotor"}, "observables": {"u": "cos(q[3])"}},
        {"observables": {"u": "abs(p[3]) + abs(q[0])^3", "v": "V′(q[1]−q[0])", "w": "p[N/2]"}},
        {"observables": {"u": "p[0]**2"}, "analysis.basis": ["u", "u^2", "J_av^2"]},
    ],
)
def test_sound_formulas_are_planned(changes, tmp_path):
    plan = Plan(load(changed(changes | {"/cache_dir": str(tmp_path)})))
    assert [job.stage for job in plan.jobs.values()].count("observe") == 1


def test_formulas_are_no_part_of_what_identifies_a_run(tmp_path):
    def shards(changes):
        plan = Plan(
            load(changed(changes | {"/cache_dir": str(tmp_path), "analysis.dt_bias": True}))
        )
        return {key for key, job in plan.jobs.items() if job.stage == "simulate"}

    assert shards({"observables": {"u": "q[0]"}, "analysis.spectral_flux": True}) == shards({})


@pytest.mark.parametrize(
    ("text", "by_hand", "degree"),
    [
        ("sum(i*q[i]) + 4", lambda q, p: q @ np.arange(8) + 4, 1),
        ("sum(V(q[i+1] - q[i]))", lambda q, p: 1.5 * (np.diff(q) ** 2).sum(axis=1), 2),
        ("dV(-q[N-1])*p[N//2]/m[0]", lambda q, p: -1.5 * q[:, 7] * p[:, 4], 2),
        ("sum(p[i], 1, 3)/sum(1 + i % 2)", lambda q, p: p[:, 1:4].sum(axis=1) / 12, 1),
        ("p[0] + p[0]**2", lambda q, p: p[:, 0] + p[:, 0] ** 2, None),
        ("p[0] + exp(-1e6*q[0]**2)", lambda q, p: p[:, 0] + np.exp(-1e6 * q[:, 0] ** 2), None),
    ],
)
def test_numpy_evaluates_a_formula_and_finds_its_degree(text, by_hand, degree, random):
    u, state = ChainFunction.of(OwnFormula("u", text), CHAIN), random.normal(size=(2, 5, 8))
    assert u(*state) == pytest.approx(by_hand(*state))
    assert u.degree == degree


WORDS = (
    "p[0] q[i] p[i+1] m[i] i N 2 0 0.5 pi sum( V( dV( U( exp( log( abs( ( ) ) + - * / ** // , [ ]"
)


@given(st.lists(st.sampled_from(WORDS.split()), min_size=1, max_size=8))
def test_any_text_is_accepted_or_refused_in_words(words):
    text = " ".join(words)
    text += ")" * (text.count("(") - text.count(")"))
    try:
        assert load(changed({"observables": {"u": text}})).studies[0].observables == {"u": text}
    except ConfigError as error:
        assert [key for key, _ in error.faults] == ["studies[0].observables.u"]
