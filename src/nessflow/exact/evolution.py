"""Solve dy/dt = L y for a linear map L that is too large to store as a matrix.

For a quadratic observable the state y is itself a matrix, so L would have (2N)⁴ elements.
"""

from collections.abc import Callable, Sequence
from itertools import count

import numpy as np
from numpy.polynomial.polynomial import polyval

from nessflow.arrays import Array

# Each Taylor series covers the time REACH / rate. Its largest term is then about ten times the
# sum, so cancellation loses one digit.
REACH = 4.0


def evolve(
    operator: Callable[[Array], Array],
    start: Array,
    probes: Sequence[Array],
    times: Array,
    rate: float,
) -> Array:
    """Compute probe · exp(t L) start, for each probe and time.

    Time advances in strides. One Taylor series serves all the times within a stride, and only its
    products with the probes are kept. SciPy's `expm_multiply` would return the whole state at every
    time.

    Parameters
    ----------
    operator
        Applies L to a state.
    start
        The state at t = 0, of any shape.
    probes
        Arrays of the same shape. Each is multiplied with the state element by element, and summed.
    times
        Of shape (times,), none negative.
    rate
        Roughly the largest size of an eigenvalue of L. It sets the stride.

    Returns
    -------
    Array
        Of shape (probes, times).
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
