"""The distribution exp(-(V(x) + P x) / T) of one bond's stretch, by quadrature."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.simulation.potential_base import is_periodic

OUT_OF_REACH = 60  # an energy above the lowest, in units of T
PROBED = np.geomspace(1e-7, 1e7, 1500).tolist()
CELLS, NODES = 2000, 3  # of the quadrature: cells of equal width, and Gauss's points in each
MOST_ITERATIONS = 200
ROUNDING = 1e-11  # of a mean stretch, over its spread


class UnboundError(NessflowError):
    """A stretch has no Gibbs measure: it runs off to the `side` 1 or -1 of zero."""

    def __init__(self, side: int) -> None:
        super().__init__(side)
        self.side = side


@dataclass(frozen=True)
class BondMeasure:
    """The distribution of a stretch x, on a grid. Without pinning, all bonds are independent."""

    pressure: float
    edges: Array  # of the cells
    x: Array  # (cells, NODES)
    energy: Array  # V at each
    weights: Array  # the probability of each

    def mean(self, values: Array) -> float:
        """Average a function that is given at each `x`."""
        return float(np.vdot(self.weights, values))

    @cached_property
    def stretch(self) -> float:
        """The mean of x."""
        return self.mean(self.x)

    @cached_property
    def variance(self) -> float:
        """That of x."""
        return self.mean((self.x - self.stretch) ** 2)

    def quantiles(self, shares: Array) -> Array:
        """Turn uniform random numbers into stretches."""
        return np.interp(shares, np.r_[0, np.cumsum(self.weights.sum(axis=1))], self.edges)


@lru_cache(maxsize=64, typed=True)
def bond_measure(potential: Any, spacing: float, T: float, pressure: float | None) -> BondMeasure:
    """Tabulate the distribution at a pressure, or else at that which makes the mean stretch 0.

    Raises
    ------
    UnboundError
        If V + P x has no lowest value, or does not rise on both sides of it.
    """
    if pressure is not None or is_periodic(potential):
        return _at_pressure(potential, spacing, T, pressure or 0.0)
    # Newton's method, with bisection where a pressure is so low or high that the bond runs off.
    low, high, pressure, stride = -math.inf, math.inf, 0.0, T / spacing
    for _ in range(MOST_ITERATIONS):
        try:
            found = _at_pressure(potential, spacing, T, pressure)
            if abs(found.stretch) <= ROUNDING * math.sqrt(found.variance):
                return found
            side, guess = np.sign(found.stretch), pressure + T * found.stretch / found.variance
        except UnboundError as error:
            side, guess, stride = error.side, pressure + error.side * stride, 2 * stride
        low, high = (pressure, high) if side > 0 else (low, pressure)
        pressure = guess if low < guess < high else (low + high) / 2
    raise UnboundError(int(side))


def _at_pressure(potential: Any, spacing: float, T: float, pressure: float) -> BondMeasure:
    def energy(x: float) -> float:
        try:
            return potential.energy(x, spacing + x)
        except (ArithmeticError, ValueError):
            return math.inf

    def outwards(side: int) -> Iterator[tuple[float, float]]:
        lowest = energy(0.0)
        for x in (side * size for size in PROBED):
            yield x, (level := energy(x) + pressure * x)
            if not level < (lowest := min(lowest, level)) + OUT_OF_REACH * T:
                return
        raise UnboundError(side)

    if is_periodic(potential):
        if pressure:
            raise UnboundError(-int(np.sign(pressure)))
        edges = period_of(potential, spacing) * np.linspace(-0.5, 0.5, CELLS + 1)
    else:
        probed, levels = np.array([*[*outwards(-1)][::-1], *outwards(1)]).T
        inside = np.flatnonzero(levels < np.nanmin(levels) + OUT_OF_REACH * T)
        probed = probed[max(0, inside[0] - 1) : inside[-1] + 2]
        edges = np.union1d(probed, np.linspace(probed[0], probed[-1], CELLS + 1))
    nodes, shares = np.polynomial.legendre.leggauss(NODES)
    widths = np.diff(edges)[:, None]
    x = edges[:-1, None] + widths * (nodes + 1) / 2
    V = np.reshape([*map(energy, x.ravel().tolist())], x.shape)
    level = np.nan_to_num(V + pressure * x, nan=math.inf, posinf=math.inf)
    weights = widths * shares * np.exp((level.min() - level) / T)
    return BondMeasure(pressure, edges, x, np.where(weights > 0, V, 0), weights / weights.sum())


def period_of(potential: Any, spacing: float) -> float:
    """Find a period of a rotor's bond among the multiples of 2π, of 1 and of the spacing.

    Raises
    ------
    NessflowError
        If it has none of those that are tried.
    """
    points = (0.123, 0.779, 2.345)
    for period in (base * n for base in (math.tau, 1.0, spacing) for n in range(1, 13)):
        pairs = ([potential.energy(y, spacing + y) for y in (x, x + period)] for x in points)
        if all(math.isclose(*pair, rel_tol=1e-9, abs_tol=1e-12) for pair in pairs):
            return period
    raise NessflowError("The period of this bond is not known. Scale x so that it is 2π.")
