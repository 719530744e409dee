"""The stage that fits two laws to the conductivity κ(N) of a sweep over the length N."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from nessflow.estimators.resampling import SIGNIFICANT, UNKNOWN, Estimate
from nessflow.estimators.scaling import (
    FALSE_ALARMS,
    FiniteLaw,
    Law,
    PowerLaw,
    favoured_law,
    finite_law,
    power_law,
)
from nessflow.notes import Note, NoteKind, Notes
from nessflow.stages.columns import with_errors
from nessflow.storage.results import CaseLabel
from nessflow.storage.tables import Tables

LEAST_RANGE = 2  # the longest chain over the shortest, below which an exponent means little


def fit_scaling(cases: Sequence[CaseLabel], comparisons: Sequence[pd.DataFrame]) -> Tables:
    """Fit both laws for each pair of bath temperatures, to the direct and the Green-Kubo values.

    The tables are `scaling`, with a row for each fit, and `scaling_points`, with the values behind
    the fits.
    """
    table = pd.concat(
        own.assign(**case.columns | {"case": case.without_sites})
        for case, own in zip(cases, comparisons, strict=True)
    )
    # Leave out `second_fdt`, which repeats the direct flux, and `direct` at T_L = T_R (no κ).
    table = table.query("method != 'second_fdt' and (method != 'direct' or T_L != T_R)")
    keys = ["case", "T_L", "T_R", *cases[0].others, "method"]
    rows = [
        dict(zip(keys, values, strict=True)) | _fit(points.sort_values("sites"))
        for values, points in table.groupby(keys, sort=False)
    ]
    columns = [*keys, *_fit(table.head(0))]
    return {"scaling": pd.DataFrame(rows, columns=columns), "scaling_points": table}


def _fit(points: pd.DataFrame) -> dict[str, Any]:
    known = points.dropna(subset="kappa").query("kappa != 0")  # an exact 0 is below rounding
    (law, finite), (last, _) = _laws(known), _laws(known.tail(2))
    favoured = Law.UNDECIDED
    if np.isfinite(law.exponent.value) and _spans_enough(known):
        favoured = favoured_law(known["sites"].to_numpy(), _kappa(known), law, finite)
    is_refuted = favoured is Law.POWER_LAW or finite.chance < FALSE_ALARMS
    is_possible = _spans_enough(known) and finite.contact.value > 0 and not is_refuted
    has_limit = favoured is Law.FINITE or is_possible
    return (
        with_errors(exponent=law.exponent, prefactor=law.prefactor, last_exponent=last.exponent)
        | {"chi_square": law.chi_square, "sizes": len(known)}
        | {"stationary": bool(points["stationary"].all())}
        | {"note": Notes(_notes(points, law, finite))}
        | with_errors(kappa_infinite=finite.limit if has_limit else UNKNOWN)
        | {"finite_chi_square": finite.chi_square, "favoured": favoured.value}
        | with_errors(resistivity=finite.resistivity, contact_resistance=finite.contact)
    )


def _kappa(points: pd.DataFrame) -> Estimate:
    return Estimate(points["kappa"].to_numpy(), points["kappa_err"].to_numpy())


def _laws(points: pd.DataFrame) -> tuple[PowerLaw, FiniteLaw]:
    sites, kappa = points["sites"].to_numpy(), _kappa(points)
    if np.count_nonzero(kappa.value > SIGNIFICANT * kappa.err) < 2:
        unknown = UNKNOWN, UNKNOWN, np.nan, np.nan
        return PowerLaw(*unknown), FiniteLaw(*unknown)
    return power_law(sites, kappa), finite_law(sites, kappa)


def _spans_enough(points: pd.DataFrame) -> bool:
    return bool(points["sites"].max() >= LEAST_RANGE * points["sites"].min())


def _notes(points: pd.DataFrame, law: PowerLaw, finite: FiniteLaw) -> Iterator[Note]:
    if len(drifting := points.query("not stationary")):
        sizes = ", ".join(map(str, drifting["sites"]))
        yield Note(
            NoteKind.DOUBTFUL_INPUT,
            f"the fit of κ(N) holds runs that show no steady state, at N = {sizes}",
        )
    elif any(note.kind is not NoteKind.TIME_STEP for notes in points["note"] for note in notes):
        yield Note(
            NoteKind.DOUBTFUL_INPUT,
            "the fit of κ(N) holds values that carry a note in conductivity.csv",
        )
    if np.isnan(law.exponent.value):
        yield Note(
            NoteKind.IMPRECISE,
            "fewer than two sizes have a κ clear of its error, too few for an exponent",
        )
    elif not _spans_enough(points):
        yield Note(
            NoteKind.POOR_FIT,
            "the sizes are too close together for an exponent of κ(N): add one twice as long",
        )
    elif law.chance < FALSE_ALARMS and finite.chance < FALSE_ALARMS:
        yield Note(
            NoteKind.POOR_FIT,
            "no power law fits κ(N) within its errors, and nor does a finite limit: see "
            "last_exponent, and add longer chains",
        )
