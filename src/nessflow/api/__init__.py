"""The functions for notebooks and scripts. docs/guide/python.md shows them in use.

    workflow     `run`, which runs the workflow. It returns the `tables` of its results.
    simulation   `simulate`, which returns a chain's trajectories.
    analysis     The workflow's estimators for a series in memory. Unlike the workflow they cut off
                 no transient, and only warn if the series is not stationary.
    files        The functions that read a series, or a folder of results.

`results` has what the others return, `display` how that shows itself, and `inputs` the checks of
their arguments. Every error is one standard error, so value ± 1.96 err is a 95 % interval.
"""

from nessflow.api.analysis import correlation, integral, kernel, surrogate
from nessflow.api.files import load_results, read_series
from nessflow.api.results import Correlation, Integral, Kernel, MeanForce, States, Surrogate
from nessflow.api.simulation import simulate
from nessflow.api.tables import ResultTables
from nessflow.api.workflow import run

__all__ = [
    "Correlation",
    "Integral",
    "Kernel",
    "MeanForce",
    "ResultTables",
    "States",
    "Surrogate",
    "correlation",
    "integral",
    "kernel",
    "load_results",
    "read_series",
    "run",
    "simulate",
    "surrogate",
]
