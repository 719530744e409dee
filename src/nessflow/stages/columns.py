"""Helpers with which the stages build their tables, so that all name their columns alike."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from nessflow.arrays import Array
from nessflow.estimators.resampling import Estimate
from nessflow.simulation.system import System
from nessflow.storage.tables import Tables


def sample_times(samples: int, step: float) -> Array:
    """Make the times 0, h, 2h, ..., rounded so that a table can be searched for `lag == 0.3`."""
    return np.round(np.arange(samples) * step, 12 - int(np.log10(samples * step)))


def resolution(step: float) -> dict[str, float]:
    """Make the column that says how finely a kernel is resolved. Its peak depends on that."""
    return {"resolution": float(f"{step:.12g}")}


def with_errors(**estimates: Estimate) -> dict[str, Any]:
    """Turn estimates into columns of values and of standard errors.

    An estimate named x gives the columns `x` and `x_err`. The error of `value` is plain `err`.
    """
    columns = {}
    for name, estimate in estimates.items():
        columns[name] = estimate.value
        columns["err" if name == "value" else f"{name}_err"] = estimate.err
    return columns


def stack(parts: Iterable[Mapping[str, Any]]) -> pd.DataFrame:
    """Join groups of rows into one table, one below the other.

    Each group has at least one array, and a scalar is repeated in every row of its group.
    """
    return pd.concat([pd.DataFrame(part) for part in parts], ignore_index=True)


def masses_table(system: System, realisations: int) -> pd.DataFrame:
    """List the random masses of a chain."""
    return stack(
        {"realisation": index, "site": np.arange(len(masses)), "mass": masses}
        for index, masses in enumerate(map(system.masses_of, range(realisations)))
    )


def by_observable(results: Mapping[str, Tables]) -> Tables:
    """Merge the tables of several observables into one table of each name.

    Their first column is `observable`.
    """
    parts: dict[str, list[Mapping[str, Any]]] = {}
    for observable, tables in results.items():
        for name, table in tables.items():
            parts.setdefault(name, []).append({"observable": observable, **table})
    return {name: stack(pieces) for name, pieces in parts.items()}
