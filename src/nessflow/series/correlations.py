"""Recognise a correlation function that was given in place of a series.

Its integral would be taken for a Green-Kubo integral, and be meaningless. It starts at its largest
value and decays to zero. So does a series that relaxes, and so a refusal needs more evidence.
"""

import re

import numpy as np
from scipy import fft

from nessflow.arrays import Array
from nessflow.errors import NessflowError

NAMED = re.compile(r"(?i)(?<![a-z])(h?ac|[a-z]?acf|(auto)?corr(elation)?|c\(t\))(?![a-z])")
CURE = "nessflow computes that itself: write the flux, or whatever is correlated, at each time"


def decays_to_zero(column: Array) -> bool:
    """Tell whether a column has the shape of a correlation function.

    It does if it falls from near its largest value, over more than one row, to a fifth of that.
    """
    first, late = column[0], column[-len(column) // 4 :]
    is_peak = first > 0.9 * np.abs(column).max() and column[1] > 0.1 * first
    return bool(is_peak and np.abs(late).max() < 0.2 * first)


def refuse_correlation(name: str, column: Array, sample: Array | None) -> None:
    """Raise an error if a column is surely a correlation function.

    `sample` has the first rows of all columns of its table, if they are at hand.
    """
    if not decays_to_zero(column):
        return
    if NAMED.search(name):
        evidence = "its name says so"
    elif sample is not None and _has_running_integral(column, sample):
        evidence = "another column is its running integral"
    elif _is_positive_definite(column):
        evidence = "its Fourier transform is positive"
    else:
        return
    raise NessflowError(
        f"{name} is a correlation function, not a series: it decays from its first row to zero, "
        f"and {evidence}. {CURE}."
    )


def _has_running_integral(column: Array, sample: Array) -> bool:
    """Tell whether a column of the sample sums this one up, as in GPUMD's hac.out."""
    steps, part = np.diff(sample, axis=0), column[: len(sample)]
    if len(part) != len(sample) or len(part) < 10:
        return False
    with np.errstate(all="ignore"):
        for summand in (part[1:], part[:-1], part[1:] + part[:-1]):
            fitted = np.outer(summand, summand @ steps) / (summand @ summand)
            if np.any(np.std(steps - fitted, axis=0) < 0.002 * np.std(fitted, axis=0)):
                return True
    return False


def _is_positive_definite(column: Array) -> bool:
    """Test the property that defines a correlation function, under a triangular window.

    The noise of a series makes its cosine transform negative at about half of all frequencies.
    """
    transform = fft.dct(column * np.linspace(1, 0, len(column)), type=1)
    return bool(np.mean(transform < 0) < 0.02)
