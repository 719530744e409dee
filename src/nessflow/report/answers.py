"""Format the main numbers and verdicts as small tables, for both the summary and the page."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from nessflow.estimators.numbers import plus_minus
from nessflow.notes import NoteKind
from nessflow.storage.tables import Tables

NO_CUSP, COARSE = "no cusp is resolved", "rows too far apart to resolve it"


class Mark(StrEnum):
    """The text in the last cell of a row that has a warning."""

    NOT_STATIONARY = "NOT STATIONARY"
    HAS_NOTE = "see warnings"


@dataclass(frozen=True)
class Answer:
    """A small table for display, whose cells are already formatted as text."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]


def answers(tables: Tables, without: Sequence[str] = ()) -> list[Answer]:
    """Format the main results of a study or a series.

    Parameters
    ----------
    tables
        Its CSV tables, with the rows of all cases.
    without
        The names of tables to leave out.

    Returns
    -------
    list
        An `Answer` for each kind of result that it has, such as conductivities or FDT verdicts.
    """
    sections = {
        "conductivity": _conductivities,
        "coordinate": _coordinate,
        "integral": _integral,
        "thermodynamics": _thermodynamics,
        "fdt": _verdicts,
        "matrix_gle": _matrix_verdicts,
        "first_fdt": _responses,
        "dt_bias": _biases,
        "scaling": _exponents,
    }
    without = [*without, *["integral"] * ("coordinate" in tables)]
    shown = (name for name in sections if len(tables.get(name, ())) and name not in without)
    return [sections[name](tables) for name in shown]


def main_answers(tables: Tables) -> list[Answer]:
    """Format the results that stand beside the findings, in as few lines as possible.

    Parameters
    ----------
    tables
        As for `answers`.

    Returns
    -------
    list
        The tables of `answers`, with one row of conductivities for each case, and without the
        verdicts that the findings sum up. A study without a steady state has none.
    """
    if "findings" in tables and not tables["steady_state"]["stationary"].any():
        return []
    first = [_conductivities_by_case(tables)] if "conductivity" in tables else []
    return first + answers(tables, without=("conductivity", "fdt"))


def conventions(tables: Tables) -> list[str]:
    """State what was read of a series' files, and the formula behind its main result.

    Parameters
    ----------
    tables
        The CSV tables of a study or a series.

    Returns
    -------
    list
        A paragraph for each of these. A study has none.
    """
    if "integral" not in tables:
        return []
    texts = [*tables["integral"]["convention"], *tables["steady_state"].get("source", ())]
    for row in tables["coordinate"].itertuples() if "coordinate" in tables else ():
        texts[0] = (
            "The friction is the integral of Γ in x″ = -U′(x)/m - ∫Γ(t - s) x′(s) ds + noise. The "
            "Mori kernel in kernels.csv is another object: it has no U, so it holds the barriers"
        ) + f". x has the period {row.period:.6g}" * (row.period > 0)
    return [f"{text}." for text in texts if text]


def answer(title: str, rows: Iterable[Sequence[str]], *headers: str) -> Answer:
    """Build a table for display.

    Parameters
    ----------
    title
        Its heading.
    rows
        The cells of each row, as text.
    *headers
        The heading of each column.

    Returns
    -------
    Answer
        The table.
    """
    listed = list(rows)
    if not headers[-1] and not any(row[-1] for row in listed):  # a column of marks, without any
        return Answer(title, headers[:-1], [row[:-1] for row in listed])
    return Answer(title, headers, listed)


def _integral(tables: Tables) -> Answer:
    (row,), (shape,) = tables["integral"].itertuples(), tables["observables"].itertuples()
    (kernel,) = tables["kernels"].query("used").itertuples()
    is_coarse = kernel.note.has(NoteKind.COARSE_SAMPLING)
    name = "integral of C(t)" + (f" × {row.prefactor:.6g}" if row.prefactor != 1 else "")
    if row.quantity:
        name = f"{'kappa' if row.quantity == 'conductivity' else row.quantity} in {row.unit}"
    rows = [
        (name, plus_minus(row.integral, row.integral_err), _mark(row)),
        ("mean", plus_minus(shape.mean, shape.mean_err), ""),
        ("std", plus_minus(shape.std, shape.std_err), ""),
        ("omega", plus_minus(kernel.omega, kernel.omega_err), "" if kernel.omega else NO_CUSP),
        ("Mori kernel K(0)", plus_minus(kernel.kernel_0, kernel.kernel_0_err), COARSE * is_coarse),
        *_surrogate(tables),
    ]
    return answer("Integral, kernel and surrogate", rows, "quantity", "value", "")


