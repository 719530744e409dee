"""Measure the terms of the generalized second FDT on all replicas, and give a verdict."""

from typing import Any

import pandas as pd

from nessflow.stages.case import Case, by_observable, with_errors
from nessflow.stages.channels import channels, tested_observables
from nessflow.storage.tables import Tables
from nessflow.theorem.terms import Terms, measure_terms
from nessflow.theorem.verdict import CLASSICAL_GAP, GENERALIZED_GAP, W_TERM, judge, largest_share


def measure_theorem(case: Case, *, fit_lag: int) -> Tables:
    return by_observable({u: _theorem(case, u, fit_lag) for u in tested_observables(case)})


def _theorem(case: Case, observable: str, fit_lag: int) -> Tables:
    terms = measure_terms(channels(case, observable), lags=fit_lag, step=case.step)
    row, columns = report(case, terms)
    return {"fdt_verdict": pd.DataFrame([row]), "fdt": pd.DataFrame(columns)}


def report(
    case: Case, terms: Terms, scale: float | None = None
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The verdict's row, and the columns of the curves. `scale` stands in for the peak of K."""
    curves, verdict = terms.estimates, judge(terms.curves, stationary=case.stationary, scale=scale)
    row = with_errors(
        omega=terms.omega,
        classical_miss=largest_share(terms.curves, CLASSICAL_GAP, scale),
        generalized_miss=largest_share(terms.curves, GENERALIZED_GAP, scale),
        w_share=largest_share(terms.curves, W_TERM, scale),
    )
    columns = with_errors(kernel=curves[0], force_term=curves[1], w_term=curves[2])
    lags, name = {"lag": case.times(curves.value.shape[1])}, {"verdict": verdict.name}
    return row | name | {"reason": verdict.reason}, lags | columns | name
