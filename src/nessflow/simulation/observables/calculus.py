"""Derive the terms of du = 𝒦u dt + dM for a formula u(q, p), by Itô's formula.

With F the force on a site, and b the two sites that have a bath:

    𝒦u = Σ_i (p_i/m_i ∂u/∂q_i + F_i ∂u/∂p_i) + Σ_b γ_b (-p_b/m_b ∂u/∂p_b + T_b ∂²u/∂p_b²)
    dM = Σ_b sqrt(2 γ_b T_b) ∂u/∂p_b dW_b
"""

from collections.abc import Callable
from itertools import product
from typing import Any, NamedTuple

import sympy

from nessflow.errors import NessflowError
from nessflow.simulation.observables.symbols import OF_BONDS, OF_PINNING, SiteValue, Symbols

FRICTIONS = sympy.symbols("gamma_L gamma_R", positive=True)
TEMPERATURES = sympy.symbols("T_L T_R", positive=True)
BATH_TIME = sympy.Symbol("tau", positive=True)  # for which the baths act in one go
MOST_OPERATIONS = 2000  # in a derivative; more would take minutes to derive and to compile


class ItoTerms(NamedTuple):
    """The expressions that measure one observable."""

    drift: Any
    noise: Any  # dM over `BATH_TIME`, from the state before it; 0 if no bath acts on u
    is_noise_steady: bool  # whether ∂u/∂p_b is constant, so that a whole sample is one such time
    heating: Any  # Σ_b 2 γ_b T_b (∂u/∂p_b)², whose mean is ⟨dM²⟩/dt in the limit of short steps


def ito_terms(u: Any, symbols: Symbols) -> ItoTerms:
    """Derive the drift and the noise of an observable.

    Over a finite time τ the noise is taken to the next order, as ∂u/∂p_b changes meanwhile. With
    δ_b = sqrt(2 γ_b T_b) ΔW_b, u_b = ∂u/∂p_b, and ℒ the baths' part of 𝒦, it is

        Σ_b (u_b + τ/2 ℒu_b) δ_b + 1/2 Σ_bc u_bc δ_b δ_c - τ Σ_b γ_b T_b u_bb.

    Without the terms after the first, the w term would be off by the fraction γτ/m.

    Raises
    ------
    NessflowError
        If u has a kink in the momentum at a bath, or if its derivatives are too long.
    """
    calculus, ends = _Calculus(symbols), (0, symbols.sites - 1)
    if symbols.is_ring:
        return ItoTerms(calculus.by_motion(u), sympy.S.Zero, True, sympy.S.Zero)
    slopes = [calculus.by_momentum(u, site) for site in ends]
    curvatures = {(b, c): calculus.by_momentum(slopes[b], ends[c]) for b, c in _PAIRS}
    kicks = [symbols.at("dW", 0, site) for site in ends]
    noise = sum(
        (slopes[b] + BATH_TIME / 2 * calculus.by_baths(slopes[b])) * kicks[b]
        - BATH_TIME * FRICTIONS[b] * TEMPERATURES[b] * curvatures[b, b]
        for b in range(2)
    ) + sum(curvatures[b, c] * kicks[b] * kicks[c] / 2 for b, c in _PAIRS)
    drift = calculus.by_motion(u) + calculus.by_baths(u)
    is_steady = not any(
        symbols.sums_in(slope) or {v.field for v in symbols.values_in(slope).values()} - {"m"}
        for slope in slopes
    )
    heating = sum(2 * FRICTIONS[b] * TEMPERATURES[b] * slopes[b] ** 2 for b in range(2))
    return ItoTerms(drift, noise, is_steady, heating)


_PAIRS = tuple(product(range(2), repeat=2))


class _Calculus:
    """Derivatives of expressions that hold sums."""

    def __init__(self, symbols: Symbols) -> None:
        self.symbols = symbols

    def by_motion(self, u: Any) -> Any:
        """Give du/dt under Hamilton's equations."""
        sums = self.symbols.sum
        return self._chain_rule(u, self._rate, lambda term, i: sums(self.by_motion(term), i))

    def by_baths(self, u: Any) -> Any:
        """Give ℒu, the part of the drift that comes from the baths' friction and heating."""
        total, ends = sympy.S.Zero, (0, self.symbols.sites - 1)
        for site, friction, T in zip(ends, FRICTIONS, TEMPERATURES, strict=True):
            slope = self.by_momentum(u, site)
            total += friction * (
                T * self.by_momentum(slope, site) - self._velocity(0, site) * slope
            )
        return total

    def by_momentum(self, u: Any, site: int) -> Any:
        """Give ∂u/∂p at one site. Of a sum, only the terms that hold this momentum are left."""
        own = SiteValue("p", 0, site)

        def of_sum(term: Any, indices: range) -> Any:
            total = self.symbols.sum(self.by_momentum(term, site), indices)
            for symbol, value in self.symbols.values_in(term).items():
                if value.field == "p" and value.stride:
                    i, rest = divmod(site - value.offset, value.stride)
                    if not rest and i in indices:
                        total += self.symbols.term_at(term.diff(symbol), i)
            return total

        slope = self._chain_rule(u, lambda value: int(value == own), of_sum)
        if slope.has(sympy.DiracDelta):
            raise NessflowError(
                "It has a kink in the momentum at a bath, and so no finite drift. Round the kink "
                "off: sqrt(p[0]**2 + 0.1) can stand for abs(p[0])."
            )
        return slope

    def _chain_rule(
        self, u: Any, of_value: Callable[[SiteValue], Any], of_sum: Callable[[Any, range], Any]
    ) -> Any:
        rates = {symbol: of_value(v) for symbol, v in self.symbols.values_in(u).items()}
        rates |= {symbol: of_sum(*each) for symbol, each in self.symbols.sums_in(u).items()}
        result = sympy.Add(*(u.diff(symbol) * rate for symbol, rate in rates.items() if rate != 0))
        if sympy.count_ops(result) > MOST_OPERATIONS:
            raise NessflowError("Its derivatives are too long to compile. Simplify it.")
        return result

    def _rate(self, value: SiteValue) -> Any:
        name, stride, offset = value
        velocity, at = self._velocity(stride, offset), self.symbols.at
        if name in OF_BONDS:
            slope = at(OF_BONDS[OF_BONDS.index(name) + 1], stride, offset)
            return slope * (self._velocity(stride, offset + 1) - velocity)
        if name in OF_PINNING:
            return at(OF_PINNING[OF_PINNING.index(name) + 1], stride, offset) * velocity
        return {"q": velocity, "p": at("F", stride, offset), "m": 0}[name]

    def _velocity(self, stride: int, offset: int) -> Any:
        is_wall = not (stride or self.symbols.is_ring) and offset in (-1, self.symbols.sites)
        at = self.symbols.at
        return sympy.S.Zero if is_wall else at("p", stride, offset) / at("m", stride, offset)
