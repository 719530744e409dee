"""The parts of a formula as SymPy symbols, each with its meaning in one chain.

A formula is an ordinary expression in three kinds of symbol: a number at a site, a *weight* that
depends only on the index i of a sum, and a whole sum. No symbol's name comes from a user's text.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import sympy

from nessflow.arrays import Array

OF_BONDS = ("V", "dV", "ddV")  # the potential of the bond on a site's right, and its derivatives
OF_PINNING = ("U", "dU", "ddU")


class SiteValue(NamedTuple):
    """A number at the site `stride` · i + `offset`. The bond to a left wall is at the site -1."""

    # q, p, m, the force F, one of `OF_BONDS` or `OF_PINNING`, or dW, a bath's sqrt(2γT) ΔW.
    field: str
    stride: int
    offset: int

    def sites(self, i: Any) -> Any:
        """Give the site for one i, or for an array of them."""
        return self.stride * i + self.offset


class SiteSum(NamedTuple):
    """The sum of a term over some values of i."""

    term: Any
    indices: range


@dataclass
class Symbols:
    """The symbols that some formulas of a chain have used so far."""

    sites: int
    has_walls: bool
    has_masses: bool
    is_pinned: bool
    is_ring: bool  # then sites count around it, and q gains the ring's stretch with each turn
    values: dict[Any, SiteValue] = field(default_factory=dict)
    sums: dict[Any, SiteSum] = field(default_factory=dict)
    weights: dict[Any, Array] = field(default_factory=dict)  # each has a value for every i

    @classmethod
    def of(cls, chain: Any) -> "Symbols":
        """Start with none, for a `ChainSystem`."""
        is_pinned = any(part.onsite for part in chain.parts)
        has_walls, has_masses = chain.boundary == "fixed", not chain.has_unit_masses
        return cls(chain.sites, has_walls, has_masses, is_pinned, chain.is_ring)

    def at(self, name: str, stride: int, offset: int) -> Any:
        """Give the symbol of a `SiteValue`, or the number if the chain fixes it."""
        if name == "m" and not self.has_masses:
            return sympy.S.One
        if name in OF_PINNING and not self.is_pinned:
            return sympy.S.Zero
        symbol = sympy.Symbol(f"{name}_{stride}_{offset}".replace("-", "m"), real=True)
        self.values[symbol] = SiteValue(name, stride, offset)
        return symbol

    def weight(self, values: Array) -> Any:
        """Give the symbol of a number for each i."""
        symbol = sympy.Symbol(f"weight_{len(self.weights)}", real=True)
        self.weights[symbol] = values
        return symbol

    def sum(self, term: Any, indices: range) -> Any:
        """Give the symbol of a sum, or its value if no state enters it."""
        if not term.free_symbols - self.weights.keys():
            weights = [*term.free_symbols]
            terms = sympy.lambdify(weights, term)(*(self.weights[w][indices] for w in weights))
            return sympy.Float(np.sum(terms * np.ones(len(indices))), 17) if term else term
        known = {each: symbol for symbol, each in self.sums.items()}
        symbol = sympy.Symbol(f"sum_{len(self.sums)}", real=True)
        self.sums[symbol := known.get(SiteSum(term, indices), symbol)] = SiteSum(term, indices)
        return symbol

    def values_in(self, expression: Any) -> dict[Any, SiteValue]:
        """List the numbers at sites in an expression, without those within its sums."""
        return _among(self.values, expression)

    def sums_in(self, expression: Any) -> dict[Any, SiteSum]:
        """List the sums in an expression."""
        return _among(self.sums, expression)

    def weights_in(self, term: Any) -> dict[Any, Array]:
        """List the weights in the term of a sum."""
        return _among(self.weights, term)

    def term_at(self, term: Any, i: int) -> Any:
        """Write out one term of a sum."""
        fixed = {s: self.at(v.field, 0, v.sites(i)) for s, v in self.values_in(term).items()}
        weights = {s: sympy.Float(w[i], 17) for s, w in self.weights_in(term).items()}
        return term.xreplace(fixed | weights)


def _among(known: dict[Any, Any], expression: Any) -> dict[Any, Any]:
    """The order is that of first use, so the same formulas always give the same code."""
    used = expression.free_symbols
    return {symbol: meaning for symbol, meaning in known.items() if symbol in used}
