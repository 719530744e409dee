"""The data that modes are fitted to: the growth of the friction over ever wider ranges of lags."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from nessflow.arrays import Array
from nessflow.coordinate.embedding import ModeFit
from nessflow.estimators.resampling import Groups

BIN_RATIO = 1.15  # between the ends of a range
LEAST_ERROR = 0.001  # of the friction in one range, relative to the largest running integral
LEFT_OF_BIAS = 0.1  # the share of a bias that counts as an error, since the model may be wrong


@dataclass(frozen=True)
class Increments:
    """The values of a `Friction`, with the errors of its increments."""

    values: Array  # (1 + lags,)
    groups: Groups  # of the increments, of shape (groups, ranges)
    errors: Array  # (ranges,)
    step: float

    @classmethod
    def of(cls, groups: Groups, step: float) -> Self:
        """Take the mean of the groups of a `Friction`, and the errors from their scatter."""
        least = LEAST_ERROR * np.abs(groups.mean[1:]).max()
        increments = groups.through(increments_of)
        return cls(groups.mean, increments, np.hypot(increments.jackknife().err, least), step)

    @property
    def ends(self) -> Array:
        """The last lag of each range."""
        return _ends(len(self.values) - 1)

    def fitted(self, bias: Array | None = None) -> ModeFit:
        """Fit modes to the values, less a bias of the same shape."""
        known = increments_of(0 * self.values if bias is None else bias)
        measured = replace(self.groups, means=self.groups.means - known)
        errors = np.hypot(self.errors, LEFT_OF_BIAS * known)
        return ModeFit.of(self.step * (self.ends + 0.5), measured, errors)


def increments_of(values: Array) -> Array:
    """Compute how much the running integral grows in each range.

    Parameters
    ----------
    values
        As a group of `Friction`.

    Returns
    -------
    Array
        Of shape (ranges,).
    """
    return np.diff(values[1:][_ends(len(values) - 1)], prepend=0)


def _ends(lags: int) -> Array:
    """The first range has two lags, since differences spread an instantaneous friction over two."""
    count = math.ceil(math.log(lags) / math.log(BIN_RATIO))
    return np.unique(np.geomspace(2, lags, count).round().astype(int)) - 1
