"""Set a direct result beside a Green-Kubo one, where two series are at the same state."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from nessflow.estimators.resampling import SIGNIFICANT
from nessflow.report.display import TextTable, cells, text_table
from nessflow.report.series import COEFFICIENTS
from nessflow.storage.results import SIDE_BY_SIDE
from nessflow.storage.tables import Tables

SAME_STATE = 0.1  # the largest relative difference of the temperatures, and of known densities
FAR = 10  # without a density, results that differ by this factor are taken for unlike materials
NEEDED = {"direct": {"value", "run", "layer"}, "integral": {"integral"}}
REMARK = (
    "These series are paired by their temperature and any known density. In a crystal, a direct "
    "run gives less unless it is far longer than the phonons' free paths."
)


def published_tables(folder: Path) -> Tables:
    """Read what is needed from the folder of an earlier run, as far as it has that."""
    found = {}
    for name in (*NEEDED, "lengths"):
        with suppress(OSError, ValueError):
            table = pd.read_csv(folder / f"{name}.csv")
            if {*table} >= NEEDED.get(name, set()) | {"stationary", "unit"}:
                found[name] = table
    return found


def pairs(earlier: Mapping[str, Tables], own: Mapping[str, Tables]) -> pd.DataFrame:
    """Tabulate each pair that has one of this config's `own` folders. The keys are their names."""
    folders = {**earlier, **own}
    rows = [
        {
            "quantity": direct["quantity"],
            "unit": direct["unit"],
            "temperature": direct["temperature"],
        }
        | {"direct_series": one, "direct": direct["value"], "direct_err": direct["value_err"]}
        | {
            "green_kubo_series": other,
            "green_kubo": row["integral"],
            "green_kubo_err": row["integral_err"],
        }
        | {
            "agree": abs(direct["value"] - row["integral"])
            <= SIGNIFICANT * math.hypot(direct["value_err"], row["integral_err"])
        }
        for one, tables in folders.items()
        for direct in _direct(tables)
        for other, others in folders.items()
        for row in (others["integral"].to_dict("records") if "integral" in others else ())
        if (one in own or other in own) and _is_alike(direct, row)
    ]
    return pd.DataFrame(rows)


def _direct(tables: Tables) -> Iterator[dict[Any, Any]]:
    """Yield the limit of long samples if there is one, and else the mean or the only run."""
    for row in tables["direct"][:1].to_dict("records") if "direct" in tables else ():
        limits = tables["lengths"].dropna(subset="value") if "lengths" in tables else pd.DataFrame()
        if row["stationary"] and not row["layer"]:
            yield row | (dict(limits[["value", "value_err"]].iloc[0]) if len(limits) else {})


def _is_alike(direct: Mapping[Any, Any], integral: Mapping[Any, Any]) -> bool:
    T, n = (abs(direct[k] / integral.get(k, math.nan) - 1) for k in ("temperature", "density"))
    is_same = all(direct[key] == integral.get(key) for key in ("quantity", "unit"))
    is_near = 1 / FAR < direct["value"] / integral["integral"] < FAR
    is_one_material = is_near if math.isnan(n) else n <= SAME_STATE
    return bool(is_same and integral["stationary"] and T <= SAME_STATE and is_one_material)


def side_by_side(table: pd.DataFrame) -> TextTable:
    """Format the pairs."""
    rows = (
        (
            f"{COEFFICIENTS[row.quantity].rpartition(' ')[2]} ({row.unit})",
            f"{row.temperature:.4g}",
            f"{cells(row, 'direct')[0]} ({row.direct_series})",
            f"{cells(row, 'green_kubo')[0]} ({row.green_kubo_series})",
            "agree" if row.agree else "differ",
        )
        for row in table.itertuples()
    )
    headers = "quantity", "T", "direct", "Green-Kubo", ""
    shown = text_table("Direct and Green-Kubo, side by side", rows, *headers, remarks=[REMARK])
    return replace(shown, file=f"{SIDE_BY_SIDE}.csv")
