"""Read a user's formula into a SymPy expression, without running any of it.

Python's parser turns the text into a syntax tree, and only the nodes listed here are accepted:
numbers, names, the arithmetic operators and a few functions. SymPy never sees the text itself,
since its own parser calls `eval`.
"""

import ast
import keyword
import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from nessflow.errors import NessflowError

VARIABLES = ("x", "r")  # the stretch and the length of a bond
FUNCTIONS = ("exp", "log", "sqrt", "abs", "sin", "cos", "tan", "sinh", "cosh", "tanh")
OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
}
MOST_CHARACTERS, MOST_NESTED_CALLS, HIGHEST_POWER = 300, 4, 64  # these keep SymPy quick
ALLOWED = f"Use x, r, pi, numbers, your parameters, + - * / ** and {', '.join(FUNCTIONS)}."


def parse(text: str) -> ast.expr:
    """Read a formula such as `k*x**2/2`, and refuse all that it may not hold. `^` is a power too.

    Raises
    ------
    NessflowError
        If it is no formula, or holds anything else.
    """
    check(tree := syntax_tree(text))
    return tree


def syntax_tree(
    text: str, signs: str = "", allowed: str = ALLOWED, example: str = "k*x**2/2"
) -> ast.expr:
    """Parse the text of a formula, which may hold these further `signs`, without checking it."""
    text = " ".join(text.replace("^", "**").replace("\N{MINUS SIGN}", "-").split())
    if len(text) > MOST_CHARACTERS:
        raise NessflowError(f"The formula has over {MOST_CHARACTERS} characters. Shorten it.")
    if stray := re.search(rf"[^\w\s.,+\-*/(){re.escape(signs)}]", text):
        raise NessflowError(f"A formula cannot hold {stray[0]!r}. {allowed}")
    if reserved := [word for word in re.findall(r"[^\W\d]\w*", text) if keyword.iskeyword(word)]:
        raise NessflowError(f"{reserved[0]} cannot be a name in a formula. {allowed}")
    try:
        return ast.parse(text, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        raise NessflowError(
            f"{text!r} is no formula. Close every bracket, and write each product with *, as in "
            f"{example}."
        ) from error


def check(node: ast.expr, calls: int = 0) -> None:
    """Refuse all but arithmetic. The node is within `calls` functions and exponents."""
    if calls > MOST_NESTED_CALLS:
        raise NessflowError(f"Functions are nested over {MOST_NESTED_CALLS} deep. Simplify it.")
    match node:
        case ast.Constant(int() | float() as number) if number < 1e100:
            pass
        case ast.Name(name) if name not in FUNCTIONS:
            pass
        case ast.UnaryOp(op, operand) if type(op) in OPERATORS:
            check(operand, calls)
        case ast.BinOp(left, op, right) if type(op) in OPERATORS:
            check(left, calls)
            check(right, calls + isinstance(op, ast.Pow))
        case ast.Call(ast.Name(name), [argument], []) if name in FUNCTIONS:
            check(argument, calls + 1)
        case _:
            raise NessflowError(f"A formula cannot hold {ast.unparse(node)!r:.60}. {ALLOWED}")


def names_in(tree: ast.AST) -> set[str]:
    """Collect the variables and parameters of a formula, without the functions and `pi`."""
    return {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)} - {*FUNCTIONS, "pi"}


def exponents_in(tree: ast.AST) -> Iterator[ast.expr]:
    """Find the exponent of each power in a formula."""
    for node in ast.walk(tree):
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Pow):
            yield node.right


def as_expression(node: Any, values: Mapping[str, Any]) -> Any:
    """Build the SymPy expression of a formula.

    Its numbers are floats, since exact ones can grow without bound. A whole exponent is exact.
    """
    import sympy  # here, since it takes half a second and few configs need it

    match node:
        case ast.Constant(number):
            return sympy.Float(number, 17)
        case ast.Name("pi"):
            return sympy.Float(math.pi, 17)
        case ast.Name(name):
            return sympy.Float(values[name], 17) if type(values[name]) is float else values[name]
        case ast.UnaryOp(op, operand):
            return _finite(OPERATORS[type(op)](as_expression(operand, values)))
        case ast.Call(ast.Name(name), [argument]):
            function = sympy.Abs if name == "abs" else getattr(sympy, name)
            return _finite(function(as_expression(argument, values)))
    left, right = (as_expression(part, values) for part in (node.left, node.right))
    if isinstance(node.op, ast.Pow) and right.is_number:
        if abs(right) > HIGHEST_POWER:
            raise NessflowError(f"An exponent is beyond ± {HIGHEST_POWER}. Lower it.")
        halves = 2 * float(right)
        right = sympy.Rational(int(halves), 2) if halves.is_integer() else right
    if isinstance(node.op, ast.Div) and right.is_zero:
        raise NessflowError("The formula divides by zero. Correct it.")
    return _finite(OPERATORS[type(node.op)](left, right))


def _finite(expression: Any) -> Any:
    if expression.is_number and not (expression.is_real and abs(expression) < 1e100):
        raise NessflowError("A part of the formula is no finite, real number. Correct it.")
    return expression
