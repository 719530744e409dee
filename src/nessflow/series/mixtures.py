"""The heat flux of a mixture, without the heat that its species carry along as they diffuse."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.estimators.projection import carried_shares
from nessflow.series.read import TimeSeries
from nessflow.series.steady import find_steady_part


def projected(series: TimeSeries, currents: Array, window: Sequence[float] | None) -> TimeSeries:
    """Remove from a heat flux the part that other currents carry.

    `currents` has the shape (currents, replicas, rows). Their shares are fitted within `window`, or
    else after any transient.
    """
    rows = find_steady_part(series.values, series.dt, window).rows
    steady = np.s_[..., rows.start : rows.stop]
    shares = carried_shares(series.values[steady], currents[steady], series.dt)
    values = series.values - np.tensordot(shares, currents, 1)
    if values[steady].std() < 1e-6 * series.values[steady].std():
        raise NessflowError("nothing is left of the flux after `project`. Name other currents.")
    return replace(series, values=values)
