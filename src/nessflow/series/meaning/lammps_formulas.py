"""Expand the formula of a LAMMPS variable, such as `c_flux[1]/vol`, into a sum of simple terms.

The formula is parsed, and never run. Only sums, and products with constants and the edges of the
box, are understood: these are what input scripts do to a flux.
"""

import ast
import math
import re
from collections.abc import Mapping
from typing import NamedTuple

LONGEST_FORMULA = 2000  # characters, with the formulas of all variables that it names
ONE = ""  # the `name` of a term that holds only numbers and the box
Powers = tuple[float, float, float]  # of the edges lx, ly and lz
NO_EDGES: Powers = (0, 0, 0)
EDGES: dict[str, Powers] = {"lx": (1, 0, 0), "ly": (0, 1, 0), "lz": (0, 0, 1)}


class Summand(NamedTuple):
    """One term of a formula: factor · lx^a · ly^b · lz^c · name."""

    name: str = ONE  # a compute, a fix or a thermo keyword, such as `c_flux[1]` or `pxy`
    factor: float = 1.0
    powers: Powers = NO_EDGES

    def times(self, other: "Summand") -> "Summand":
        """Multiply by a term without a name."""
        a, b, c = (own + more for own, more in zip(self.powers, other.powers, strict=True))
        return Summand(self.name, self.factor * other.factor, (a, b, c))

    def to_the(self, exponent: float) -> "Summand":
        """Raise a term without a name to a power."""
        a, b, c = (power * exponent for power in self.powers)
        return Summand(ONE, math.pow(self.factor, exponent), (a, b, c))


def inlined(formula: str, variables: Mapping[str, str]) -> tuple[str, set[str]]:
    """Replace each `v_name` by its formula, and give the names too. An unknown one becomes `?`."""
    used = set[str]()
    for _ in range(len(variables) + 1):
        if len(formula) > LONGEST_FORMULA or not (names := re.findall(r"\bv_(\w+)", formula)):
            break
        used.update(names)
        formula = re.sub(r"\bv_(\w+)", lambda name: f"({variables.get(name[1], '?')})", formula)
    is_endless = len(formula) > LONGEST_FORMULA or re.search(r"\bv_", formula)
    return "?" if is_endless else formula, used


def summands(formula: str, counts: Mapping[str, int], dimension: int = 3) -> list[Summand]:
    """Expand a formula without variables. The list is empty if it is not understood.

    `counts` has the number of atoms in each group, as far as it is known.
    """
    formula = re.sub(r"\batoms\b", "count(all)", formula).replace("^", "**")
    formula = re.sub(r"\bcount\((\w+)\)", lambda group: str(counts.get(group[1], "?")), formula)
    formula = re.sub(r"\(\s*([xyz])hi\s*-\s*\1lo\s*\)", r"(l\1)", formula)
    formula = re.sub(r"\bvol\b", "(lx*ly*lz)" if dimension == 3 else "(lx*ly)", formula)
    try:
        terms = _expanded(ast.parse(formula.strip(), mode="eval").body)
    except (SyntaxError, ValueError, ArithmeticError, RecursionError, MemoryError):
        return []
    return terms if all(math.isfinite(term.factor) for term in terms) else []


def _expanded(node: ast.expr) -> list[Summand]:
    match node:
        case ast.Constant(int(number) | float(number)):
            return [Summand(factor=float(number))]
        case ast.Name("PI"):
            return [Summand(factor=math.pi)]
        case ast.Name(name) if name in EDGES:
            return [Summand(powers=EDGES[name])]
        case ast.Name() | ast.Subscript() | ast.Call(ast.Name("vcm")):
            return [Summand(ast.unparse(node))]
        case ast.Call(ast.Name("sqrt"), [argument]):
            return _combined(_expanded(argument), ast.Pow(), [Summand(factor=0.5)])
        case ast.UnaryOp(ast.USub(), operand):
            return _combined([], ast.Sub(), _expanded(operand))
        case ast.BinOp(left, operator, right):
            return _combined(_expanded(left), operator, _expanded(right))
    raise ValueError("not a sum of simple terms")


def _combined(left: list[Summand], operator: ast.operator, right: list[Summand]) -> list[Summand]:
    match left, operator, right:
        case _, ast.Add(), _:
            return _collected(left + right)
        case _, ast.Sub(), _:
            return _collected(left + [term.times(Summand(factor=-1)) for term in right])
        case (terms, ast.Mult(), [Summand("") as by]) | ([Summand("") as by], ast.Mult(), terms):
            return [term.times(by) for term in terms]
        case ([Summand("q") as q], ast.Mult(), [v]) | ([v], ast.Mult(), [Summand("q") as q]):
            return [v.times(q)._replace(name=f"q*{v.name}")]  # of an atom-style variable
        case _, ast.Div(), [Summand("") as by]:
            return [term.times(by.to_the(-1)) for term in left]
        case [Summand("") as base], ast.Pow(), [Summand("", exponent, (0, 0, 0))]:
            return [base.to_the(exponent)]
    raise ValueError("not a sum of simple terms")


def _collected(terms: list[Summand]) -> list[Summand]:
    """Add up the terms that differ only in their factor."""
    factors: dict[tuple[str, Powers], float] = {}
    for name, factor, powers in terms:
        factors[name, powers] = factors.get((name, powers), 0) + factor
    return [Summand(name, factor, powers) for (name, powers), factor in factors.items() if factor]
