"""Trace a thermo keyword of LAMMPS through variables and averages, back to the computes.

The result is a sum of `Element`s: Cartesian components of the heat flux, the pressure tensor, a
velocity or a charge current, each with its weight. Whatever else turns up raises `UntracedError`.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from nessflow.series.facts import ColumnKind
from nessflow.series.meaning.lammps_computes import covers_all, heat_flux_doubts, stress_doubts
from nessflow.series.meaning.lammps_formulas import Summand, inlined, summands
from nessflow.series.meaning.lammps_script import Command, Script, ScriptState, number

REFERENCE = re.compile(r"([cfv])_(\w+)((?:\[\d{1,9}\])*)")
TENSOR = ("xx", "yy", "zz", "xy", "xz", "yz")
LENGTHS = {"heat/flux": 6, "pressure": 6, "stress/atom": 6, "centroid/stress/atom": 9}
DEEPEST = 10  # averages and variables within each other
UNIT_WEIGHT = Summand()


class UntracedError(Exception):
    """The log shows a line that is not understood, or, without an argument, no line at all."""


@dataclass(frozen=True)
class Element:
    """One term of a column: its weight times one component of an observable."""

    observable: ColumnKind
    axes: str  # such as x or xy
    weight: Summand = UNIT_WEIGHT
    source: str = ""  # tells apart the computes, groups or atoms that the terms belong to
    is_extensive: bool = False
    atoms: int | None = 1  # behind a velocity, which is their mean, or behind a charge current
    group: str = ""  # the line of a compute that covers only some of the atoms
    averaged: int = 1
    doubts: tuple[str, ...] = ()
    unseen: tuple[str, ...] = ()  # the computes behind it that the log does not show


def written_out(arguments: Sequence[str], system: ScriptState, total: int = 0) -> list[str]:
    """Write out each `[*]`. The length of one unknown vector follows from the `total`."""

    def elements(argument: str, unknown: int) -> list[str]:
        if not (star := re.fullmatch(r"(([cfv])_(\w+))\[(\d{0,4})\*(\d{0,4})\]", argument)):
            return [argument]
        first = int(star[4] or 1)
        last = int(star[5] or _length(star[2], star[3], system) or first + unknown - 1)
        return [f"{star[1]}[{index}]" for index in range(first, last + 1)]

    known = [elements(argument, 0) for argument in arguments]
    if sum(not each for each in known) > bool(total):
        return []
    return [name for a in arguments for name in elements(a, total - sum(map(len, known)))]


def _length(kind: str, name: str, system: ScriptState) -> int:
    command = {"c": system.computes, "f": system.fixes}.get(kind, {}).get(name)
    if (
        command
        and command.style in ("reduce", "ave/time")
        and f"{kind}_{name}[" not in command.line
    ):
        return len(_inputs(command, system)) if "vector" not in command.arguments else 0
    return LENGTHS.get(command.style, 0) if command else 0


def _inputs(command: Command, system: ScriptState) -> list[str]:
    """List what a `compute reduce` or a `fix ave/time` takes in."""
    values = [a for a in command.arguments if re.fullmatch(r"[cfv]_\w+(\[.*)?|[vf]?[xyz]|q", a)]
    return values if "vector" in command.arguments else written_out(values, system)


def terms_of(keyword: str, script: Script) -> tuple[list[Summand], list[str]]:
    """Expand a variable, and give the lines of those in it that the command line may replace."""
    formula, used = inlined(keyword, script.variables)
    terms = summands(formula, script.system.groups, script.system.dimension)
    lines = [line for name in sorted(used) if (line := script.overridable.get(name))]
    return [term for term in terms if term.name], lines


def trace(name: str, script: Script, depth: int = DEEPEST) -> Iterator[Element]:
    """Expand a thermo keyword, or a reference such as `c_flux[1]`, into its elements."""
    system, reference = script.system, REFERENCE.fullmatch(name)
    if not depth:
        raise UntracedError(name)
    if re.fullmatch(r"p(xx|yy|zz|xy|xz|yz|ress)", name):
        index = [TENSOR.index(name[1:]) + 1] if name != "press" else []
        yield from _of_compute(system.thermo_pressure, index, script)
    elif atom := re.fullmatch(r"v([xyz])\[(\d+)\]", name):
        yield Element(ColumnKind.VELOCITY, atom[1], source=f"atom {atom[2]}")
    elif centre := re.fullmatch(r"vcm\((\w+), ([xyz])\)", name):
        yield Element(
            ColumnKind.VELOCITY, centre[2], Summand(), centre[1], atoms=system.groups.get(centre[1])
        )
    elif not reference:
        raise UntracedError(*[name] * (script.shows_commands and not re.match(r"-?\d", name)))
    elif reference[1] == "v":
        yield from _of_variable(name, script, depth)
    else:
        index = [*map(int, re.findall(r"\d+", reference[3]))]
        if reference[1] == "c":
            yield from _of_compute(reference[2], index, script)
        else:
            yield from _of_average(reference[2], index, script, depth)


def _of_variable(name: str, script: Script, depth: int) -> Iterator[Element]:
    if name[2:] not in script.variables:
        raise UntracedError
    terms, lines = terms_of(name, script)
    if not terms:
        raise UntracedError(f"variable {name[2:]} equal {script.variables[name[2:]]}")
    doubts = tuple(
        f'{name} uses the value in "{line}", which LAMMPS ignores if its command line has -var for '
        "that name: check that it had none, or make the variable of style equal"
        for line in lines
    )
    for term in terms:
        for each in trace(term.name, script, depth - 1):  # a variable is never normalised
            weight = each.weight.times(term)
            yield replace(each, weight=weight, is_extensive=False, doubts=each.doubts + doubts)


def _of_average(name: str, index: list[int], script: Script, depth: int) -> Iterator[Element]:
    """A mean over rows has the Green-Kubo integral of its input, unless the means overlap."""
    if not (fix := script.system.fixes.get(name)):
        raise UntracedError
    inputs, is_vector = _inputs(fix, script.system), "vector" in fix.arguments
    row, column = (index[:1], index[1:]) if is_vector else ([], index)
    place = (column or [1])[0] - 1
    if is_vector and len(inputs) == 1 and "*" in inputs[0]:
        inputs = [re.sub(r"\[\*\]", f"[{place + 1}]", inputs[0])] * (place + 1)
    if fix.style != "ave/time" or not 0 <= place < len(inputs):
        raise UntracedError(fix.line)
    text = f'"{fix.line}" smooths over many rows, which hides the fluctuations: use ave one'
    doubts = () if fix.after("ave") in ((), ("one",)) else (text,)
    every, repeat, interval = map(number, (*fix.arguments, "", "", "")[:3])
    inner = re.sub(r"\[|$", rf"[{row[0]}]\g<0>", inputs[place], count=1) if row else inputs[place]
    for each in trace(inner, script, depth - 1):
        averaged = round(repeat) if 0 < every * repeat == interval < math.inf else 1
        yield replace(each, averaged=averaged, doubts=each.doubts + doubts)


def _of_compute(name: str, index: list[int], script: Script) -> Iterator[Element]:
    system = script.system
    if not (compute := system.computes.get(name)):
        raise UntracedError
    group = "" if covers_all(compute.group, system) else compute.line
    match compute.style, index:
        case "heat/flux", [n] if 1 <= n <= 6:
            kind = ColumnKind.HEAT_FLUX if n <= 3 else ColumnKind.CONVECTIVE_FLUX
            doubts = tuple(heat_flux_doubts(compute, system))
            unseen = tuple(part for part in compute.arguments if part not in system.computes)
            flux = Element(kind, "xyz"[(n - 1) % 3], source=name, is_extensive=True, group=group)
            yield replace(flux, doubts=doubts, unseen=unseen)
        case "pressure", [] | [1 | 2 | 3 | 4 | 5 | 6]:
            doubts = tuple(stress_doubts(compute, system))
            every = [TENSOR[index[0] - 1]] if index else TENSOR[: system.dimension]
            for axes in every:
                weight = Summand(factor=1 / len(every))
                yield Element(ColumnKind.SHEAR_STRESS, axes, weight, name, doubts=doubts)
        case "vcm/chunk", [chunk, 1 | 2 | 3 as n]:
            chunks = system.computes.get((*compute.arguments, "")[0])
            is_molecule = not chunks or chunks.arguments[:1] == ("molecule",)
            atoms = None if is_molecule else system.groups.get("all", 2)
            yield Element(ColumnKind.VELOCITY, "xyz"[n - 1], source=f"{name}[{chunk}]", atoms=atoms)
        case "reduce", [] | [_] if compute.arguments[:1] in (("sum",), ("ave",)):
            yield _reduced(compute, (index or [1])[0], script)
        case _:
            raise UntracedError(compute.line)


def _reduced(compute: Command, index: int, script: Script) -> Element:
    """Trace the sum or the mean over a group of a velocity, of q v, or of the per-atom stress."""
    system, is_sum = script.system, compute.arguments[0] == "sum"
    value = dict(enumerate(_inputs(compute, system), 1)).get(index, "")
    terms = terms_of(value, script)[0] if value.startswith("v_") else [Summand(value)]
    atoms = system.groups.get(compute.group)
    if len(terms) != 1 or not (is_sum or atoms):
        raise UntracedError(compute.line)
    (term,), share = terms, 1 if is_sum or not atoms else 1 / atoms
    weight, is_whole = Summand(factor=share).times(term), covers_all(compute.group, system)
    if velocity := re.fullmatch(r"(q\*)?v([xyz])", term.name):
        if velocity[1]:
            return Element(
                ColumnKind.CHARGE_CURRENT, velocity[2], weight, compute.group, is_sum, atoms
            )
        weight = weight.times(Summand(factor=atoms or 1))
        return Element(ColumnKind.VELOCITY, velocity[2], weight, compute.group, is_sum, atoms)
    if not (stress := re.fullmatch(r"c_(\w+)\[([1-6])\]", term.name)):
        raise UntracedError(compute.line)
    weight = weight.times(Summand(powers=(1, 1, system.dimension - 2)))  # the sum is -P V
    summed = Element(ColumnKind.SHEAR_STRESS, TENSOR[int(stress[2]) - 1], weight, stress[1], is_sum)
    if not (own := system.computes.get(stress[1])):
        return replace(summed, group="" if is_whole else compute.line, unseen=(stress[1],))
    if own.style != "stress/atom":
        raise UntracedError(own.line)
    parts = [each.line for each in (compute, own) if not covers_all(each.group, system)]
    return replace(summed, group="".join(parts[:1]), doubts=tuple(stress_doubts(own, system)))
