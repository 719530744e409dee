"""The stage that measures each term of the generalized second FDT, and gives a verdict."""

from dataclasses import replace
from typing import Any

import pandas as pd

from nessflow.estimators.resampling import UNKNOWN, Estimate
from nessflow.simulation.burst import burst_schedule
from nessflow.stages.case import CaseData
from nessflow.stages.channels import channels, derived_observables
from nessflow.stages.columns import resolution, with_errors
from nessflow.stages.own import for_each_observable
from nessflow.stages.settings import TheoremSettings
from nessflow.stages.time_step import OF_A_KERNEL, OF_OMEGA
from nessflow.storage.tables import Tables
from nessflow.theorem.terms import Terms, measure_terms
from nessflow.theorem.verdict import (
    CLASSICAL_GAP,
    GENERALIZED_GAP,
    NOT_APPLICABLE,
    TOLERANCE,
    W_TERM,
    LongerRun,
    Obstacle,
    Verdict,
    fdt_verdict,
    gap_bound,
    largest_share,
)

MOST_BURST_LAGS = 500  # they span some twenty collisions
JUMPS = "the theorem's terms are derived for Brownian noise, and are not valid for flips and swaps"
POOLED = (
    "the realisations differ in γ/m at a bath, and pooling them makes a w term even at "
    "equilibrium: for a verdict, set masses.realisations to 1"
)
MORE_REALISATIONS = ". More replicas help only with more masses.realisations"
NO_BURST = (
    ". The stored run is from a release that recorded no burst of close samples: to get one, "
    "simulate again with another cache_dir"
)
BURST_OUTSIDE = ". A burst of close samples follows the run: to use it, end analysis.window there"


def measure_theorem(case: CaseData, settings: TheoremSettings) -> Tables:
    """Test the second FDT on each observable u, using all replicas.

        K(t) = force term + w term = -⟨f(0), f(t)⟩/v + ⟨w(0), f(t)⟩/v

    Here f is the GLE's fluctuating force and v is the variance of u. The classical theorem has the
    force term alone. Where the run's samples leave the verdict undecided, its burst is used. The
    tables are `fdt_verdict`, with a row for each observable, which is published as fdt.csv, and
    `fdt`, with K(t) and the two terms. A chain with bulk noise has no `fdt`, and gets no verdicts.
    """

    def measure(own: CaseData, observable: str) -> Tables:
        if case.system.bulk_noise:
            return _not_applicable(own)
        tables = _theorem(own, observable, settings.fit_lag)
        first = tables["fdt"].iloc[0]
        start = with_errors(kernel_0=Estimate(first["kernel"], first["kernel_err"]))
        return tables | {"fdt_verdict": tables["fdt_verdict"].assign(**start)}

    return for_each_observable(case, measure, derived_observables(case))


def _not_applicable(case: CaseData) -> Tables:
    names = ("omega", "classical_miss", "generalized_miss", "w_share", "kernel_0")
    row = with_errors(**dict.fromkeys(names, UNKNOWN))
    row |= {"verdict": NOT_APPLICABLE, "reason": JUMPS, "obstacle": "", "closes": False}
    return {"fdt_verdict": pd.DataFrame([row | resolution(case.step)])}


def _theorem(case: CaseData, observable: str, fit_lag: int) -> Tables:
    terms = measure_terms(channels(case, observable), lags=fit_lag, step=case.step)
    tables = _tables(case, terms)
    if case.stationary and tables["fdt_verdict"]["obstacle"].item():
        if burst := case.burst:
            return _with_burst(case, burst, observable, terms)
        if burst_schedule(case.spec):
            cure = BURST_OUTSIDE if case.ensemble.layout.burst else NO_BURST
            tables["fdt_verdict"]["reason"] += cure
    return tables


def _with_burst(case: CaseData, burst: CaseData, observable: str, coarse: Terms) -> Tables:
    """Take the closure of the theorem from the burst, and the w term from the run if it can tell.

    The published curves are the run's if they close the theorem. Otherwise they are the burst's as
    far as those reach, and the run's from there on.
    """
    stride = case.step / burst.step
    lags = min(round(stride * (coarse.curves.means.shape[-1] - 1)), MOST_BURST_LAGS)
    fine = measure_terms(channels(burst, observable), lags=lags, step=burst.step)
    longer = LongerRun(coarse.curves, coarse.unresolved, stride)
    verdict = fdt_verdict(fine.curves, stationary=True, longer=longer)
    if not verdict.closes and (own := fdt_verdict(coarse.curves, stationary=True)).closes:
        verdict = own
    usual = _tables(case, coarse, verdict)
    if gap_bound(coarse.curves) < max(TOLERANCE, gap_bound(fine.curves)):
        return usual
    tables = _tables(burst, fine, verdict)
    later = usual["fdt"][usual["fdt"]["lag"] > tables["fdt"]["lag"].max()]
    return tables | {"fdt": pd.concat([tables["fdt"], later], ignore_index=True)}


def _tables(case: CaseData, terms: Terms, verdict: Verdict | None = None) -> Tables:
    row, columns = verdict_and_curves(case, terms, verdict=verdict)
    tables = {"fdt_verdict": pd.DataFrame([row]), "fdt": pd.DataFrame(columns)}
    return {name: table.assign(**resolution(case.step)) for name, table in tables.items()}


def _pools_dampings(case: CaseData) -> bool:
    if not case.ensemble.has_disorder:
        return False
    first, second = (case.system.masses_of(replica)[[0, -1]] for replica in range(2))
    return bool((first != second).any())


def verdict_and_curves(
    case: CaseData, terms: Terms, scale: float | None = None, verdict: Verdict | None = None
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Decide which form of the second FDT holds, and lay the result out for the tables.

    Parameters
    ----------
    case
        It gives the time between samples, and whether the run is stationary.
    terms
        The measured terms of one observable, or of one entry of a matrix GLE.
    scale
        The size relative to which the gaps and the w term are measured. By default, the peak of K.
    verdict
        If it has been reached already, from more than these terms.

    Returns
    -------
    row
        Ω, the relative peaks of both forms' gaps and of the w term, and the verdict with its
        reason.
    columns
        The lags, K(t) and the two terms with their errors, and the verdict.
    """
    curves, covered = terms.estimates, case.time_step.covered
    verdict = verdict or fdt_verdict(terms.curves, stationary=case.stationary, scale=scale)
    if verdict.closes and verdict.name != "classical" and _pools_dampings(case):
        verdict = Verdict(NOT_APPLICABLE, POOLED, closes=True)
    elif verdict.obstacle is Obstacle.TOO_LITTLE_DATA and case.ensemble.has_disorder:
        verdict = replace(verdict, reason=verdict.reason + MORE_REALISATIONS)
    row = with_errors(
        omega=covered(terms.omega, OF_OMEGA),
        classical_miss=largest_share(terms.curves, CLASSICAL_GAP, scale),
        generalized_miss=largest_share(terms.curves, GENERALIZED_GAP, scale),
        w_share=covered(largest_share(terms.curves, W_TERM, scale), OF_A_KERNEL),
    )
    kernel, force_term, w_term = (covered(curves[index], OF_A_KERNEL) for index in range(3))
    columns = with_errors(kernel=kernel, force_term=force_term, w_term=w_term)
    lags, name = {"lag": case.times(curves.value.shape[1])}, {"verdict": verdict.name}
    why = {"reason": verdict.reason, "obstacle": str(verdict.obstacle or "")}
    return row | name | why | {"closes": verdict.closes}, lags | columns | name
