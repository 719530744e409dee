"""Write and compile the function that measures some formulas, in the lanes of the chain's loop.

The function has a block of code for the sample. If a noise depends on the state, a second block
runs for each step since the last sample. A block takes the sums, and then evaluates the formulas,
in physical units. The terms of a sum have the precision of the state, and all else is double. Each
result is valid in the first lane of each replica.

A sum finds most sites in a row of the state, in the lane that it is at. A site in another lane is
gathered from a table, into which the block has first computed the rows that hold such sites. The
code holds numbers and fixed names, but no text of a user.
"""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np
import sympy

from nessflow.arrays import Array
from nessflow.simulation.chain.packing import LanePacking
from nessflow.simulation.formula import python_of
from nessflow.simulation.observables import fields
from nessflow.simulation.observables.calculus import BATH_TIME, FRICTIONS, TEMPERATURES
from nessflow.simulation.observables.symbols import OF_BONDS, OF_PINNING, SiteValue, Symbols
from nessflow.simulation.simd.functions import compiled
from nessflow.simulation.simd.width import WIDTH, aligned_zeros

# The first rows of `Watch.numbers`. The first three are the powers 0, 1 and 2 of 1/dt.
CONSTANTS = ("unit_0", "unit_1", "unit_2", "dt", *map(str, (*FRICTIONS, *TEMPERATURES)))