def _coordinate(tables: Tables) -> Answer:
    (row,), passages = tables["coordinate"].itertuples(), tables["passage"]
    rows = [
        (
            f"barrier from {way.start:.3g} to {way.end:.3g}, in k_B T",
            plus_minus(way.barrier, way.barrier_err),
            "",
        )
        for way in tables["barriers"].itertuples()
    ]
    rows += [
        ("mass, in k_B T time² / x²", plus_minus(row.mass, row.mass_err), _mark(row)),
        ("total friction per unit mass", plus_minus(row.friction, row.friction_err), _mark(row)),
        ("diffusion coefficient", plus_minus(row.diffusion, row.diffusion_err), _mark(row)),
    ]
    data, model = (passages[passages["source"] == s].itertuples() for s in ("data", "surrogate"))
    rows += [
        (
            f"passage time from {way.start:.3g} to {way.end:.3g}",
            plus_minus(way.time, way.time_err),
            f"surrogate: {plus_minus(own.time, own.time_err)}",
        )
        for way, own in zip(data, model, strict=True)
    ]
    return answer("Mean force and friction", rows + _surrogate(tables), "quantity", "value", "")


def _surrogate(tables: Tables) -> list[tuple[str, str, str]]:
    (model,) = tables["surrogates"].query("chosen").itertuples()
    noise = f"noise: {model.ks_floor:.2g}"
    return [
        ("surrogate's std / data's", plus_minus(model.std_ratio, model.std_ratio_err), model.model),
        ("KS distance of its density", f"{model.ks:.2g}", Mark.HAS_NOTE if model.note else noise),
    ]


def _conductivities(tables: Tables) -> Answer:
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
    return answer("Flux and conductivity", rows, "case", "method", "flux", "kappa", "")


def _conductivities_by_case(tables: Tables) -> Answer:
    """Leave out `second_fdt`, which repeats the direct value."""
    table = tables["conductivity"].query("method != 'second_fdt'")
    rows = (
        (case, *map(plus_minus, of["kappa"], of["kappa_err"]), _worst([*of.itertuples()]))
        for case, of in table.groupby("case", sort=False)
    )
    return answer("Conductivity by each method", rows, "kappa", *table["method"].unique(), "")


def _worst(rows: Sequence[Any]) -> str:
    marks = [*map(_mark, rows)]
    return next((mark for mark in Mark if mark in marks), "")


def _verdicts(tables: Tables) -> Answer:
    cases = tables["fdt"].groupby("case", sort=False)["verdict"]
    rows = ((case, *verdicts) for case, verdicts in cases)
    return answer(
        "Verdicts on the second FDT", rows, "second FDT", *tables["fdt"]["observable"].unique()
    )


def _thermodynamics(tables: Tables) -> Answer:
    cases = tables["thermodynamics"].groupby("case", sort=False)
    rows = (
        (case, *map(plus_minus, of["value"], of["err"]), _mark(next(of.itertuples())))
        for case, of in cases
    )
    return answer(
        "State of the fluid", rows, "case", *tables["thermodynamics"]["quantity"].unique(), ""
    )


def _matrix_verdicts(tables: Tables) -> Answer:
    lines = tables["matrix_gle"].groupby(["case", "row"], sort=False)["verdict"]
    rows = ((*labels, *verdicts) for labels, verdicts in lines)
    return answer(
        "Verdicts on the matrix FDT",
        rows,
        "matrix FDT",
        "row",
        *tables["matrix_gle"]["column"].unique(),
    )


def _responses(tables: Tables) -> Answer:
    """Tabulate the first FDT, leaving out responses that agree and are predicted to be zero."""
    notable = tables["first_fdt"].query("not agrees or abs(predicted) > 3 * predicted_err")
    rows = (
        (
            row.case,
            f"{row.observable} at t = {row.time:g} to the {row.bath} {row.perturbation}",
            plus_minus(row.predicted, row.predicted_err),
            plus_minus(row.perturbed, row.perturbed_err),
            _mark(row) or ("" if row.agrees else Mark.HAS_NOTE),
        )
        for row in notable.itertuples()
    )
    return answer("First FDT", rows, "first FDT", "response of", "predicted", "perturbed", "")


def _biases(tables: Tables) -> Answer:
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
    return answer(
        "Bias of the time step", rows, "case", f"{name} at dt / 2", f"bias of the {name} at dt"
    )


def _exponents(tables: Tables) -> Answer:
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
    return answer(
        "Exponent of κ(N)", rows, "kappa ~ N^a", "method", "a", "a of the last two sizes", ""
    )


def _mark(row: Any) -> str:
    if not row.stationary:
        return Mark.NOT_STATIONARY
    return Mark.HAS_NOTE if getattr(row, "note", None) else ""
