"""The measured terms of the second FDT against the exact solver, and the verdicts on them."""

from dataclasses import replace

import numpy as np
import pytest

from chains import ensemble
from nessflow.estimators.resampling import Groups
from nessflow.exact.chain import HarmonicChain
from nessflow.stages.case import CaseData
from nessflow.stages.channels import channels
from nessflow.stages.settings import (
    TheoremSettings,
)
from nessflow.stages.theorem import measure_theorem
from nessflow.theorem.terms import measure_terms
from nessflow.theorem.verdict import GENERALIZED_GAP, LongerRun, fdt_verdict, largest_share
from oracles import assert_agrees

pytestmark = pytest.mark.simulation

HARMONIC, FPU = {"kind": "harmonic"}, {"kind": "fpu"}


def simulated(potential, baths, *, fine, replicas=32, **options):
    options = {"dt": 0.02, "sample_every": 0.1, "duration": 300 + fine} | options
    return CaseData(ensemble(potential, baths, fine=fine, replicas=replicas, **options), True)


def verdicts(case, lags=40):
    return measure_theorem(case, TheoremSettings(lags))["fdt_verdict"].set_index("observable")


@pytest.fixture(scope="module")
def harmonic():
    return simulated(HARMONIC, (1, 5), fine=10_000, replicas=48, friction=0.7)


@pytest.mark.parametrize("name", ["J_av", "p_L", "p_M", "p_R", "J_tot"])
def test_each_term_is_the_exact_one(harmonic, name):
    chain = HarmonicChain(8, 1, 5, friction=0.7)
    exact = chain.system.theorem(chain.observables[name], 0.1 * np.arange(41))
    terms = measure_terms(channels(harmonic, name), lags=40, step=0.1)
    curves, precision = terms.estimates, 0.02 * np.abs(exact.kernel).max()
    assert_agrees(curves[0], exact.kernel, precision=precision)
    assert_agrees(curves[1], exact.force_term, precision=precision)
    if exact.omega:
        assert_agrees(curves[2], exact.w_term, precision=0.02 * np.abs(exact.w_term).max())
        assert_agrees(terms.omega, exact.omega, precision=0.005)
    else:
        assert not np.any([*curves.value[2], terms.omega.value])


def test_errors_hold_what_coarse_sampling_leaves_open():
    case = simulated(HARMONIC, (1, 5), fine=40_000, sample_every=0.5)
    chain = HarmonicChain(8, 1, 5)
    exact = chain.system.theorem(chain.observables["J_av"], 0.5 * np.arange(9)).kernel
    terms = measure_terms(channels(case, "J_av"), lags=8, step=0.5)
    noise = terms.curves.jackknife()[0]
    assert np.max(np.abs(noise.value - exact) / noise.err) > 10
    assert_agrees(terms.estimates[0], exact, precision=0.3 * np.abs(exact).max())


def test_the_total_flux_has_the_mean_of_the_bulk_flux(harmonic):
    mean = Groups.over_time(channels(harmonic, "J_tot").value[:]).jackknife()
    assert_agrees(mean, HarmonicChain(8, 1, 5, friction=0.7).mean("J_av"), precision=0.005)


@pytest.mark.parametrize(("channel", "factor"), [("noise", 0.5), ("noise", -1), ("drift", 1.1)])
def test_the_check_can_fail(harmonic, channel, factor):
    u = channels(harmonic, "p_L")
    wrong = replace(u, **{channel: factor * getattr(u, channel)[:]})
    curves = measure_terms(wrong, lags=40, step=0.1).curves
    assert largest_share(curves, GENERALIZED_GAP).value > 0.05
    assert fdt_verdict(curves, stationary=True).name == "undecided"


def test_an_anharmonic_chain_needs_the_w_term_at_its_ends_alone():
    table = verdicts(simulated(FPU, (1, 5), fine=3000, dt=0.01, sample_every=0.05))
    assert list(table["verdict"] == "generalized") == [False, True, False, True, True]
    assert list(table["verdict"][["J_av", "p_M"]]) == ["classical"] * 2
    assert table["generalized_miss"].max() < 0.02 < 0.05 < table["classical_miss"]["p_L"]


def test_at_equilibrium_a_bath_site_is_classical_although_omega_is_not_zero():
    table = verdicts(simulated(FPU, (2, 2), fine=12_000)).loc[["p_L", "p_R"]]
    assert list(table["verdict"]) == ["classical"] * 2
    assert np.all(np.abs(table["omega"] + 1) < 4.5 * table["omega_err"])


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"fine": 10, "replicas": 4}, "too little data"),
        ({"fine": 10_000, "sample_every": 1}, "sampling too coarse"),
        ({"fine": 10_000, "sample_every": 5}, "sampling too coarse"),
    ],
)
def test_data_that_cannot_tell_give_no_verdict(options, reason):
    run = simulated(FPU, (1, 5), **options).ensemble
    table = verdicts(CaseData(replace(run, layout=replace(run.layout, burst=None)), True))
    assert set(table["verdict"]) == {"undecided"}
    assert set(table["obstacle"]) == {reason}
    assert all(table["reason"].str.startswith(reason)), table["reason"]


def test_a_transient_gets_no_verdict(harmonic):
    table = verdicts(replace(harmonic, stationary=False), lags=4)
    assert set(table["verdict"] + ": " + table["reason"]) == {"undecided: no steady state is shown"}


def curves_with(w=0.0, w_err=0.0, gap=0.0, gap_err=0.0):
    """64 groups of curves at two lags, with K = -1 and these means and errors."""
    scatter = np.sqrt(63) * (-1.0) ** np.arange(64)
    w, gap = w + w_err * scatter, gap + gap_err * scatter
    means = np.stack([-np.ones(64), -1 - w - gap, w], axis=1)[..., None].repeat(2, axis=2)
    return Groups(means, np.ones(64))


def made_up(longer=None, **sizes):
    return fdt_verdict(curves_with(**sizes), stationary=True, longer=longer).name


def test_a_burst_does_not_overlook_a_w_term_that_the_run_has_seen():
    def with_run(unresolved=0.0, **sizes):
        run = LongerRun(curves_with(w=0.003, w_err=0.0003, **sizes), np.full((3, 2), unresolved), 1)
        return made_up(run, w_err=0.005, gap_err=0.002)

    assert with_run(gap=0.06) == "generalized"
    assert with_run(gap=0.06, unresolved=0.003) == "classical"  # the sampling explains it
    assert with_run(gap=0.3) == "classical"  # that run is too coarse to say anything


def test_a_burst_only_bounds_a_w_term_that_is_lost_in_the_error_of_the_gap():
    coarse = LongerRun(curves_with(gap=0.3), np.zeros((3, 2)), 1)
    sizes = {"w": 6e-5, "w_err": 1e-5, "gap": 0.01}
    assert made_up(coarse, gap_err=1e-3, **sizes) == "classical"
    assert made_up(coarse, gap_err=1e-5, **sizes) == "undecided"


def test_a_gap_has_to_be_small_with_its_error_added():
    assert made_up(gap=0.02, gap_err=0.01) == "classical"
    assert made_up(gap=0.02, gap_err=0.02) == "undecided"


def test_a_hint_of_a_w_term_is_neither_verdict():
    found = [made_up(w=0.002 * errors, w_err=0.002) for errors in (1, 3.1, 6)]
    assert found == ["classical", "undecided", "generalized"]