class Program:
    """The code and the tables that measure some expressions at each sample, and others as sums.

    The latter are added up over the baths' draws since the last sample. The results go into
    `Watch.out` in this order. `kept` has the rows of "p" and of "shift" that a step has to keep.
    """

    def __init__(
        self, symbols: Symbols, packing: LanePacking, sampled: Sequence[Any], summed: Sequence[Any]
    ) -> None:
        self.symbols, self.packing = symbols, packing
        self.kept = {"p": set[int](), "shift": set[int]()}
        self._integers, self._numbers = [np.zeros(1)], [np.zeros((len(CONSTANTS), WIDTH))]
        self._places = np.r_[0, packing.places]  # of the sites from -1 on
        self._lane_of_replica = np.arange(WIDTH) // packing.pieces * packing.pieces
        lines = ["chain, state, sums, watch = given[0]"]
        lines += ["s, n = lane_view(state, sums), rows(watch.numbers)"]
        lines += [f"{name} = watch.numbers[{row}, 0]" for row, name in enumerate(CONSTANTS)]
        lines += ["out, zero = rows(watch.out[index]), like(0.0, n[0])"]
        code, results = self._block(sampled, "s")
        lines += [*code, *(f"out[{k}] = {result}" for k, result in enumerate(results))]
        if summed:
            outputs = range(len(sampled), len(sampled) + len(summed))
            code, results = self._block(summed, "then")
            step = ["then = at_draw(s, watch, draw)"]
            used = symbols.values_in(sympy.Tuple(*summed)).values()
            for side, (site, row) in enumerate(((0, 1), (packing.sites - 1, packing.rows))):
                if row in self.kept["p"] or SiteValue("dW", 0, site) in used:
                    step.append(f"undo_bath(then, watch, draw, {side})")
            step += [f"{BATH_TIME} = dt * (1.0 if 0 < draw < len(watch.steps) - 2 else 0.5)", *code]
            step += map("total_{} += {}".format, outputs, results)
            lines += [f"total_{k} = zero" for k in outputs]
            lines += ["for draw in range(len(watch.steps) - 1):", *_indented(step)]
            lines += [f"out[{k}] = total_{k}" for k in outputs]
        self.function = _compiled("\n".join(_indented(lines)))
        self.integers = np.concatenate(self._integers).astype(np.int32)

    def numbers(self, dt: float, frictions: Sequence[float], baths: Sequence[float]) -> Array:
        """Give the table of numbers for one run. It also has room for the fields."""
        table = aligned_zeros(sum(map(len, self._numbers)))
        table[:] = np.concatenate(self._numbers)
        table[: len(CONSTANTS)] = np.array([1, 1 / dt, dt**-2, dt, *frictions, *baths])[:, None]
        return table

    def _block(self, expressions: Sequence[Any], state: str) -> tuple[list[str], list[str]]:
        """Write the lines that prepare some expressions in a state, and then each one's code."""
        block = _Block(self, state)
        whole, lines = sympy.Tuple(*expressions), list[str]()
        by_indices: dict[range, dict[Any, Any]] = {}
        for symbol, each in self.symbols.sums_in(whole).items():
            by_indices.setdefault(each.indices, {})[symbol] = each.term
        for indices, terms in by_indices.items():
            lines += self._sums(block, terms, indices)
        for symbol, value in self.symbols.values_in(whole).items():
            code = block.at_place(value.field, int(self._place_of(value.offset)))
            code += self._with_turns(value, np.zeros((1, WIDTH), int), "0")
            lines.append(f"{symbol} = like({code}, zero)")
        shared, results = _python(expressions)
        return [*block.fill_fields(), *lines, *shared], results

    def _sums(self, block: "_Block", terms: dict[Any, Any], indices: range) -> list[str]:
        """Write one loop over the rows, for all sums that run over the same i."""
        packing, whole = self.packing, sympy.Tuple(*terms.values())
        i = packing.site_in_each_place.clip(0, packing.sites - 1)
        is_own = self._places[i + 1] + self._lane_of_replica == np.arange(i.size).reshape(i.shape)
        counts = is_own & (i >= indices.start) & (i < indices.stop)
        used = np.flatnonzero(counts.any(axis=1))
        first, stop = used[0], used[-1] + 1
        i, counts = np.where(counts, i, indices.start)[first:stop], counts[first:stop]
        body = []
        for symbol, value in self.symbols.values_in(whole).items():
            places, turns = self._places_of(value, i, counts), self._with_turns(value, i, "k")
            body.append(f"{symbol} = {block.in_sum(value.field, places, counts)}{turns}")
        for symbol, weights in self.symbols.weights_in(whole).items():
            body.append(f"{symbol} = n[{self.add_numbers(weights[i])} + k]")
        shared, results = _python([*terms.values()])
        body += [*shared, *map("new_{} = {}".format, terms, results)]
        if not counts.all():
            body += [f"if watch.integers[{self.add_integers(~counts.all(axis=1))} + k]:"]
            left_out = f"n[{self.add_numbers(~counts)} + k]"
            body += _indented(f"new_{s} = where({left_out}, 0.0, new_{s})" for s in terms)
        body += [f"{symbol} += new_{symbol}" for symbol in terms]
        return [
            *(f"{symbol} = zero" for symbol in terms),
            f"for k in range({stop - first}):",
            *_indented(body),
            *(f"{symbol} = over_pieces({symbol}, {packing.pieces})" for symbol in terms),
        ]

    def _place_of(self, sites: Any) -> Any:
        """Give the places of some sites in the first replica."""
        return self._places[1 + (sites % self.packing.sites if self.symbols.is_ring else sites)]

    def _with_turns(self, value: SiteValue, i: Array, k: str) -> str:
        """Write what is added to a q that lies beyond the seam of a ring."""
        turns = value.sites(i) // self.packing.sites
        if not (self.symbols.is_ring and value.field == "q" and turns.any()):
            return ""
        return f" + n[{self.add_numbers(turns)} + {k}] * rows(s.ring.excess)[0]"

    def _places_of(self, value: SiteValue, i: Array, counts: Array) -> Array:
        """Give the place in the state of a value at each of these i. Others get a valid one."""
        places = self._place_of(value.sites(i)) + self._lane_of_replica
        return np.where(counts, places, places[counts][0])

    def add_numbers(self, table: Array) -> int:
        """Append rows to `Watch.numbers`, and give the index of the first."""
        self._numbers.append(table)
        return sum(map(len, self._numbers)) - len(table)

    def add_integers(self, values: Array) -> int:
        """Append to `Watch.integers`, and give the index of the first."""
        self._integers.append(np.ravel(values))
        return sum(map(len, self._integers)) - np.size(values)


