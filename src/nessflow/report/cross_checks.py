"""What only shows when a study's tables are laid side by side, added to those tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from nessflow.estimators.numbers import plus_minus
from nessflow.estimators.resampling import SIGNIFICANT
from nessflow.estimators.steadiness import Steadiness
from nessflow.notes import Note, NoteKind, Notes
from nessflow.stages.comparison import exact_conductivities
from nessflow.storage.tables import Tables

CUMULANTS = {1: "the mean heat", 2: "the variance of the heat", 3: "the third cumulant of the heat"}


def cross_checked(tables: Tables) -> Tables:
    """Note where a simulated row misses the exact one, and tell each row its run's verdict."""
    checked = tables | dict(_against_exact(tables))
    if "steady_state" not in tables:
        return checked
    verdicts = tables["steady_state"].set_index("case")["verdict"]
    order = (Steadiness.NOT_STATIONARY, Steadiness.TOO_SHORT, Steadiness.STATIONARY)
    gravest = min(verdicts, key=order.index)
    return {  # a row that sums up several cases has a name of its own
        name: table.assign(steadiness=[verdicts.get(case, gravest) for case in table["case"]])
        if "case" in table
        else table
        for name, table in checked.items()
    }


def _against_exact(tables: Tables) -> Iterator[tuple[str, pd.DataFrame]]:
    if not {"exact", "conductivity"} <= {*tables}:
        return
    simulated, exact = tables["conductivity"], exact_conductivities(tables)
    names = "the " + simulated["method"].replace("second_fdt", "direct") + " κ"
    yield "conductivity", _noted(simulated, exact, "kappa", ["case"], names)
    higher = tables["exact_cumulants"].query("order > 1")  # the mean is the flux again
    names = tables["cumulants"]["order"].map(CUMULANTS)
    yield "cumulants", _noted(tables["cumulants"], higher, "rate", ["case", "order"], names)


def _noted(
    simulated: pd.DataFrame, exact: pd.DataFrame, column: str, keys: list[str], names: pd.Series
) -> pd.DataFrame:
    """Add a note to each steady row that is further from the exact value than chance allows."""
    truth = simulated[keys].merge(exact[[*keys, column]], "left", keys)[column].to_numpy()
    values, errors = simulated[column].to_numpy(), simulated[f"{column}_err"].to_numpy()
    is_off = simulated["stationary"].to_numpy() & (np.abs(values - truth) > SIGNIFICANT * errors)
    notes = [*simulated["note"]]
    for index in np.flatnonzero(is_off):
        text = (
            f"{names.iloc[index]} is {plus_minus(values[index], errors[index])}, and the exact one "
            f"{truth[index]:.5g}, so the simulation is off: lower run.dt, or raise run.duration"
        )
        notes[index] = Notes([*notes[index], Note(NoteKind.MISSES_EXACT, text)])
    return simulated.assign(note=pd.Series(notes, dtype=object).to_numpy())
