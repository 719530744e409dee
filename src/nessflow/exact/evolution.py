"""Follow dy/dt = L y for a linear map L that is too large to write down as a matrix."""

from collections.abc import Callable, Sequence
from itertools import count

import numpy as np
from numpy.polynomial.polynomial import polyval

from nessflow.arrays import Array

REACH = 4.0  # rate · stride. The largest Taylor term is then ten times the sum, and costs a digit.


def evolve(
    operator: Callable[[Array], Array],
    start: Array,
    probes: Sequence[Array],
    times: Array,
    rate: float,
) -> Array:
    """probe · exp(t L) start, of shape (probes, times). `rate` is about L's largest eigenvalue.

    One Taylor series serves all the times within a stride, and only its products with the probes
    are kept. SciPy's `expm_multiply` would return the whole state at every time.
    """
    stride, rows = REACH / rate, np.reshape(probes, (len(probes), -1))
    strides, within = np.divmod(times / stride, 1)
    values, state = np.empty((len(probes), len(times))), start
    for index in range(int(strides.max()) + 1):
        term, state, series = state, state.copy(), [rows @ state.ravel()]
        negligible = 1e-16 * np.linalg.norm(term)
        for order in count(1):
            term = operator(term) * (stride / order)
            state += term
            series.append(rows @ term.ravel())
            if np.linalg.norm(term) <= negligible:
                break
        values[:, strides == index] = polyval(within[strides == index], series)
    return values