class _Block:
    """The fields that one block of code reads. `state` is the name of the state in that code."""

    def __init__(self, program: Program, state: str) -> None:
        self.program, self.state = program, state
        self.stored: dict[str, tuple[int, set[int]]] = {}  # each field's first row, and those used

    def at_place(self, field: str, place: int) -> str:
        """Write the code that brings a field at one place into each replica's first lane."""
        row, lane = divmod(place, WIDTH)
        self._keep(field, np.array([row]))
        return "from_right(" * lane + self._computed(field, str(row)) + ")" * lane

    def in_sum(self, field: str, places: Array, counts: Array) -> str:
        """Write the code that gives a field at the k-th row of these places, where they count."""
        program, (rows, lanes) = self.program, np.divmod(places, WIDTH)
        source = np.where(counts, rows, -1).max(axis=1)
        is_row = ((rows == source[:, None]) & (lanes == np.arange(WIDTH)) | ~counts).all(axis=1)
        self._keep(field, rows[counts])
        if is_row.all() and source[0] >= 0 and (np.diff(source) == 1).all():
            return self._computed(field, f"{source[0]} + k")
        if field not in self.stored:
            room = np.zeros((program.packing.rows + 2, WIDTH))
            self.stored[field] = program.add_numbers(room), set()
        first, used = self.stored[field]
        used.update(np.unique(rows[counts & ~is_row[:, None]]).tolist())
        # The table has the row itself, or else minus the index of the places to gather from.
        table = np.where(counts.any(axis=1), source, 1)
        start = program.add_integers(places[~is_row] + first * WIDTH)
        table[~is_row] = -(start + WIDTH * np.arange(np.sum(~is_row)))
        entry = f"watch.integers[{program.add_integers(table)} + k]"
        gather = f"like(gathered(watch.numbers, watch.integers, -{entry}), {_like(field)})"
        if not is_row.any():
            return gather
        return f"({self._computed(field, entry)} if {entry} >= 0 else {gather})"

    def fill_fields(self) -> list[str]:
        """Write the loops that compute the rows which are gathered from."""
        lines = []
        for field, (first, used) in self.stored.items():
            start = self.program.add_integers(np.array(sorted(used)))
            lines += [f"for k in range({start}, {start + len(used)}):"]
            row = "watch.integers[k]"
            lines += _indented([f"n[{first} + {row}] = {self._computed(field, row)}"])
        return lines

    def _computed(self, field: str, row: str) -> str:
        value = f"{field}_at(chain, {self.state}, {row}) * unit_{fields.FIELDS[field][1]}"
        return f"like({value}, {_like(field)})"

    def _keep(self, field: str, rows: Array) -> None:
        """Note what the integrator has to keep of each step, if this block looks at the steps."""
        kept, own = self.program.kept, set(np.unique(rows).tolist())
        if self.state != "s" and field == "p":
            kept["p"] |= own
        elif self.state != "s" and field in ("q", *OF_BONDS, *OF_PINNING):
            kept["shift"] |= own | {row + (field in OF_BONDS) for row in own}


def _like(field: str) -> str:
    """Write a value that has the precision of a field. Positions are always double."""
    return "s.x[0]" if field == "q" else "s.p[0]"


def _python(expressions: Sequence[Any]) -> tuple[list[str], list[str]]:
    """Write the lines for what some expressions share, and the code of each."""
    shared, reduced = sympy.cse(expressions, sympy.numbered_symbols("shared", real=True))

    def code(expression: Any) -> str:
        return python_of(expression, expression.free_symbols) + " + zero" * expression.is_number

    return [f"{name} = {code(part)}" for name, part in shared], [*map(code, reduced)]


def _indented(lines: Iterable[str]) -> list[str]:
    return [f"    {line}" for line in lines]


@cache
def _compiled(body: str) -> Callable[..., None]:
    """Numba finds cached machine code by a function's file and name, so that name is a digest."""
    name = f"measure_{hashlib.sha256(body.encode()).hexdigest()[:24]}"
    source = f"def {name}(given, index):\n{body}"
    namespace = fields.NAMESPACE | {"__name__": fields.__name__}
    exec(compile(source, fields.__file__, "exec"), namespace)
    return compiled(namespace[name])
