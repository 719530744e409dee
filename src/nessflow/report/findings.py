"""Put a study's findings into plain sentences: one for each claim, which covers all cases."""

import re
from dataclasses import dataclass

import pandas as pd

from nessflow.labels import name_of
from nessflow.report.display import Subject
from nessflow.stages.claims import CRITERIA
from nessflow.stages.outcome import Outcome

CLAIMS = {
    "steady_state": "A steady state is reached",
    **{
        f"{kind}_transport": f"The transport is {kind}"
        for kind in ("normal", "anomalous", "ballistic")
    },
    "hydrodynamics": "Fluctuating hydrodynamics describes the ring",
    **{
        method: f"{name_of(method)} gives the direct κ"
        for method in ("green_kubo_cold", "green_kubo_mean", "green_kubo_integrated")
    },
    "surrogate_fluctuations": "The surrogate predicts the spread of the transferred energy",
    "classical_fdt_flux": "The classical second FDT describes the heat flux",
    "classical_fdt_bath": "The classical second FDT describes the momentum at a bath",
    "generalized_fdt": "The generalized second FDT describes every observable",
    "gaussian_flux": "The heat flux is Gaussian",
}
OUTCOMES = (Outcome.FAILS, Outcome.OPEN, Outcome.HOLDS)  # first those that need an explanation
GLUE = "\N{NO-BREAK SPACE}"
UNBREAKABLE = re.compile(r" (?=[±×%=])|(?<=[±×=]) |(?<=\d,) (?=[\d.]+\))")
MOST_NAMED = 4  # more cases than this are only counted


@dataclass(frozen=True)
class Statement:
    """What the cases of a study say of one claim."""

    claim: str  # in words
    verdicts: dict[str, str]  # for each verdict that occurs, the cases that give it, in words
    evidence: str  # a sentence with the numbers of the most telling case
    criterion: str

    def __str__(self) -> str:
        verdicts = "; ".join(f"{verdict} {cases}" for verdict, cases in self.verdicts.items())
        return f"{self.claim}: {verdicts}. {self.evidence}"


def glued(text: str) -> str:
    """Keep a number on one line with its error, its unit of percent and its name."""
    return UNBREAKABLE.sub(GLUE, text)


def statements(study: Subject) -> list[Statement]:
    """Sum up the findings, with one statement for each claim that some case tests."""
    if "findings" not in study.tables:
        return []
    tested = study.tables["findings"].query("tested")
    tested = tested.assign(label=[study.labels[case].title for case in tested["case"]])
    found = {claim: tested[tested["claim"] == claim] for claim in CLAIMS}
    return [_statement(claim, rows) for claim, rows in found.items() if len(rows)]


def _statement(claim: str, rows: pd.DataFrame) -> Statement:
    rows = rows.assign(ratio=(rows["T_R"] / rows["T_L"]).map(lambda x: max(x, 1 / x)))
    groups = {outcome.value: rows[rows["verdict"] == outcome] for outcome in OUTCOMES}
    groups = {word: group for word, group in groups.items() if len(group)}
    example = next(iter(groups.values())).sort_values("ratio", kind="stable").iloc[-1]
    verdicts = {word: _cases([*group["label"]], len(rows)) for word, group in groups.items()}
    evidence = example["evidence"]
    is_named = [*verdicts.values()] == [f"at {example['label']}"]
    start = evidence[0].upper() if is_named else f"At {example['label']}, {evidence[0]}"
    return Statement(CLAIMS[claim], verdicts, f"{start}{evidence[1:]}.", CRITERIA[claim])


def _cases(labels: list[str], total: int) -> str:
    if len(labels) == total > 1:
        return "in both cases" if total == 2 else f"in all {total} cases"
    return f"in {len(labels)} cases" if len(labels) > MOST_NAMED else f"at {', '.join(labels)}"
