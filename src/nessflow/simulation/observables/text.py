"""Read the formula of an observable, such as `sum(q[i]*sin(pi*(i+1)/(N+1)))`, without running it.

Sites, sums and potentials become `Symbols`, and any part that no state enters becomes a number or a
weight. What is left is arithmetic, which is read as a potential's formula is.
"""

import ast
import operator
import re
from typing import Any

import numpy as np

from nessflow.errors import NessflowError
from nessflow.simulation import formula_text
from nessflow.simulation.observables.symbols import OF_BONDS, SiteValue, Symbols

AT_SITES, POTENTIALS = ("q", "p", "m"), ("V", "dV", "U", "dU")
ALLOWED = (
    "Use q[i], p[i], m[i], sum(...) over i, V and dV of q[i+1] - q[i], U and dU of q[i], N, pi, "
    f"numbers, + - * / ** and {', '.join(formula_text.FUNCTIONS)}."
)
OPERATORS = formula_text.OPERATORS | {ast.FloorDiv: operator.floordiv, ast.Mod: operator.mod}
ROUNDING = 1e-15  # a sine that is below this times its argument stands for an exact zero


def read_observable(text: str, symbols: Symbols) -> Any:
    """Turn a formula into a SymPy expression, and add what it uses to the symbols.

    Raises
    ------
    NessflowError
        If it holds anything unknown, or a site or a bond that the chain does not have.
    """
    text = re.sub(r"\b([VU])['′]\s*\(", r"d\1(", text)
    tree = formula_text.syntax_tree(text, "[]%", ALLOWED, example="p[0]**2/2")
    reader = _Reader(symbols, is_in_sum=False)
    expression = reader.expression(tree)
    reader.indices()
    return expression


