"""The friction kernel of a coordinate, from the correlations of its finite differences.

With the velocity v and the acceleration a, the mean force is the projection f(x) of a on a finite
set of functions of x. This is the finite-rank Zwanzig projection. What is left, a - f, is memory
and noise, and the noise is uncorrelated with v(0). So Γ solves the Volterra equation

    ⟨v(0) [a(t) - f(x(t))]⟩ = -∫₀ᵗ Γ(t - s) ⟨v(0) v(s)⟩ ds.

f is fitted to the very accelerations that enter here, and not taken from the density. That makes
a - f exactly uncorrelated with x. Any rest of such a correlation would appear as a constant in Γ,
and make the total friction grow with the lag.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from nessflow.arrays import Array
from nessflow.coordinate.splines import Splines
from nessflow.estimators.correlation import lagged_sums
from nessflow.estimators.resampling import Groups
from nessflow.memory.gle import memory_weights, solve_volterra

RIDGE = 1e-9  # relative to the Gram matrix, for splines that the data do not reach
MOST_GROUPS = 32


@dataclass(frozen=True)
class Friction:
    """The mass and the running integral of the friction, as measured at one sampling interval.

    Each group holds log ⟨v²⟩, and then m ∫₀ᵗ Γ ds at t = h/2, 3h/2, ..., where m = 1/⟨v²⟩. That
    product is k_B T over a diffusion coefficient, and at long times it does not depend on h.
    """

    groups: Groups
    persistence: float  # the correlation of successive velocities; near 1 if h resolves them

    @classmethod
    def of(cls, records: Array, splines: Splines, lags: int, step: float, pieces: int = 1) -> Self:
        """Measure a coordinate of shape (records, samples), with errors from the records."""
        sums = Groups.of(
            np.array([_products(row, splines, lags, step) for row in records]), MOST_GROUPS, pieces
        )

        def solved(products: Array) -> Array:
            gram, projections, correlations = _unpacked(products, len(splines))
            velocity, acceleration, *basis = correlations
            return _solved(velocity, acceleration - _weights(gram, projections) @ basis, step)

        velocity = _unpacked(sums.mean, len(splines))[2][0]
        return cls(sums.through(solved), float(velocity[1] / velocity[0]))


def measure_quickly(path: Array, splines: Splines, lags: int, step: float) -> Array:
    """Compute the mean of `Friction.of` for one long path, without the errors.

    Parameters
    ----------
    path
        The coordinate, of shape (samples,).
    splines
        The functions to project on.
    lags
        The number of lags.
    step
        The time between samples.

    Returns
    -------
    Array
        Of shape (1 + lags,), as a group of `Friction`.
    """
    velocity, acceleration = _differences(path, splines, step)
    design = splines(path[1:-1])
    force = design @ _weights((design.T @ design).toarray(), design.T @ acceleration)
    own, rest = _correlations(velocity, iter([velocity, acceleration - force]), lags)
    return _solved(own, rest, step)


def _differences(x: Array, splines: Splines, step: float) -> tuple[Array, Array]:
    """Return the velocity just before, and the acceleration at, each sample but the two ends."""
    velocity = splines.domain.steps(x) / step
    return velocity[:-1], np.diff(velocity) / step


def _correlations(velocity: Array, others: Iterator[Array], lags: int) -> Array:
    sums = [lagged_sums([velocity[None], other[None]], [(0, 1)], lags)[0] for other in others]
    return np.array(sums) / (len(velocity) - np.arange(lags + 1))


def _products(x: Array, splines: Splines, lags: int, step: float) -> Array:
    """Average over one record all the products that Γ needs, in one flat array."""
    velocity, acceleration = _differences(x, splines, step)
    design = splines(x[1:-1])
    columns = design.T.tocsr()
    basis = (columns[[index]].toarray()[0] for index in range(len(splines)))
    others = (series for group in ([velocity, acceleration], basis) for series in group)
    gram, projections = (columns @ design).toarray(), columns @ acceleration
    correlations = _correlations(velocity, others, lags)
    return np.r_[gram.ravel() / len(velocity), projections / len(velocity), correlations.ravel()]


def _unpacked(products: Array, count: int) -> tuple[Array, Array, Array]:
    gram, projections, correlations = np.split(products, [count**2, count**2 + count])
    return gram.reshape(count, count), projections, correlations.reshape(count + 2, -1)


def _weights(gram: Array, projections: Array) -> Array:
    return np.asarray(np.linalg.solve(gram + RIDGE * gram.max() * np.eye(len(gram)), projections))


def _solved(velocity: Array, memory: Array, step: float) -> Array:
    kernel = -solve_volterra(velocity, memory[:-1], step)
    return np.append(np.log(velocity[0]), np.cumsum(memory_weights(kernel, step)) / velocity[0])
