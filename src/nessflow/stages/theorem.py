"""The stage that measures each term of the generalized second FDT, and gives a verdict."""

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
    """Test the second FDT on each observable u, using all replicas.

        K(t) = force term + w term = -⟨f(0), f(t)⟩/v + ⟨w(0), f(t)⟩/v

    Here f is the GLE's fluctuating force and v is the variance of u. The classical theorem has the
    force term alone.

    Parameters
    ----------
    case
        A simulated case.
    settings
        `fit_lag` is the number of lags.

    Returns
    -------
    Tables
        `fdt_verdict`, with a row for each observable, which is published as fdt.csv, and `fdt`,
        with K(t) and the two terms.
    """
    return by_observable({u: _theorem(case, u, settings.fit_lag) for u in tested_observables(case)})


def _theorem(case: CaseData, observable: str, fit_lag: int) -> Tables:
    terms = measure_terms(channels(case, observable), lags=fit_lag, step=case.step)
    row, columns = verdict_and_curves(case, terms)
    return {"fdt_verdict": pd.DataFrame([row]), "fdt": pd.DataFrame(columns)}


def verdict_and_curves(
    case: CaseData, terms: Terms, scale: float | None = None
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

    Returns
    -------
    row
        Ω, the relative peaks of both forms' gaps and of the w term, and the verdict with its
        reason.
    columns
        The lags, K(t) and the two terms with their errors, and the verdict.
    """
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
