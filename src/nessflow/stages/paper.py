"""Set the numbers that the paper prints beside ours, for a study of the paper's own chain."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from nessflow.storage.results import CaseLabel
from nessflow.storage.tables import Tables

# The values of "κ" in the paper's section on heat conduction, by (T_L, T_R). They have the size of
# the mean flux, and not that of its own formula for κ.
PRINTED_KAPPAS = {(1, 1.1): 0.0178, (5, 5.25): 0.0271, (1, 5): 0.28, (5, 9): 0.29}
PRINTED_MOMENTS = {
    (1, 1): {("J_av", "std"): 0.21},
    (1, 1.1): {("J_av", "mean"): 0.0170, ("J_av", "std"): 0.24},
    (1, 5): {
        ("p_L", "mean"): -0.4169,
        ("p_L", "std"): 1.0,
        ("p_L", "omega"): -0.8622,
        ("p_M", "mean"): 0.2955,
        ("p_M", "std"): 0.42,
    },
}


def beside_the_paper(cases: Sequence[CaseLabel], tables: Sequence[Tables]) -> Tables:
    """Tabulate each printed number with ours. A "κ" has a row for the flux by each method."""
    rows = (
        case.columns | row | {"stationary": own["conductivity"]["stationary"].iloc[0]}
        for case, own in zip(cases, tables, strict=True)
        if "conductivity" in own
        for row in _rows((case.T_L, case.T_R), own)
    )
    return {"paper": pd.DataFrame(rows)}


def _rows(baths: Any, tables: Tables) -> Iterator[dict[str, Any]]:
    columns = ("observable", "quantity", "method", "printed", "value", "err")
    for row in tables["conductivity"].itertuples() if baths in PRINTED_KAPPAS else ():
        values = "J_av", "flux", row.method, PRINTED_KAPPAS[baths], row.flux, row.flux_err
        yield dict(zip(columns, values, strict=True))
    for (observable, quantity), printed in PRINTED_MOMENTS.get(baths, {}).items():
        if (source := "fdt_verdict" if quantity == "omega" else "observables") in tables:
            ours = tables[source].set_index("observable").loc[observable]
            measured = ours[quantity], ours[f"{quantity}_err"]
            values = observable, quantity, "direct", printed, *measured
            yield dict(zip(columns, values, strict=True))
