"""Format the results of an imported series, each with its unit, and what they rest on."""

from dataclasses import replace

from nessflow.estimators.numbers import number, plus_minus
from nessflow.labels import name_of
from nessflow.notes import NoteKind
from nessflow.report.display import Mark, Subject, TextTable, cells, mark, text_table

MOST_COLUMNS = 9  # whose own integrals are listed if they differ
COEFFICIENTS = {
    "conductivity": "thermal conductivity κ",
    "viscosity": "viscosity η",
    "bulk_viscosity": "bulk viscosity ζ",
    "diffusion": "diffusion coefficient D",
    "ionic_conductivity": "ionic conductivity σ",
}
NO_CUSP, COARSE = "no cusp is resolved", "rows too far apart to resolve it"
HEADERS = "quantity", "value", "unit", ""


def integral(series: Subject) -> TextTable:
    """Give the transport coefficient with the claims behind it, or else the plain integral."""
    (row,) = series.rows("integral")
    name, unit = COEFFICIENTS.get(row.quantity, "integral of C(t)"), row.unit
    if not row.quantity:
        name += f" × {number(row.prefactor)}" * (row.prefactor != 1)
        unit = series.units.of(value=2, time=1) if row.prefactor == 1 else ""
    columns = [*series.rows("components")] if row.note.has(NoteKind.UNLIKE_PARTS) else []
    rows = [(name, *cells(row, "integral"), unit, mark(row))]
    if 1 < len(columns) <= MOST_COLUMNS:
        rows += [(f"from {c.column} alone", *cells(c, "integral"), unit, "") for c in columns]
    assumed = f"Assumed, since the file does not show it: {row.assumed}." * bool(row.assumed)
    sentences = [row.convention] * bool(row.convention)
    if "error_from" in series.tables["integral"]:
        lags = f"mean over the lags from {row.first_lag:.4g} to"
        lags = f"{lags if row.first_lag < row.last_lag else 'value at the lag'} {row.last_lag:.4g}"
        sentences.append(f"It is the {lags}, and its error comes from {row.error_from}")
    remarks = assumed, " ".join(f"{sentence}." for sentence in sentences)
    title = "Diffusion" if "msd.parquet" in series.listing.case_files else "Green-Kubo integral"
    return _with_units(text_table(title, rows, *HEADERS, remarks=remarks))


def kernel(series: Subject) -> TextTable:
    """Give the moments, the start of the Mori kernel, and the scores of the surrogate."""
    if "kernels" not in series.tables:
        return TextTable("", (), ())
    (shape,), (fit,), units = (
        series.rows("observables"),
        series.rows("kernels", "used"),
        series.units,
    )
    coarse = COARSE if fit.note.has(NoteKind.COARSE_SAMPLING) else ""
    rows = [
        ("mean", *cells(shape, "mean"), units.of(value=1), ""),
        ("standard deviation", *cells(shape, "std"), units.of(value=1), ""),
        ("Ω", *cells(fit, "omega"), units.of(time=-1), "" if fit.omega else NO_CUSP),
        ("Mori kernel K(0)", *cells(fit, "kernel_0"), units.of(time=-2), coarse),
    ]
    is_of_atoms = "surrogates" not in series.tables
    rows += [] if is_of_atoms or "coordinate" in series.tables else _surrogate(series)
    table = text_table(
        f"The {'velocity' if is_of_atoms else 'series'} and its memory kernel", rows, *HEADERS
    )
    return replace(_with_units(table), file="kernels.csv")


def coordinate(series: Subject) -> TextTable:
    """Give the terms of the GLE with a mean force, and the passage times that test it."""
    (row,), units = series.rows("coordinate"), series.units
    rows = [
        (f"barrier from {way.start:.3g} to {way.end:.3g}", *cells(way, "barrier"), "k_B T", "")
        for way in series.rows("barriers")
    ]
    mass_unit = f"k_B T {units.of(time=2, value=-2) or 'time²/x²'}"
    rows += [
        ("mass", *cells(row, "mass"), mass_unit, mark(row)),
        ("total friction per unit mass", *cells(row, "friction"), units.of(time=-1), mark(row)),
        ("diffusion coefficient", *cells(row, "diffusion"), units.of(value=2, time=-1), mark(row)),
    ]
    data, model = (series.rows("passage", f"source == '{s}'") for s in ("data", "surrogate"))
    rows += [
        (
            f"passage time from {way.start:.3g} to {way.end:.3g}",
            *cells(way, "time"),
            units.of(time=1),
            f"surrogate: {plus_minus(own.time, own.time_err)}",
        )
        for way, own in zip(data, model, strict=True)
    ]
    remark = (
        "The friction is the integral of Γ in x″ = -U′(x)/m - ∫Γ(t - s) x′(s) ds + noise. The Mori "
        "kernel in kernels.csv is another object: it has no U, so it holds the barriers."
    ) + (f" x has the period {row.period:.6g}." if row.period > 0 else "")
    rows += _surrogate(series)
    return text_table("Mean force and friction", rows, *HEADERS, remarks=[remark])


def _surrogate(series: Subject) -> list[tuple[str, str, str, str]]:
    (model,) = series.rows("surrogates", "chosen")
    (ratio,), noise = cells(model, "std_ratio"), f"noise explains {model.ks_floor:.2g}"
    return [
        ("surrogate's spread / data's", ratio, "", name_of(model.model)),
        (
            "KS distance of its density",
            f"{model.ks:.2g}",
            "",
            Mark.HAS_NOTE if model.note else noise,
        ),
    ]


def _with_units(table: TextTable) -> TextTable:
    """Drop the column of units if the file shows none."""
    if any(row[2] for row in table.rows):
        return table
    headers, *rows = ([*row[:2], *row[3:]] for row in (table.headers, *table.rows))
    return replace(table, headers=headers, rows=rows)
