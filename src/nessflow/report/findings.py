"""Put a study's findings into plain sentences: one for each claim, which covers all cases."""

from dataclasses import dataclass

import pandas as pd

from nessflow.stages.outcome import Outcome

CLAIMS = {
    "steady_state": "A steady state is reached",
    "classical_fdt_flux": "The classical second FDT describes the heat flux",
    "classical_fdt_bath": "The classical second FDT describes the bath's momentum",
    "generalized_fdt": "The generalized second FDT describes every observable",
    "gaussian_flux": "The heat flux is Gaussian",
    "green_kubo_cold": "Green-Kubo at the cold temperature gives the flux",
    "green_kubo_mean": "Green-Kubo at the mean temperature gives the flux",
    "green_kubo_integrated": "Green-Kubo integrated over temperature gives the flux",
    "surrogate_fluctuations": "The surrogate gives the spread of the transferred energy",
}
OUTCOMES = (Outcome.FAILS, Outcome.HOLDS, Outcome.OPEN)  # the most telling first
GLUE = "\N{NO-BREAK SPACE}"
MOST_NAMED = 4  # more cases than this are only counted


@dataclass(frozen=True)
class Statement:
    """What the cases of a study say of one claim."""

    claim: str  # in words
    verdicts: dict[str, str]  # for each verdict that occurs, the cases that give it, in words
    evidence: str  # a sentence with the numbers of the most telling case

    def __str__(self) -> str:
        verdicts = "; ".join(f"{verdict} {cases}" for verdict, cases in self.verdicts.items())
        return f"{self.claim}: {verdicts}. {self.evidence}"


def statements(findings: pd.DataFrame) -> list[Statement]:
    """Sum up findings.csv, with one statement for each claim that some case tests."""
    tested = findings[findings["tested"]]
    found = {claim: tested[tested["claim"] == claim] for claim in CLAIMS}
    return [_statement(claim, rows) for claim, rows in found.items() if len(rows)]


def _statement(claim: str, rows: pd.DataFrame) -> Statement:
    ratio = (rows["T_R"] / rows["T_L"]).map(lambda x: max(x, 1 / x))
    rows = rows.assign(label=[*map(_label, rows.to_dict("records"))], ratio=ratio)
    groups = {outcome.value: rows[rows["verdict"] == outcome] for outcome in OUTCOMES}
    groups = {word: group for word, group in groups.items() if len(group)}
    telling = next(iter(groups))
    if claim == "steady_state" and telling == Outcome.HOLDS and Outcome.OPEN in groups:
        telling = Outcome.OPEN  # such a case has no other finding or warning to give its cure
    example = groups[telling].sort_values("ratio", kind="stable").iloc[-1]
    verdicts = {word: _cases([*group["label"]], len(rows)) for word, group in groups.items()}
    evidence = example["evidence"]
    is_named = [*verdicts.values()] == [f"at {example['label']}"]
    start = evidence[0].upper() if is_named else f"At {example['label']}, {evidence[0]}"
    sentence = f"{start}{evidence[1:]}.".replace(" ± ", f"{GLUE}±{GLUE}").replace(" %", f"{GLUE}%")
    return Statement(CLAIMS[claim], verdicts, sentence)


def _label(row: dict[str, float]) -> str:
    """The swept keys are the columns between T_R and the claim."""
    keys = [*row][[*row].index("T_R") + 1 : [*row].index("claim")]
    swept = "".join(f"{'N' if key == 'sites' else key} = {row[key]:.12g} " for key in keys)
    return f"{swept}({row['T_L']:.12g}, {row['T_R']:.12g})".replace(" ", GLUE)


def _cases(labels: list[str], total: int) -> str:
    if len(labels) == total > 1:
        return "in both cases" if total == 2 else f"in all {total} cases"
    return f"in {len(labels)} cases" if len(labels) > MOST_NAMED else f"at {', '.join(labels)}"
