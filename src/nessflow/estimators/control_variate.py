"""Take noise out of a time average by subtracting quantities whose mean is known to be 0.

Such a *control variate* leaves the mean as it is, whatever its weight. For a heat flux the ideal
one is ∫ ∇Φ·σ dW, where Φ solves the Poisson equation -𝓛Φ = J - ⟨J⟩ (Roussel and Stoltz,
arXiv:1712.08022). In a harmonic chain ∇Φ at a bath is a linear form in the few nearest variables.
So those are recorded, each times the bath's noise, and their weights are fitted.
"""

from dataclasses import dataclass

import numpy as np

from nessflow.arrays import Array
from nessflow.estimators.resampling import MANY_RECORDS, UNKNOWN, Estimate, Groups

BATCHES = 128  # few, so that each is long enough to hold the flux that a kick causes later
BATCHES_PER_WEIGHT = 3  # in each half; fewer would add more noise than they remove
REPLICAS_PER_WEIGHT = 8  # the same, for controls that have one value in each replica
LEAST_GAIN = 3  # from which the result is worth showing beside the plain mean


@dataclass(frozen=True)
class ControlledMean:
    """A mean from which control variates have been subtracted."""

    mean: Estimate
    gain: float  # how many times as long the plain mean would take for the same error


def controlled_mean(series: Array, controls: Array) -> ControlledMean:
    """Estimate a mean with the multiples of the controls that leave the least variance.

    Each half of the data is treated with the weights from the other half, so the fit neither adds a
    bias nor makes the error look smaller.

    Parameters
    ----------
    series
        Block means, of shape (replicas, blocks).
    controls
        The same of quantities with the mean 0, of shape (replicas, blocks, controls).

    Returns
    -------
    ControlledMean
        NaN if there are too few blocks.
    """
    both = np.dstack([series, controls]).reshape(series.size, -1)
    if series.size < 2 * BATCHES_PER_WEIGHT * controls.shape[2]:
        return ControlledMean(UNKNOWN, np.nan)
    halves = np.array_split(both, 2)
    rest = [own[:, 0] - own[:, 1:] @ _weights(other) for own, other in (halves, halves[::-1])]
    controlled = np.concatenate(rest)
    before, after = (Groups.of(each, MANY_RECORDS).means.var() for each in (both[:, 0], controlled))
    mean = Groups.over_time(controlled.reshape(series.shape)).jackknife()
    return ControlledMean(mean, float(before / after))


def _weights(table: Array) -> Array:
    """Regress the batch means of the first column on those of the others."""
    means = Groups.of(table, BATCHES // 2).means
    means = means - means.mean(axis=0)
    scales = np.linalg.norm(means[:, 1:], axis=0)
    scales[scales == 0] = 1  # as for the bond that a free end does not have
    return np.linalg.lstsq(means[:, 1:] / scales, means[:, 0], rcond=1e-6)[0] / scales


def without_controls(values: Array, controls: Array) -> Array:
    """Take out of each replica's values what its controls explain.

    The weights for a replica are fitted to all the others, so the mean has no bias, and the scatter
    is still that behind its error. With few replicas, the values stay as they are. `values` has the
    shape (replicas, ...), and `controls`, whose true means are 0, the shape (replicas, controls).
    """
    if not controls.size or len(values) < REPLICAS_PER_WEIGHT * controls.shape[1]:
        return values
    flat, design = values.reshape(len(values), -1), np.c_[np.ones(len(values)), controls]
    inverse = np.linalg.pinv(design)
    weights, leverages = inverse @ flat, np.einsum("ij,ji->i", design, inverse)
    left_out = (flat - design @ weights) / (1 - leverages)[:, None]
    own = np.einsum("ij,ji->i", controls, inverse[1:])[:, None] * left_out
    return (flat - controls @ weights[1:] + own).reshape(values.shape)
