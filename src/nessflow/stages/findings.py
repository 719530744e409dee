"""The stage that says, for each case of a study, which of the paper's claims hold."""

from collections.abc import Sequence

import pandas as pd

from nessflow.stages.claims import findings_of
from nessflow.storage.results import CaseLabel
from nessflow.storage.tables import Tables


def decide_claims(cases: Sequence[CaseLabel], tables: Sequence[Tables]) -> Tables:
    """Tabulate the verdict of each case on each claim, with the evidence for it."""
    rows = [
        case.columns
        | {"claim": claim}
        | {"verdict": finding.verdict.value}
        | {"evidence": finding.evidence, "tested": finding.tested}
        for case, own in zip(cases, tables, strict=True)
        for claim, finding in findings_of(own, is_driven=case.T_L != case.T_R)
    ]
    return {"findings": pd.DataFrame(rows)}
