"""A bond or pinning potential from a formula, such as `k*x**2/2 + b*x**6/6`.

SymPy differentiates the formula twice. From the three expressions this module writes a class like
those in `potentials.py`, so the simulators compile it into their loops like any other. Only code
that is written here is run. It holds numbers, arithmetic and fixed names, but no text of a user.

The parameters stay variables, so one compiled loop serves a whole sweep. Only a parameter in an
exponent is built in, because a whole power is far cheaper than a general one.
"""

import ast
import json
import math
import unicodedata
from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

from nessflow.errors import NessflowError
from nessflow.simulation.formula_text import (
    ALLOWED,
    VARIABLES,
    as_expression,
    exponents_in,
    names_in,
    parse,
)
from nessflow.simulation.potential_base import BOND_METHODS, Strength, outwards

PREFIX = "Formula_"
ELEMENTARY = ("exp", "log", "sqrt", "fabs", "copysign", "sin", "cos", "tan", "sinh", "cosh", "tanh")
HIGHEST_HORNER = 16  # the degree up to which a polynomial is rewritten by Horner's rule
LEFT_OF_WELL = 0.01  # a bond is broken when only this share of its well is left to climb


def formula_potential(energy: str, parameters: Mapping[str, float]) -> Any:
    """Make the potential that a formula describes.

    `energy` is V as a function of the stretch x or the length r. `formula_parameters` gives the
    arguments back.

    Raises
    ------
    NessflowError
        If the formula cannot be read, or its names and the parameters do not match.
    """
    tree = parse(energy)
    names = names_in(tree) - {*VARIABLES}
    # Python's parser writes each letter in its standard form, such as μ for the micro sign.
    spelt = {unicodedata.normalize("NFKC", name): value for name, value in parameters.items()}
    if len(spelt) < len(parameters):
        raise NessflowError("Two parameters are forms of the same letter, as ϵ and ε. Rename one.")
    parameters = spelt
    if missing := sorted(names - {*parameters}):
        raise NessflowError(f"{missing[0]} has no value. Add one beside `energy`. {ALLOWED}")
    if unused := sorted({*parameters} - names):
        raise NessflowError(f"{unused[0]} is no parameter of the formula. Use it, or remove it.")
    in_exponents = {
        name for power in exponents_in(tree) if names_in(power) <= names for name in names_in(power)
    }
    built_in = {name: float(parameters[name]) for name in sorted(in_exponents)}
    kind = _class_of(json.dumps([ast.unparse(tree), built_in]))
    return kind(1.0, *(float(parameters[name]) for name in kind.names))


def formula_parameters(potential: Any) -> dict[str, Any]:
    """Describe an unscaled potential from `formula_potential` by its config keys."""
    values = dict(zip(potential.names, potential[1:], strict=True))
    return {"energy": potential.formula} | potential.built_in | values


def __getattr__(name: str) -> type:
    """Rebuild a class from its name, so that pickle and Numba's cache find it in a new process."""
    if not name.startswith(PREFIX):
        raise AttributeError(name)
    return _class_of(bytes.fromhex(name.removeprefix(PREFIX)).decode())


