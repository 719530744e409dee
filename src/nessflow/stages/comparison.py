"""The stage that compares the cases of a study: along a sweep, and with their baths swapped."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from nessflow.estimators.resampling import SIGNIFICANT, UNKNOWN, Estimate, Groups
from nessflow.notes import Note, NoteKind, Notes
from nessflow.stages.columns import with_errors
from nessflow.storage.results import CaseLabel, swapped_pairs
from nessflow.storage.tables import Tables

EXACT_DIGITS = 9  # two exact fluxes that agree to this many are equal but for rounding
BELOW_ROUNDING = Note(NoteKind.IMPRECISE, "the exact flux is too small to tell from rounding")
NO_FLUX = Note(
    NoteKind.IMPRECISE,
    "a flux is not clear of its error, so the rectification is unknown: raise run.duration",
)


def compare_cases(cases: Sequence[CaseLabel], tables: Sequence[Tables]) -> Tables:
    """Tabulate κ against the swept values, and the rectification of each pair of swapped cases.

    The tables are `sweep`, with a row for each case, and `rectification`, with a row for each pair
    and method.
    """
    rows = [case.columns | _sweep_row(own) for case, own in zip(cases, tables, strict=True)]
    columns = sorted(
        dict.fromkeys(key for row in rows for key in row), key=["stationary", "note"].count
    )
    pairs = (
        cases[forward].columns | row
        for forward, backward in swapped_pairs(cases)
        for row in _rectifications(tables[forward], tables[backward])
    )
    return {"sweep": pd.DataFrame(rows, columns=columns), "rectification": pd.DataFrame(pairs)}


def conductivities(tables: Tables) -> pd.DataFrame:
    """Give a case's flux and κ by each method.

    A case that was not simulated has the method `exact`.
    """
    return tables["conductivity"] if "conductivity" in tables else exact_conductivities(tables)


def exact_conductivities(tables: Tables) -> pd.DataFrame:
    """Give the exact flux and κ in the columns of `conductivity`."""
    rows = tables["exact"].query("observable == 'J_av'").reset_index(drop=True)
    rows = rows.rename(columns={"mean": "flux", "mean_err": "flux_err"}).assign(method="exact")
    notes = [Notes([BELOW_ROUNDING] if kappa == 0 else []) for kappa in rows["kappa"]]
    columns = ["case", "method", "flux", "flux_err", "kappa", "kappa_err", "stationary"]
    return rows.filter(columns).assign(note=notes)


def kappas(tables: Tables) -> pd.DataFrame:
    """Give every κ of a case, with that of its bulk as the method `bulk` if `telling_bulk`."""
    bulk = telling_bulk(tables.get("bulk", tables.get("exact_bulk")))
    parts = [conductivities(tables)]
    parts += [exact_conductivities(tables)] if {"exact", "conductivity"} <= {*tables} else []
    if len(bulk):
        parts.append(bulk.assign(method="bulk", stationary=parts[0]["stationary"].iloc[0]))
    return pd.concat(parts, ignore_index=True)


def telling_bulk(bulk: pd.DataFrame | None) -> pd.DataFrame:
    """Keep the rows of a uniform system's bulk that have a κ which the contacts do not dominate."""
    if bulk is None or bulk["segment"].any():
        return pd.DataFrame()
    is_short = bulk["note"].map(lambda notes: notes.has(NoteKind.TOO_SHORT)).astype(bool)
    return bulk[bulk["kappa"].notna() & ~is_short]


def _sweep_row(tables: Tables) -> dict[str, Any]:
    methods = conductivities(tables).query("method != 'second_fdt'")
    first, *others = methods.to_dict("records")
    values = {each["method"]: each for each in others}
    if "exact" in tables and "conductivity" in tables:
        values["exact"] = exact_conductivities(tables).iloc[0]
    if len(bulk := tables.get("bulk", tables.get("exact_bulk", pd.DataFrame()))) == 1:
        values["bulk"] = bulk.iloc[0]
    row = first | {
        f"{name}_{column}": each[column]
        for name, each in values.items()
        for column in ("kappa", "kappa_err")
    }
    return row | ({"bulk_temperature": values["bulk"]["temperature"]} if "bulk" in values else {})


def _rectifications(*pair: Tables) -> Iterator[dict[str, Any]]:
    """The first of the pair has the hot bath on the left."""
    if all("conductivity" in tables for tables in pair):
        rows = [tables["conductivity"].iloc[0] for tables in pair]
        yield _rectification(rows, [tables.get("realisations", ()) for tables in pair])
    if all("exact" in tables for tables in pair):
        rows = [exact_conductivities(tables).iloc[0] for tables in pair]
        yield _rectification(rows, [tables.get("exact_realisations", ()) for tables in pair])


def _rectification(rows: Sequence[Any], realisations: Sequence[Any]) -> dict[str, Any]:
    """Both directions have the same random masses, whose scatter then largely cancels."""
    hot_to_cold = np.array([-1, 1])
    fluxes = Estimate(*np.array([[row["flux"], row["flux_err"]] for row in rows]).T) * hot_to_cold
    log_ratio, notes = UNKNOWN, [NO_FLUX]
    if np.all(fluxes.value > SIGNIFICANT * fluxes.err):
        err, notes = np.hypot(*fluxes.err / fluxes.value), []
        if len(realisations[0]) > 1:
            paired = Groups.of(np.transpose([each["flux"] for each in realisations]))
            err = paired.jackknife(lambda both: both[0] / both[1]).err * np.divide(
                *fluxes.value[::-1]
            )
        log_ratio = Estimate(*np.round([np.log(np.divide(*fluxes.value)), err], EXACT_DIGITS) + 0.0)
    share = np.tanh(log_ratio.value / 2)  # (forward - backward) / (forward + backward)
    return (
        {"method": rows[0]["method"]}
        | with_errors(
            forward=fluxes[0],
            backward=fluxes[1],
            ratio=Estimate(1, log_ratio.err) * np.exp(log_ratio.value),
            rectification=Estimate(share, log_ratio.err * (1 - share**2) / 2),
        )
        | {"significant": bool(abs(log_ratio.value) > SIGNIFICANT * log_ratio.err)}
        | {"stationary": all(row["stationary"] for row in rows), "note": Notes(notes)}
    )
