"""Fit κ(N) of a sweep, for each pair of temperatures and each independent method."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from nessflow.estimators.resampling import Estimate
from nessflow.estimators.scaling import PowerLaw, power_law
from nessflow.stages.case import with_errors
from nessflow.storage.tables import Tables

CLEARLY_POSITIVE = 3  # errors
FALSE_ALARMS = 0.01
UNKNOWN = Estimate(np.nan, np.nan)


def fit_scaling(cases: Sequence[Mapping[str, Any]], comparisons: Sequence[pd.DataFrame]) -> Tables:
    table = pd.concat(t.assign(**case) for case, t in zip(cases, comparisons, strict=True))
    table["case"] = table["case"].str.partition("_")[2]  # without the size
    # The second FDT's flux is the direct one, and that gives no κ between equal baths.
    is_direct, is_driven = table["method"] == "direct", table["T_L"] != table["T_R"]
    table = table[(table["method"] != "second_fdt") & (is_driven | ~is_direct)]
    keys = ["case", "T_L", "T_R", "method"]
    rows = [
        dict(zip(keys, values, strict=True)) | _fit(points.sort_values("sites"))
        for values, points in table.groupby(keys, sort=False)
    ]
    columns = [*keys, *_fit(table.head(0))]
    return {"scaling": pd.DataFrame(rows, columns=columns), "scaling_points": table}


def _fit(points: pd.DataFrame) -> dict[str, Any]:
    known = points.dropna(subset="kappa")
    law, last = _law(known), _law(known.tail(2))
    return with_errors(
        exponent=law.exponent, prefactor=law.prefactor, last_exponent=last.exponent
    ) | {
        "chi_square": law.chi_square,
        "sizes": len(known),
        "stationary": bool(points["stationary"].all()),
        "note": "; ".join(_doubts(points, law)),
    }


def _law(points: pd.DataFrame) -> PowerLaw:
    kappa = Estimate(points["kappa"].to_numpy(), points["kappa_err"].to_numpy())
    if np.count_nonzero(kappa.value > CLEARLY_POSITIVE * kappa.err) < 2:
        return PowerLaw(UNKNOWN, UNKNOWN, np.nan, np.nan)
    return power_law(points["sites"].to_numpy(), kappa)


def _doubts(points: pd.DataFrame, law: PowerLaw) -> Iterator[str]:
    if len(drifting := points.query("not stationary")):
        sizes = ", ".join(map(str, drifting["sites"]))
        yield f"the fit of κ(N) holds runs that are not stationary, at N = {sizes}"
    elif points["note"].any():
        yield "the fit of κ(N) holds values that carry a note in conductivity.csv"
    if np.isnan(law.exponent.value):
        yield "fewer than two sizes have a κ clear of its error, too few for an exponent"
    elif law.chance < FALSE_ALARMS:
        yield "there is no power law in κ(N): see last_exponent, and add longer chains"
