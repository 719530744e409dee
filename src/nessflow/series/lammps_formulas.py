"""Expand the formula of a LAMMPS variable, such as `c_flux[1]/vol`, into a sum of simple terms.

The formula is parsed, and never run. Only sums, and products with constants and the volume, are
understood: these are what input scripts do to a flux.
"""

import ast
import math
import re
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

LONGEST_FORMULA = 1000  # characters, with all the variables that it names
ONE = ""  # the `name` of a term that holds only numbers and the volume
DIVISOR = re.compile(r"/\s*(\()?(\d+\.?\d*(?:e[-+]?\d+)?)(?(1)\))")
VOLUME_POWERS = {"vol": Fraction(1)} | dict.fromkeys(("lx", "ly", "lz"), Fraction(1, 3))


class Summand(NamedTuple):
    """One term of a formula: factor · vol^volume_power · name."""

    name: str = ONE  # a compute, a fix or a thermo keyword, such as `c_flux[1]` or `pxy`
    factor: float = 1.0
    volume_power: Fraction = Fraction(0)


def summands(
    formula: str, variables: Mapping[str, str], atoms: int | None, volume: float = math.nan
) -> list[Summand]:
    """Expand a formula.

    Parameters
    ----------
    formula
        Of an equal-style variable.
    variables
        The formulas of the other variables, by name.
    atoms
        The number of atoms, if it is known.
    volume
        That of the box. A division by this number counts as one by `vol`, as in `/${V}`.

    Returns
    -------
    list[Summand]
        The terms that are not constant. It is empty if the formula is not understood.
    """
    for _ in range(len(variables)):
        if len(formula) > LONGEST_FORMULA or "v_" not in formula:
            break
        formula = re.sub(r"\bv_(\w+)", lambda name: f"({variables.get(name[1], '?')})", formula)
    if len(formula) > LONGEST_FORMULA or re.search(r"\bv_", formula):
        return []
    formula = re.sub(r"\b(atoms\b|count\(all\))", str(atoms or "?"), formula).replace("^", "**")
    formula = DIVISOR.sub(
        lambda by: "/vol" if math.isclose(float(by[2]), volume, rel_tol=1e-4) else by[0], formula
    )
    try:
        terms = _expanded(ast.parse(formula.strip(), mode="eval").body)
    except (SyntaxError, ValueError, ArithmeticError, RecursionError):
        return []
    return [term for term in terms if term.name != ONE and term.factor]


def _expanded(node: ast.expr) -> list[Summand]:
    match node:
        case ast.Constant(int(number) | float(number)):
            return [Summand(factor=float(number))]
        case ast.Name(name) if name in VOLUME_POWERS:
            return [Summand(volume_power=VOLUME_POWERS[name])]
        case ast.Name() | ast.Subscript() | ast.Call(ast.Name("vcm" | "sum")):
            return [Summand(ast.unparse(node))]
        case ast.UnaryOp(ast.USub(), operand):
            return _scaled(_expanded(operand), Summand(factor=-1))
        case ast.BinOp(left, operator, right):
            return _combined(_expanded(left), operator, _expanded(right))
    raise ValueError("not a sum of simple terms")


def _combined(left: list[Summand], operator: ast.operator, right: list[Summand]) -> list[Summand]:
    match left, operator, right:
        case _, ast.Add(), _:
            return left + right
        case _, ast.Sub(), _:
            return left + _scaled(right, Summand(factor=-1))
        case (terms, ast.Mult(), [Summand("") as by]) | ([Summand("") as by], ast.Mult(), terms):
            return _scaled(terms, by)
        case _, ast.Div(), [Summand("", factor, power)]:
            return _scaled(left, Summand(ONE, 1 / factor, -power))
        case [Summand("", base, power)], ast.Pow(), [Summand("", exponent, 0)] if base > 0:
            return [Summand(ONE, base**exponent, power * Fraction(exponent))]
    raise ValueError("not a sum of simple terms")


def _scaled(terms: list[Summand], by: Summand) -> list[Summand]:
    return [
        Summand(name, factor * by.factor, power + by.volume_power) for name, factor, power in terms
    ]