@cache
def _class_of(description: str) -> Any:
    """`description` is the formula and its built-in parameters, as JSON."""
    import sympy  # here, since it takes half a second and few configs need it

    formula, built_in = json.loads(description)
    tree = parse(formula)
    names = sorted(names_in(tree) - {*VARIABLES, *built_in})
    fields = [f"p{index}" for index in range(len(names))]
    x, r, strength, *symbols = (
        sympy.Symbol(n, real=True) for n in (*VARIABLES, "strength", *fields)
    )
    values = built_in | dict(zip((*VARIABLES, *names), (x, r, *symbols), strict=True))
    expression = energy = as_expression(tree, values)
    if not energy.has(x, r):
        raise NessflowError("The formula does not depend on x or r, so it has no force. Add one.")

    kind = NamedTuple(  # type: ignore[misc]
        PREFIX + description.encode().hex(),
        [("strength", Strength), *((field, float) for field in fields)],
    )
    members = {"formula": formula, "names": names, "built_in": built_in, "is_broken": _is_broken}
    for method in BOND_METHODS:
        scaled = sympy.Add(*(strength * term for term in sympy.Add.make_args(expression)))
        code = python_of(_by_horner(scaled, x), {x, r}) + " + 0 * x" * (not expression.has(x, r))
        members[method] = eval(
            f"lambda self, x, r: {code}", {n: getattr(math, n) for n in ELEMENTARY}
        )
        # r = spacing + x. The spike that a kink adds to V'' has no value at any sample.
        expression = (expression.diff(x) + expression.diff(r)).replace(
            sympy.DiracDelta, lambda *_: 0
        )
    waves = dict.fromkeys(energy.atoms(sympy.sin, sympy.cos), sympy.Dummy())
    members["is_periodic"] = not energy.xreplace(waves).has(x, r)
    for name, member in members.items():
        setattr(kind, name, member)
    return kind


def _by_horner(expression: Any, x: Any) -> Any:
    """Rewrite a sum of whole powers of x so that it takes the fewest multiplications."""
    import sympy

    terms = [term.as_coeff_exponent(x) for term in sympy.Add.make_args(expression)]
    if any(factor.has(x) or power not in range(HIGHEST_HORNER + 1) for factor, power in terms):
        return expression
    total, above = sympy.S.Zero, max(power for _, power in terms)
    for factor, power in sorted(terms, key=lambda term: -term[1]):
        total, above = total * x ** (above - power) + factor, power
    return total * x**above


def python_of(expression: Any, variables: set[Any]) -> str:
    """Write an expression as Python that also compiles for `Lanes`."""
    if expression.is_number:
        if not (expression.is_real and math.isfinite(expression)):
            raise NessflowError(
                "The formula or its derivative holds a number that is not finite and real. Raise "
                "only a positive number to the power x, and keep all factors below 1e100."
            )
        return f"({float(expression)!r})"
    if expression.is_Symbol:
        return expression.name if expression in variables else f"self.{expression.name}"
    # Constant operands come first, so that the compiler can combine them outside the loop.
    ordered = sorted(expression.args, key=lambda part: bool(part.free_symbols & variables))
    if expression.is_Add or expression.is_Mul:
        sign = " + " if expression.is_Add else " * "
        return f"({sign.join(python_of(part, variables) for part in ordered)})"
    first = python_of(expression.args[0], variables)
    if not expression.is_Pow:
        name = type(expression).__name__
        calls = {name: f"{name}({first})" for name in ELEMENTARY}
        calls |= {"Abs": f"fabs({first})", "sign": f"copysign(1.0, {first})"}
        if name not in calls:
            raise NessflowError(
                "The formula's derivative cannot be compiled. Keep the argument of abs real for "
                "every x."
            )
        return calls[name]
    power = expression.exp
    if not (power.is_Rational and power.q <= 2):
        return f"exp({python_of(power, variables)} * log({first} + 1e-37))"  # 0 to a power is 0
    base = first if power.q == 1 else f"sqrt({first})"
    return f"({base}**{power.p})" if power > 0 else f"((1.0 / {base})**{-power.p})"


def _is_broken(self: Any, x: Any, r: Any) -> Any:
    """Tell where a bond is stretched past its well, if V levels off beyond that."""
    probed = [*outwards(self, float((r - x).flat[0]), 1)]
    stretches, energies = zip(*probed, strict=True) if probed else ((0.0,), (0.0,))
    top, slack = energies[-1], LEFT_OF_WELL * (energies[-1] - min(energies))
    inside = [s for s, energy in zip(stretches, energies, strict=True) if abs(energy - top) > slack]
    levels_off = inside and inside[-1] < stretches[-1] / 2 and not self.is_periodic
    return x > (inside[-1] if levels_off else math.inf)
