"""Measure the terms of the generalized second FDT on all replicas, and give a verdict."""

from typing import Any

import pandas as pd

from nessflow.stages.case import CaseData
from nessflow.stages.channels import channels, tested_observables
from nessflow.stages.columns import by_observable, with_errors
from nessflow.stages.settings import (
    TheoremSettings,
)
from nessflow.storage.tables import Tables
from nessflow.theorem.terms import Terms, measure_terms
from nessflow.theorem.verdict import (
    CLASSICAL_GAP,
    GENERALIZED_GAP,
    W_TERM,
    fdt_verdict,
    largest_share,
)


def measure_theorem(case: CaseData, settings: TheoremSettings) -> Tables:
    return by_observable({u: _theorem(case, u, settings.fit_lag) for u in tested_observables(case)})


def _theorem(case: CaseData, observable: str, fit_lag: int) -> Tables:
    terms = measure_terms(channels(case, observable), lags=fit_lag, step=case.step)
    row, columns = verdict_and_curves(case, terms)
    return {"fdt_verdict": pd.DataFrame([row]), "fdt": pd.DataFrame(columns)}


def verdict_and_curves(
    case: CaseData, terms: Terms, scale: float | None = None
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The verdict's row, and the columns of the curves. `scale` stands in for the peak of K."""
    curves, verdict = (
        terms.estimates,
        fdt_verdict(terms.curves, stationary=case.stationary, scale=scale),
    )
    row = with_errors(
        omega=terms.omega,
        classical_miss=largest_share(terms.curves, CLASSICAL_GAP, scale),
        generalized_miss=largest_share(terms.curves, GENERALIZED_GAP, scale),
        w_share=largest_share(terms.curves, W_TERM, scale),
    )
    columns = with_errors(kernel=curves[0], force_term=curves[1], w_term=curves[2])
    lags, name = {"lag": case.times(curves.value.shape[1])}, {"verdict": verdict.name}
    why = {"reason": verdict.reason, "obstacle": str(verdict.obstacle or "")}
    return row | name | why, lags | columns | name
