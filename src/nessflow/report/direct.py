"""Format the results of other programs' direct runs, and what they rest on."""

import math

from nessflow.estimators.numbers import number, plus_minus
from nessflow.report.display import Subject, TextTable, cells, mark, text_table
from nessflow.report.series import COEFFICIENTS, HEADERS
from nessflow.stages.direct_runs import SAME_STATE

MOST_RUNS = 8  # that are listed beside their mean


def coefficient(series: Subject) -> TextTable:
    """Give the coefficient of each run or layer, with any mean and any limit of long samples."""
    results, rows = [*series.rows("direct")], []
    first, name = results[0], COEFFICIENTS[results[0].quantity]
    is_reduced, has_runs = first.unit == "lj units", results[-1].run > 1
    scale, length = (1, "") if is_reduced else (1e9, " nm")
    kelvin, has_limit = "" if is_reduced else " K", len(series.tables.get("lengths", ())) > 0
    T = series.tables["direct"].groupby("run")["temperature"].mean()
    has_states = bool(T.max() > SAME_STATE * T.min())
    for law in series.rows("lengths"):
        rows.append((f"{name}, for L → ∞", *cells(law, "value"), law.unit, mark(law)))
        if law.free_path > 2 * law.free_path_err:
            path = plus_minus(scale * law.free_path, scale * law.free_path_err)
            rows.append(("length at which it is halved", path, length.strip() or law.unit, ""))
    for row in results if first.run or len(results) <= MOST_RUNS else results[:1]:
        where = [f"run {row.run}"] * (has_runs and row.run > 0)
        where += [f"L = {scale * row.length:.4g}{length}"] * has_limit
        where += [f"T = {row.temperature:.4g}{kelvin}"] * has_states
        where += [f"from {row.start:.4g} to {row.end:.4g}"] * bool(row.layer)
        label = ", ".join([name] * (not rows or bool(row.layer)) + where)
        rows.append((label, *cells(row, "value"), row.unit, mark(row)))
    if len(results) == 1 and not math.isnan(first.flux):
        rows += [
            (n, *cells(first, n), getattr(first, f"{n}_unit"), "") for n in ("flux", "gradient")
        ]
    assumed = "; ".join(
        dict.fromkeys(text for row in results for text in row.assumed.split("; ") if text)
    )
    (steady,) = series.rows("steady_state")
    at = f" at T = {T.mean():.4g}{kelvin}" if T.mean() > 0 and not has_states else ""
    window = f", from t = {steady.window_start:.9g} to {steady.window_end:.9g}" * (not has_runs)
    remarks = [
        f"Assumed, since the files do not show it: {assumed}." * bool(assumed),
        f"{'In run 1, ' * has_runs}{first.convention}. The error comes from "
        f"{first.error_from}{window}.",
    ]
    return text_table(f"Direct run{'s' * has_runs}{at}", rows, *HEADERS, remarks=remarks)


def jumps(series: Subject, *, at_interfaces: bool) -> TextTable:
    """List the profile's steps and their conductances, at interfaces or else at contacts."""
    table, (steady,) = series.tables["jumps"], series.rows("steady_state")
    table = table[(table["place"] == "interface") == at_interfaces]
    if table.empty:
        return TextTable("", (), ())
    is_heat, first = series.tables["direct"]["quantity"].iloc[0] == "conductivity", table.iloc[0]
    jump, conductance = ("jump of T", "conductance") if is_heat else ("slip", "friction")
    headers = ["run", "place", f"position ({steady.length_unit})", f"{jump} ({first['unit']})"]
    headers.append(f"{conductance} ({first['conductance_unit']})")
    start = 0 if series.tables["direct"]["run"].max() > 1 else 1
    rows = (
        (str(row.run), row.place, number(row.position, 4), *cells(row, "jump", "conductance"))
        for row in table.itertuples()
    )
    remarks = [f"A jump of under 3 errors gives no {conductance}."] * table["conductance"].hasnans
    title = f"Jumps at the {'interfaces' if at_interfaces else 'contacts'}"
    return text_table(title, (row[start:] for row in rows), *headers[start:], remarks=remarks)
