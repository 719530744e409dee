"""Fit a power law to the conductivity κ(T) of a study whose cases have several temperatures."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from nessflow.estimators.resampling import SIGNIFICANT, Estimate
from nessflow.estimators.scaling import FALSE_ALARMS, mean_power, temperature_law
from nessflow.notes import Note, NoteKind, Notes
from nessflow.stages.columns import with_errors
from nessflow.stages.comparison import kappas
from nessflow.storage.results import FEWEST_TEMPERATURES, CaseLabel, count_temperatures
from nessflow.storage.tables import Tables

LEAST_RANGE = 1.5  # the highest temperature over the lowest, below which an exponent means little
# The law that each method's values enter. The others repeat these values.
LAWS = {"green_kubo_cold": "green_kubo", "green_kubo_mean": "green_kubo"}
LAWS |= {method: method for method in ("direct", "exact", "bulk", "green_kubo_ring")}
COLUMNS = ["exponent", "exponent_err", "prefactor", "prefactor_err", "chi_square", "misfit"]
COLUMNS += ["temperatures", "T_min", "T_max", "stationary", "note"]


def fit_temperature_laws(cases: Sequence[CaseLabel], tables: Sequence[Tables]) -> Tables:
    """Fit κ = A T^b to each method's values, at each point of any sweep.

    `temperature_law` has a row for each fit, and `temperature_points` has every κ with the range of
    temperatures that it stands for. Runs without a steady state enter no fit.
    """
    points = pd.DataFrame(row for pair in zip(cases, tables, strict=True) for row in _points(*pair))
    keys = [*cases[0].swept]
    usable = points.assign(method=points["method"].map(LAWS)).query("stationary and kappa == kappa")
    rows = [
        dict(zip(["case", *keys, "method"], values, strict=True)) | fit
        for values, own in usable.groupby(["point", *keys, "method"], sort=False)
        if (fit := _fit(own.drop_duplicates(["coldest", "hottest", "kappa"])))
    ]
    laws = pd.DataFrame(rows, columns=["case", *keys, "method", *COLUMNS])
    return {"temperature_law": laws, "temperature_points": points}


def _points(case: CaseLabel, tables: Tables) -> Iterator[dict[str, Any]]:
    """A case's κ is a mean from bath to bath. Green-Kubo and the bulk each have one temperature."""
    cold, hot = sorted([case.T_L or 0, case.T_R or 0])
    single = {"green_kubo_cold": cold, "green_kubo_mean": (cold + hot) / 2}
    for row in kappas(tables).to_dict("records"):
        T = row["temperature"] if row["method"] == "bulk" else single.get(row["method"])
        yield (
            {"point": case.sweep_point.case, **case.columns}
            | {"coldest": T or cold, "hottest": T or hot}
            | {key: row[key] for key in ("method", "kappa", "kappa_err", "stationary", "note")}
        )


def _fit(points: pd.DataFrame) -> dict[str, Any] | None:
    """Any two values fit a power law, so it takes three temperatures to learn something."""
    clear = points.query(f"kappa > {SIGNIFICANT} * kappa_err")
    middles = (clear["coldest"] + clear["hottest"]) / 2
    is_wide = middles.max() >= LEAST_RANGE * middles.min()
    if count_temperatures(middles) < FEWEST_TEMPERATURES or not is_wide:
        return None
    ranges = points["coldest"].to_numpy(), points["hottest"].to_numpy()
    kappa = Estimate(points["kappa"].to_numpy(), points["kappa_err"].to_numpy())
    law = temperature_law(*ranges, kappa)
    fitted = law.prefactor.value * mean_power(*ranges, law.exponent.value)
    gaps = np.abs(kappa.value - fitted)
    worst = np.argmax(gaps / np.where(kappa.err > 0, kappa.err, 1))
    misfit = float(gaps[worst] / fitted[worst])
    notes = []
    if law.chance < FALSE_ALARMS:
        text = (
            f"a power law misses a κ(T) by {100 * misfit:.2g} %, which is more than its error, so "
            "the exponent is only an average over these temperatures"
        )
        notes.append(Note(NoteKind.POOR_FIT, text))
    if any(note.kind is not NoteKind.SIZE_DEPENDENT for own in points["note"] for note in own):
        notes.append(Note(NoteKind.DOUBTFUL_INPUT, "the fit of κ(T) holds values that have a note"))
    return (
        with_errors(exponent=law.exponent, prefactor=law.prefactor)
        | {"chi_square": law.chi_square, "misfit": misfit, "temperatures": len(points)}
        | {"T_min": ranges[0].min(), "T_max": ranges[1].max()}
        | {"stationary": True, "note": Notes(notes)}
    )
