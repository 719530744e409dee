"""How the stages put their tables together."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from nessflow.arrays import Array
from nessflow.estimators.resampling import Estimate
from nessflow.storage.tables import Tables


def sample_times(samples: int, step: float) -> Array:
    """0, h, 2h, ..., rounded so that a table can be searched for `lag == 0.3`."""
    return np.round(np.arange(samples) * step, 12 - int(np.log10(samples * step)))


def with_errors(**estimates: Estimate) -> dict[str, Any]:
    """The columns x and x_err for each estimate; `value` goes with plain `err`."""
    columns = {}
    for name, estimate in estimates.items():
        columns[name] = estimate.value
        columns["err" if name == "value" else f"{name}_err"] = estimate.err
    return columns


def stack(parts: Iterable[Mapping[str, Any]]) -> pd.DataFrame:
    """One table from pieces whose columns are arrays, or scalars that hold for the whole piece."""
    return pd.concat([pd.DataFrame(part) for part in parts], ignore_index=True)


def by_observable(results: Mapping[str, Tables]) -> Tables:
    """Join the tables of each observable, which becomes their first column."""
    parts: dict[str, list[Mapping[str, Any]]] = {}
    for observable, tables in results.items():
        for name, table in tables.items():
            parts.setdefault(name, []).append({"observable": observable, **table})
    return {name: stack(pieces) for name, pieces in parts.items()}