class _Reader:
    """Reads a formula, or the term of one of its sums."""

    def __init__(self, symbols: Symbols, *, is_in_sum: bool) -> None:
        self.symbols, self.is_in_sum = symbols, is_in_sum
        self.i = np.arange(symbols.sites if is_in_sum else 1)
        self.used: dict[str, SiteValue] = {}  # by their text

    def expression(self, node: ast.expr) -> Any:
        parts: dict[str, Any] = {}
        formula_text.check(arithmetic := self._with_names(node, parts))
        return formula_text.as_expression(arithmetic, parts)

    def indices(self, given: range | None = None) -> range:
        """Find the i at which all sites in the term exist, or make sure that the given ones do."""
        N, exists = self.symbols.sites, np.ones(len(self.i), bool)
        for text, value in () if self.symbols.is_ring else self.used.items():
            own = (value.sites(self.i) >= 0) & (value.sites(self.i) < N)
            if not own.any() or (given and not own[given].all()):
                where = f" at some i from {given[0]} to {given[-1]}" if given else ""
                raise NessflowError(
                    f"{text} is no site of the chain{where}. Its {N} sites count from 0, so the "
                    f"last is {value.field}[N-1]."
                )
            exists &= own
        if not exists.any():
            raise NessflowError("There is no i at which all sites in the sum exist. Correct them.")
        return given or range(self.i[exists][0], self.i[exists][-1] + 1)

    def _with_names(self, node: ast.expr, parts: dict[str, Any]) -> ast.expr:
        """Put a name for each part that is no plain arithmetic, and collect those parts."""
        if not any(isinstance(n, ast.Subscript) or _is_name(n, "sum") for n in ast.walk(node)):
            numbers = self._numbers(node)
            if not np.ndim(numbers):
                return ast.Constant(_finite(node, numbers))
            part = self.symbols.weight(numbers)
        else:
            match node:
                case ast.UnaryOp(op, operand) if type(op) in formula_text.OPERATORS:
                    return ast.UnaryOp(op, self._with_names(operand, parts))
                case ast.BinOp(left, op, right) if type(op) in formula_text.OPERATORS:
                    left, right = self._with_names(left, parts), self._with_names(right, parts)
                    return ast.BinOp(left, op, right)
                case ast.Call(ast.Name(name) as f, [inner], []) if name in formula_text.FUNCTIONS:
                    return ast.Call(f, [self._with_names(inner, parts)], [])
                case ast.Subscript(ast.Name(name), index) if name in AT_SITES:
                    part = self._site_value(name, index, _quoted(node))
                case ast.Call(ast.Name(name), [argument], []) if name in POTENTIALS:
                    part = self._potential(name, argument)
                case ast.Call(ast.Name("sum"), [term, *ends], []) if len(ends) in (0, 2):
                    part = self._sum(term, ends)
                case _:
                    raise NessflowError(f"A formula cannot hold {_quoted(node)}. {ALLOWED}")
        parts[name := f"part_{len(parts)}"] = part
        return ast.Name(name)

    def _numbers(self, node: ast.expr) -> Any:
        """Evaluate a part that no state enters: to a number, or to one for each i."""
        with np.errstate(all="ignore"):
            match node:
                case ast.Constant(int() | float() as number) if number < 1e100:
                    return np.float64(number)
                case ast.Name("pi" | "N" as name):
                    return np.float64(np.pi if name == "pi" else self.symbols.sites)
                case ast.Name("i") if self.is_in_sum:
                    return self.i.astype(float)
                case ast.Name("i"):
                    raise NessflowError("i stands outside of any sum. Give a site, or sum(...).")
                case ast.Name(name) if name in AT_SITES:
                    raise NessflowError(f"{name} needs a site. Write it as in {name}[0].")
                case ast.Name(name):
                    raise NessflowError(f"{name:.40} is an unknown name. {ALLOWED}")
                case ast.UnaryOp(op, operand) if type(op) in formula_text.OPERATORS:
                    return formula_text.OPERATORS[type(op)](self._numbers(operand))
                case ast.BinOp(left, op, right) if type(op) in OPERATORS:
                    return OPERATORS[type(op)](self._numbers(left), self._numbers(right))
                case ast.Call(ast.Name(name), [inner], []) if name in formula_text.FUNCTIONS:
                    result = getattr(np, name)(x := self._numbers(inner))
                    is_zero = name in ("sin", "cos") and abs(result) < ROUNDING * abs(x)
                    return np.where(is_zero, 0.0, result)[()]
        raise NessflowError(f"A formula cannot hold {_quoted(node)}. {ALLOWED}")

    def _site_value(self, name: str, index: ast.expr, text: str) -> Any:
        sites = self._numbers(index) + 0.0 * self.i
        if not (np.abs(sites) < 1e15).all() or (sites != np.round(sites)).any():
            raise NessflowError(f"The site in {text} is no whole number. The middle is N//2.")
        if np.diff(sites, 2).any():
            raise NessflowError(f"The site in {text} has to be of the form a*i + b. Correct it.")
        value = SiteValue(name, int(sites[-1] - sites[0]) // max(1, len(sites) - 1), int(sites[0]))
        self.used[text] = value
        return self.symbols.at(name, value.stride, value.offset)

    def _potential(self, name: str, node: ast.expr) -> Any:
        """The argument says which bond or site is meant, and so which segment's potential."""
        argument, last, at = self.expression(node), self.symbols.sites - 1, self.symbols.at
        for q, (field, stride, offset) in self.symbols.values_in(argument).items():
            if field == "q" and name in OF_BONDS:
                stretches = {offset: at("q", stride, offset + 1) - q}
                if self.symbols.has_walls and not stride:
                    stretches |= {0: {-1: q}, last: {last: -q}}.get(offset, {})
                for bond in (bond for bond, stretch in stretches.items() if stretch == argument):
                    return at(name, stride, bond)
            elif field == "q" and argument == q:
                return at(name, stride, offset)
        if name not in OF_BONDS:
            raise NessflowError(f"{name} takes one displacement. Write it as in {name}(q[0]).")
        walls = f" The walls' bonds are {name}(q[0]) and {name}(-q[N-1])." * self.symbols.has_walls
        raise NessflowError(
            f"{_quoted(node)} is not the stretch of a bond. Write {name}(q[i+1] - q[i]).{walls}"
        )

    def _sum(self, node: ast.expr, ends: list[ast.expr]) -> Any:
        if self.is_in_sum:
            raise NessflowError("A sum cannot hold another. Multiply it out, and take them apart.")
        given, N = None, self.symbols.sites
        if ends:
            first, last = map(self._numbers, ends)
            if not (0 <= first <= last < N and first % 1 == last % 1 == 0):
                raise NessflowError(
                    f"A sum cannot run from i = {first:g} to {last:g}. Give its first and its last "
                    f"i, as whole numbers from 0 to N-1 = {N - 1}."
                )
            given = range(int(first), int(last) + 1)
        inner = _Reader(self.symbols, is_in_sum=True)
        term = inner.expression(node)
        indices = inner.indices(given)
        for weights in self.symbols.weights_in(term).values():
            _finite(node, np.abs(weights[indices]).max())
        return self.symbols.sum(term, indices)


def _is_name(node: ast.AST, name: str) -> bool:
    return isinstance(node, ast.Name) and node.id == name


def _quoted(node: ast.expr) -> str:
    return f"{ast.unparse(node):.60}"


def _finite(node: ast.expr, number: float) -> float:
    if not abs(number) < 1e100:
        raise NessflowError(f"{_quoted(node)} holds a number that is not finite. Correct it.")
    return float(number)
