"""The stage that measures the matrix GLE of several observables, and tests its second FDT."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from nessflow.errors import NessflowError
from nessflow.estimators.resampling import Estimate, Groups, records
from nessflow.estimators.streams import map_batches
from nessflow.stages.case import CaseData
from nessflow.stages.channels import recorded
from nessflow.stages.columns import stack, with_errors
from nessflow.stages.own import own_case
from nessflow.stages.settings import MatrixSettings
from nessflow.stages.theorem import verdict_and_curves
from nessflow.storage.tables import Tables
from nessflow.theorem.channels import Channels, power
from nessflow.theorem.terms import measure_matrix_terms
from nessflow.theorem.verdict import height

WORST_CONDITION = 1e6  # of the basis' correlation matrix; the samples have seven digits


def measure_matrix_gle(case: CaseData, settings: MatrixSettings) -> Tables:
    """Measure the matrices Ω and K(t) of a basis, and test the second FDT on each entry.

    The tables are `matrix_gle`, with the Gram matrix, Ω and the verdict in a row for each entry,
    and `matrix_fdt`, with each entry's K(t), force term and w term.

    Raises
    ------
    NessflowError
        If the basis is nearly linearly dependent.
    """
    basis = settings.basis
    if case.own and case.own.has(f"fine/({basis[0]})"):  # then all terms were recorded as formulas
        case = own_case(case, *(f"({term})" for term in basis))
        members = [recorded(case.ensemble, f"({term})") for term in basis]
    else:
        members = [_member(case, term) for term in basis]
    _refuse_dependent(members, basis)
    terms = measure_matrix_terms(members, lags=settings.fit_lag, step=case.step)
    stds = np.sqrt(np.diag(terms.gram.value))
    heights = [height(terms.entry(i, i).curves) for i in range(len(basis))]
    means = [*map(_mean, members)]
    rows, curves = [], []
    for i, j in product(range(len(basis)), repeat=2):
        # An off-diagonal K may be zero, so its tolerance is scaled by the two diagonal entries.
        scale = None if i == j else np.sqrt(heights[i] * heights[j]) * stds[i] / stds[j]
        entry, labels = terms.entry(i, j), {"row": basis[i], "column": basis[j]}
        verdict, columns = verdict_and_curves(case, entry, scale)
        rows.append(labels | with_errors(column_mean=means[j], gram=entry.gram) | verdict)
        curves.append(labels | columns)
    return {"matrix_gle": pd.DataFrame(rows), "matrix_fdt": stack(curves)}


def _member(case: CaseData, term: str) -> Channels:
    """Give the channels of one basis term, such as `p_L` or `p_L^2`."""
    name, _, exponent = term.partition("^")
    u, heating = recorded(case.ensemble, name), 0.0
    if exponent and u.noise is not None:
        heating = np.mean(map_batches(lambda dM: [np.mean(dM**2, axis=1)], u.noise)) / case.step
    return power(u, int(exponent), heating, case.step) if exponent else u


def _mean(u: Channels) -> Estimate:
    (means,) = map_batches(lambda rows: [rows.mean(axis=1)], records(u.value))
    return Groups.of(means, pieces=len(means) // len(u.value)).jackknife()


def _refuse_dependent(members: Sequence[Channels], basis: Sequence[str]) -> None:
    samples = [u.value[:1][0] for u in members]
    if not np.linalg.cond(np.atleast_2d(np.corrcoef(samples))) < WORST_CONDITION:
        raise NessflowError(
            f"analysis.basis: One of {', '.join(basis)} is all but a sum of the others, so their "
            "Gram matrix has no inverse. Remove one, such as the highest power."
        )
