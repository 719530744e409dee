"""The text that a run ends with: the main numbers, the verdicts and every warning."""

import math
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from tabulate import tabulate

from nessflow.stages.notes import NOT_STATIONARY, REPLACED, STRAYS
from nessflow.storage.tables import Tables


def plus_minus(value: float, err: float) -> str:
    """The value to the second digit of its error."""
    if not math.isfinite(value):
        return "-"
    if not err > 0:
        return f"{value + 0.0:g}"
    digits = 1 - math.floor(math.log10(err))
    if not 0 <= digits <= 7:
        power = math.floor(math.log10(max(abs(value), err)))
        value, err, digits = value / 10**power, err / 10**power, digits + power
        return f"({value:z.{digits}f} ± {err:.{digits}f})e{power}"
    return f"{value:z.{digits}f} ± {err:.{digits}f}"


def summary(study: str, tables: Tables) -> str:
    sections = {
        "conductivity": _conductivities,
        "thermodynamics": _thermodynamics,
        "fdt": _verdicts,
        "matrix_gle": _matrix_verdicts,
        "first_fdt": _responses,
        "dt_bias": _biases,
        "scaling": _exponents,
    }
    parts = [section(tables) for name, section in sections.items() if len(tables.get(name, ()))]
    warnings = [
        textwrap.fill(text, 100, initial_indent="! ", subsequent_indent="  ")
        for text in _warnings(tables)
    ]
    return "\n".join([f"Study {study} (± one standard error)", "", *parts, *warnings, ""])


def _table(rows: Iterable[Sequence[str]], *headers: str) -> str:
    return f"{tabulate(rows, headers, disable_numparse=True)}\n"


def _conductivities(tables: Tables) -> str:
    rows = (
        (
            row.case,
            row.method,
            plus_minus(row.flux, row.flux_err),
            plus_minus(row.kappa, row.kappa_err),
            _mark(row),
        )
        for row in tables["conductivity"].itertuples()
    )
    return _table(rows, "case", "method", "flux", "kappa", "")


def _verdicts(tables: Tables) -> str:
    cases = tables["fdt"].groupby("case", sort=False)["verdict"]
    rows = ((case, *verdicts) for case, verdicts in cases)
    return _table(rows, "second FDT", *tables["fdt"]["observable"].unique())


def _thermodynamics(tables: Tables) -> str:
    cases = tables["thermodynamics"].groupby("case", sort=False)
    rows = (
        (case, *map(plus_minus, of["value"], of["err"]), _mark(next(of.itertuples())))
        for case, of in cases
    )
    return _table(rows, "case", *tables["thermodynamics"]["quantity"].unique(), "")


def _matrix_verdicts(tables: Tables) -> str:
    lines = tables["matrix_gle"].groupby(["case", "row"], sort=False)["verdict"]
    rows = ((*labels, *verdicts) for labels, verdicts in lines)
    return _table(rows, "matrix FDT", "row", *tables["matrix_gle"]["column"].unique())


def _responses(tables: Tables) -> str:
    """Without those that both methods find to be zero."""
    notable = tables["first_fdt"].query("not agrees or abs(predicted) > 3 * predicted_err")
    rows = (
        (
            row.case,
            f"{row.observable} at t = {row.time:g} to the {row.bath} {row.perturbation}",
            plus_minus(row.predicted, row.predicted_err),
            plus_minus(row.perturbed, row.perturbed_err),
            _mark(row) or ("" if row.agrees else "see below"),
        )
        for row in notable.itertuples()
    )
    return _table(rows, "first FDT", "response of", "predicted", "perturbed", "")


def _biases(tables: Tables) -> str:
    table, name = tables["dt_bias"], "flux" if "conductivity" in tables else "temperature"
    first = table[table["quantity"] == "mean"].drop_duplicates("case")
    rows = (
        (
            row.case,
            plus_minus(row.at_half_dt, row.at_half_dt_err),
            plus_minus(row.bias, row.bias_err),
        )
        for row in first.itertuples()
    )
    return _table(rows, "case", f"{name} at dt / 2", f"bias of the {name} at dt")


def _exponents(tables: Tables) -> str:
    rows = (
        (
            row.case,
            row.method,
            plus_minus(row.exponent, row.exponent_err),
            plus_minus(row.last_exponent, row.last_exponent_err),
            _mark(row),
        )
        for row in tables["scaling"].itertuples()
    )
    return _table(rows, "kappa ~ N^a", "method", "a", "a of the last two sizes", "")


def _mark(row: Any) -> str:
    return (
        "NOT STATIONARY" if not row.stationary else "see below" if getattr(row, "note", "") else ""
    )


def _warnings(tables: Tables) -> Iterator[str]:
    for row in tables["steady_state"].query("not stationary").itertuples():
        yield f"{row.case} is not stationary: {row.reason}."

    places: dict[str, list[str]] = {}
    noted = (tables[name] for name in ("steady_state", "conductivity", "scaling") if name in tables)
    for row in (row for table in noted for row in table.itertuples()):
        for note in filter(None, row.note.split("; ")):
            if note != NOT_STATIONARY:
                places.setdefault(note, []).append(row.case)
    for note, names in places.items():
        yield f"{note[0].upper()}{note[1:]} ({', '.join(dict.fromkeys(names))})."

    for name in (name for name in ("fdt", "matrix_gle") if name in tables):
        undecided = tables[name].query("verdict == 'undecided' and stationary")["reason"]
        if causes := Counter(reason.partition(":")[0] for reason in undecided):
            listed = ", ".join(f"{cause} ({count})" for cause, count in causes.items())
            yield f"Verdicts that are undecided: {listed}. {name}.csv gives the cures."
    if "first_fdt" in tables:
        for case, rows in tables["first_fdt"].query("not agrees").groupby("case", sort=False):
            missed = ", ".join(rows["observable"] + " to the " + rows["perturbation"])
            yield (
                f"{case}: the perturbed runs do not bear out the response of {missed}. Lower the "
                "step in analysis.response, or run.sample_every."
            )
    if "dt_bias" in tables:
        for case, rows in tables["dt_bias"].query("significant").groupby("case", sort=False):
            biased = ", ".join(rows["quantity"] + " of " + rows["observable"])
            yield f"{case}: the time step biases the {biased}. See dt_bias.csv, and lower run.dt."

    kernels = tables["kernels"]
    for row in kernels[kernels["note"].str.contains(REPLACED)].itertuples():
        yield f"{row.case} {row.observable}, {row.method}: {row.note}."
    if unstable := (~kernels["stable"]).sum():
        yield f"Kernel fits that are unstable, and so not used: {unstable}. See kernels.csv."
    used = kernels[kernels["used"]]
    for row in used[used["note"].str.contains(STRAYS)].itertuples():
        yield f"{row.case} {row.observable}, {row.method}: {STRAYS}."
    if coarse := used["note"].str.contains("sample_every").sum():
        yield f"Kernels whose first lags depend on run.sample_every: {coarse}. See kernels.csv."
