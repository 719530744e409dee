"""Join the tables of several direct runs: a mean if they are alike, and else 1/κ against 1/L."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from nessflow.errors import NessflowError
from nessflow.estimators.resampling import SIGNIFICANT, UNKNOWN, Estimate
from nessflow.estimators.scaling import FALSE_ALARMS, finite_law
from nessflow.estimators.steadiness import Steadiness
from nessflow.notes import Note, NoteKind, Notes
from nessflow.stages.columns import with_errors
from nessflow.storage.tables import Tables

SAME_LENGTH, SAME_STATE = 1.05, 1.1  # the largest ratios of lengths, and of temperatures
FARTHEST = 2  # the limit over the largest κ, beyond which the line cannot be trusted to go on
LENGTH_COLUMNS = ["value", "value_err", "unit", "free_path", "free_path_err", "resistivity"]
LENGTH_COLUMNS += ["slope", "chi_square", "note"]


def across_runs(each: Sequence[Tables]) -> Tables:
    """Give each table the column `run`, from 1. A mean over runs comes first, as the run 0."""
    steady = _steady_state([tables["steady_state"].iloc[0] for tables in each])
    runs = _joined(each, "direct")
    if len({*zip(runs["quantity"], runs["unit"], runs["gradient"].isna(), strict=True)}) > 1:
        raise NessflowError(
            "the runs differ in their method, quantity or units. Analyse each alone."
        )
    usable, lengths = runs.query("stationary"), pd.DataFrame(columns=LENGTH_COLUMNS)
    if len(usable) > 1 and not runs["layer"].any():
        if usable["temperature"].max() > SAME_STATE * usable["temperature"].min():
            text = "the runs are at different temperatures, so they are not combined"
            steady = steady.assign(note=[Notes([Note(NoteKind.UNEQUAL_REPLICAS, text)])])
        elif usable["length"].max() > SAME_LENGTH * usable["length"].min():
            lengths = pd.DataFrame([_limit(usable)])
        else:
            runs = pd.concat([pd.DataFrame([_mean(usable)]), runs], ignore_index=True)
    tables = {name: _joined(each, name) for name in each[0]}
    several = {"lengths": lengths.assign(stationary=True)} if len(each) > 1 else {}
    return tables | several | {"direct": runs, "steady_state": steady}


def _joined(each: Sequence[Tables], name: str) -> pd.DataFrame:
    parts = (
        tables[name].assign(run=run, stationary=tables["steady_state"]["stationary"].item())
        for run, tables in enumerate(each, 1)
    )
    return pd.concat(parts, ignore_index=True)


def _steady_state(rows: Sequence[Any]) -> pd.DataFrame:
    order = Steadiness.NOT_STATIONARY, Steadiness.TOO_SHORT, Steadiness.STATIONARY
    number, worst = min(enumerate(rows, 1), key=lambda pair: order.index(pair[1]["verdict"]))
    row = dict(worst)
    if len(rows) > 1:
        row["reason"] = f"in run {number}, " * (not row["stationary"]) + row["reason"]
        row["source"] = f"{len(rows)} runs. Run {number}: {row['source']}"
    return pd.DataFrame([row])


def _mean(runs: pd.DataFrame) -> dict[str, Any]:
    """Average fluxes and gradients, and not their ratios, which noise biases upwards."""
    row, count, weights = dict(runs.iloc[0]), len(runs), runs["gradient"].fillna(1)
    for name in ("flux", "gradient"):
        row[name], row[f"{name}_err"] = (
            runs[name].mean(),
            np.linalg.norm(runs[f"{name}_err"]) / count,
        )
    value = np.average(runs["value"], weights=weights)
    chi_square = float(np.sum(((runs["value"] - value) / runs["value_err"]) ** 2))
    err = np.linalg.norm(weights * runs["value_err"]) / weights.sum()
    notes = [*dict.fromkeys(note for own in runs["note"] for note in own)]
    if stats.chi2.sf(chi_square, count - 1) < FALSE_ALARMS:
        text = "the runs differ by more than their errors, which are widened"
        notes.append(Note(NoteKind.UNLIKE_PARTS, f"{text}: check that they are alike"))
    row |= {"value": value, "value_err": err * max(1, chi_square / (count - 1)) ** 0.5}
    row |= dict(runs[["temperature", "density", "length"]].mean())
    return row | {"run": 0, "error_from": f"those of {count} runs", "note": Notes(notes)}


def _limit(runs: pd.DataFrame) -> dict[str, Any]:
    """Fit 1/κ = (1 + λ/L)/κ∞. The free path λ is the length at which κ is half of its limit."""
    longest, largest = runs["length"].max(), runs["value"].max()
    kappa = Estimate(runs["value"].to_numpy(), runs["value_err"].to_numpy()) * (1 / largest)
    law = finite_law(runs["length"].to_numpy() / longest, kappa)
    inverse, value, path, notes = law.resistivity, UNKNOWN, UNKNOWN, []
    if inverse.value > SIGNIFICANT * inverse.err:
        value = Estimate(1, inverse.err / inverse.value) * (largest / inverse.value)
        # The slope and the intercept of such a line are nearly opposite in their errors.
        spread = law.contact.err + abs(law.contact.value) * inverse.err / inverse.value
        path = Estimate(law.contact.value, spread) * (longest / inverse.value)
    if not value.value < FARTHEST * largest:
        text = (
            "the lengths are too short or too close to give a limit that can be trusted: add a "
            "longer run"
        )
        notes.append(Note(NoteKind.SIZE_DEPENDENT, text))
    if law.chance < FALSE_ALARMS:
        text = (
            "the inverse of the coefficient is no straight line in 1/L, so its limit is "
            "uncertain: leave out the shortest runs"
        )
        notes.append(Note(NoteKind.POOR_FIT, text))
    row = {"value": value.value, "value_err": value.err, "unit": runs["unit"].iloc[0]}
    row |= with_errors(free_path=path)
    row |= {"resistivity": inverse.value / largest, "slope": law.contact.value * longest / largest}
    return row | {"chi_square": law.chi_square, "note": Notes(notes)}
