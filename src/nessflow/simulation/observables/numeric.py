"""Evaluate a formula in NumPy, with each potential expanded to second order around the lattice.

That is exact for a harmonic chain. For any other it serves to check a formula at small stretches.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import sympy

from nessflow.arrays import Array
from nessflow.simulation.chain.system import ChainSystem
from nessflow.simulation.observables.symbols import OF_BONDS, SiteValue, Symbols
from nessflow.simulation.observables.text import read_observable
from nessflow.simulation.potential_base import BOND_METHODS, Unpinned
from nessflow.simulation.recording import OwnFormula

TRIALS = 8  # random states; each takes as much memory as the chain
SMALL_STRETCH = 0.03  # of the spacing


@dataclass(frozen=True)
class ChainFunction:
    """A formula as a function of the displacements and the momenta of a chain."""

    expression: Any
    symbols: Symbols
    chain: ChainSystem

    @classmethod
    def of(cls, formula: OwnFormula, chain: ChainSystem) -> Self:
        """Read a formula. Random masses are those of the first replica."""
        symbols = Symbols.of(chain)
        return cls(read_observable(formula.text, symbols) ** formula.power, symbols, chain)

    def __call__(self, q: Array, p: Array) -> Array:
        """Evaluate it in some states. Both arguments have the shape (states, sites)."""
        with np.errstate(all="ignore"):
            return self._sum(self.expression, range(1), q, p)

    def trial_states(self) -> tuple[Array, Array]:
        """Draw some small displacements, and momenta of the order of 1."""
        q, p = np.random.default_rng(0).normal(size=(2, TRIALS, self.chain.sites))
        return SMALL_STRETCH * self.chain.spacing * q, p

    @property
    def degree(self) -> int | None:
        """1 or 2 if it is a constant plus a linear or a quadratic form of q and p; else None."""
        terms = (each.term for each in self.symbols.sums_in(self.expression).values())
        moving = [s for s, value in self.symbols.values.items() if value.field != "m"]
        if not all(e.is_polynomial(*moving, *self.symbols.sums) for e in (self.expression, *terms)):
            return None
        q, p = self.trial_states()
        q, origin = q / SMALL_STRETCH, self(0 * q, 0 * p)
        once, tripled = self(q, p) - origin, self(-3 * q, -3 * p) - origin
        is_form = (np.allclose(tripled, (-3) ** n * once, rtol=1e-9, atol=0) for n in (1, 2))
        return next((n for n, fits in enumerate(is_form, 1) if fits), None)

    def _sum(self, term: Any, indices: range, q: Array, p: Array) -> Array:
        symbols, i = self.symbols, np.array(indices)
        given = {s: self._at(value, i, q, p) for s, value in symbols.values_in(term).items()}
        given |= {s: weights[i] for s, weights in symbols.weights_in(term).items()}
        given |= {s: self._sum(*each, q, p)[:, None] for s, each in symbols.sums_in(term).items()}
        terms = sympy.lambdify([*given], term)(*given.values())
        return np.broadcast_to(terms, (len(q), len(i))).sum(axis=1)

    def _at(self, value: SiteValue, i: Array, q: Array, p: Array) -> Array:
        sites, is_bond = value.sites(i), value.field in OF_BONDS
        sites = sites % self.chain.sites if self.chain.is_ring else sites
        if value.field in ("q", "p", "m"):
            return {"q": q, "p": p, "m": self._masses}[value.field][..., sites]
        beyond = q[:, :1] if self.chain.is_ring else 0
        x = np.diff(q, prepend=0, append=beyond)[:, sites + 1] if is_bond else q[:, sites]
        energy, slope, curvature = self._series[is_bond][self.chain.part_of(sites + is_bond)].T
        is_slope = value.field.startswith("d")
        return slope + curvature * x if is_slope else energy + x * (slope + curvature * x / 2)

    @cached_property
    def _masses(self) -> Array:
        return self.chain.masses_of()

    @cached_property
    def _series(self) -> tuple[Array, Array]:
        """V, V' and V'' of each segment at the lattice: of its pinning, and of its bonds."""
        parts, spacing = self.chain.parts, self.chain.spacing
        pinning = [[*_at_rest(part.onsite or Unpinned(), 0.0)] for part in parts]
        return np.array(pinning), np.array([[*_at_rest(part.potential, spacing)] for part in parts])


def _at_rest(potential: Any, length: float) -> Iterator[float]:
    """A formula such as abs(x)**1.5 has no finite curvature there, and then gets that of 1."""
    for method in BOND_METHODS:
        value = 1.0
        with suppress(ArithmeticError, ValueError):
            value = getattr(potential, method)(0.0, length)
        yield value
