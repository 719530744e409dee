"""Format the numbers that the paper prints, beside ours."""

from nessflow.estimators.numbers import plus_minus
from nessflow.labels import name_of
from nessflow.report.display import Subject, TextTable, text_table

QUANTITIES = {"mean": "mean", "std": "standard deviation", "omega": "Ω"}
AS_FLUX = (
    'The paper\'s "κ" has the size of the mean flux, and not that of its own formula for κ, so it '
    "stands beside our flux. The paper gives no initial condition, on which these numbers depend."
)


def printed_kappas(study: Subject) -> TextTable:
    """Set each "κ" of the paper beside our flux by each method."""
    table = study.tables["paper"].query("quantity == 'flux'")
    rows = (
        (
            study.labels[case],
            f"{own['printed'].iloc[0]:g}",
            *map(plus_minus, own["value"], own["err"]),
        )
        for case, own in table.groupby("case", sort=False)
    )
    headers = 'paper\'s "κ"', *map(name_of, table["method"].unique())
    title = "The paper's printed values, beside our heat flux by each method"
    return text_table(title, rows, *headers, remarks=[AS_FLUX])


def printed_moments(study: Subject) -> TextTable:
    """Set its other numbers beside ours."""
    rows = (
        (
            study.labels[row.case],
            f"{QUANTITIES[row.quantity]} of {row.observable}",
            f"{row.printed:g}",
            plus_minus(row.value, row.err),
        )
        for row in study.rows("paper", "quantity != 'flux'")
    )
    return text_table("The paper's other printed values", rows, "quantity", "paper", "nessflow")
