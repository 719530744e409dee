"""Say what a thermo column of LAMMPS holds: which observable, times which factor.

A column is a sum of `Element`s. In an isotropic system, the Green-Kubo integral of such a sum is
that of one component times the sum's squared norm. So (Jx + Jy + Jz)/3, pxx - pyy and pxy*0.1 all
have a known factor, which can be undone.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from nessflow.series.facts import Definition, Observable
from nessflow.series.meaning.lammps_elements import (
    REFERENCE,
    Element,
    UntracedError,
    terms_of,
    trace,
    written_out,
)
from nessflow.series.meaning.lammps_formulas import NO_EDGES, Summand, inlined, summands
from nessflow.series.meaning.lammps_script import Script, System

LARGEST_MOLECULE = 0.1  # a group with a larger share of all atoms is no single particle
CHARGES = 0.1, 10  # the range of those of an ion's atoms, in e


def define(position: int, names: Sequence[str], script: Script) -> Definition:
    """Say what one column of a thermo table with these names holds."""
    keyword = _keyword(position, names, script.system)
    formula = script.variables.get(keyword[2:], "") if keyword.startswith("v_") else ""
    try:
        elements = [*trace(keyword, script)]
        definition = _combined(elements, formula or keyword, script)
    except UntracedError as error:
        definition = _untraced(keyword, error.args, script)
    return replace(definition, formula=formula)


def _untraced(keyword: str, lines: tuple[str, ...], script: Script) -> Definition:
    """Keep what is sure even so: a division by the volume."""
    doubts = [
        f'"{line}" is not known to give a flux, a shear stress or a velocity, so {keyword} is '
        "taken as it is: check that line"
        for line in lines
    ]
    if script.system.is_watched and not lines:
        doubts = [f"the log does not show {keyword}, so it is taken as it is: check its definition"]
    terms = terms_of(keyword, script)[0] if keyword.startswith("v_") else []
    return Definition(
        volume_power=-int({term.powers for term in terms} == {(-1, -1, -1)}),
        is_normalised=None if keyword.startswith(("c_", "f_")) else False,
        doubts=tuple(doubts),
    )


def _keyword(position: int, names: Sequence[str], system: System) -> str:
    """Undo `thermo_modify colname`, which may count the columns from either end."""
    name = system.renamed.get(names[position], names[position])
    if system.renamed or not REFERENCE.fullmatch(name):
        keywords = written_out(system.keywords or [], system, len(names))
        if len(keywords) == len(names) and (system.renamed or keywords[position] == name.lower()):
            return keywords[position]
    return name if REFERENCE.fullmatch(name) else name.lower()


def _combined(elements: list[Element], formula: str, script: Script) -> Definition:
    """Describe a sum of elements as a multiple of one component."""
    first, system = elements[0], script.system
    kinds, sources = {each.observable for each in elements}, {each.source for each in elements}
    doubts = [*dict.fromkeys(doubt for each in elements for doubt in each.doubts)]
    if kinds == {Observable.HEAT_FLUX, Observable.CONVECTIVE_FLUX}:
        elements = [each for each in elements if each.observable is Observable.HEAT_FLUX]
        kinds, first = {Observable.HEAT_FLUX}, elements[0]
        doubts.append(
            f'"{formula}" changes the convective part of the heat flux, which only a solid can do '
            "without: use the components 1 to 3 alone"
        )
    if len(kinds) > 1 or len({each.weight.powers for each in elements}) > 1:
        raise UntracedError(formula)
    if len(sources) > 1 or (first.observable is Observable.VELOCITY and _is_many(first, system)):
        return _of_species(elements, formula, system)
    observable, norm = _norm(elements)
    if not norm > 0:
        raise UntracedError(formula)
    factor, power, sample = _in_volumes(first.weight._replace(factor=norm), first.group, script)
    if not factor > 0:
        raise UntracedError(formula)
    return Definition(
        observable,
        factor=factor,
        volume_power=power,
        is_traced=True,
        is_normalised=first.is_extensive,
        sample_volume=sample,
        group=first.group,
        is_of_molecule=first.atoms != 1,
        averaged=first.averaged,
        doubts=tuple(doubts),
        assumptions=(f"the computes {', '.join(first.unseen)} are right",) * bool(first.unseen),
    )


def _norm(elements: list[Element]) -> tuple[Observable, float]:
    """Give the factor by which the sum's fluctuations exceed those of one component.

    A traceless symmetric tensor A picks a shear stress, and Σ A_ab P_ab has the factor √(2 A:A).
    """
    weights = np.zeros((3,) * len(elements[0].axes))
    for each in elements:
        weights[tuple(map("xyz".index, each.axes))] += each.weight.factor
    if weights.ndim == 1:
        return elements[0].observable, math.hypot(*weights)
    norm = math.sqrt(2) * math.hypot(*((weights + weights.T) / 2).flat)
    if abs(np.trace(weights)) > 1e-3 * norm:
        return Observable.NORMAL_STRESS, float(np.abs(weights).max())
    return Observable.SHEAR_STRESS, norm


def _is_many(velocity: Element, system: System) -> bool:
    """The centre of mass of several particles diffuses more slowly than each of them."""
    is_rigid = any(fix.style.startswith("rigid") for fix in system.fixes.values())
    most = LARGEST_MOLECULE * system.groups.get("all", math.inf)
    return (velocity.atoms or 1) > max(1, most if is_rigid else system.molecule_size or most)


def _of_species(elements: list[Element], formula: str, system: System) -> Definition:
    """Take a sum over the velocities of whole species as a charge current, if it can be one.

    The weight of a species' mean velocity must then be its total charge, which the log hardly
    shows. So that is assumed, if it leaves each atom with a charge that atoms can have.
    """
    currents = {Observable.VELOCITY, Observable.CHARGE_CURRENT}
    if {each.observable for each in elements} - currents or len({e.axes for e in elements}) > 1:
        raise UntracedError(formula)
    weights = np.abs([each.weight.factor for each in elements])
    power = -int(elements[0].weight.powers == (-1, -1, -1))
    if not power and weights.max() < CHARGES[0] <= weights.min() * system.volume:  # by ${V}
        weights, power = weights * system.volume, -1
    charges = weights / [each.atoms or math.nan for each in elements]
    text = (
        f'in "{formula}" the weight of each velocity must be the charge of all its atoms, in e, '
        "and these do not look like that: check the formula"
    )
    return Definition(
        Observable.CHARGE_CURRENT,
        volume_power=power,
        is_normalised=elements[0].is_extensive,
        doubts=(text,) if np.any((charges < CHARGES[0]) | (charges > CHARGES[1])) else (),
        assumptions=("the factors in its formula are the charges of the species",),
    )


def _in_volumes(weight: Summand, group: str, script: Script) -> tuple[float, int, float]:
    """Write a weight as factor · V^power, and give any smaller volume that it divides by.

    A script that divides by lx*ly*3.35, or by a variable with that value, has said how large its
    sample is. One that divides by a multiple of the box has only said so for a part of the atoms.
    """
    system = script.system
    is_of_box = len({*weight.powers[: system.dimension]}) == 1 and not weight.powers[0] % 1
    power = round(weight.powers[0]) if is_of_box else 0
    factor = weight.factor if is_of_box else _evaluated(weight, system)
    if not factor > 0:
        return math.nan, 0, math.nan
    divisor = 1 / factor * (system.volume if power == -1 else 1)
    if not power and math.isclose(divisor, system.volume, rel_tol=1e-4):
        return 1.0, -1, math.nan
    is_thickness = not is_of_box and weight.factor != 1
    is_named = not power and any(math.isclose(divisor, v, rel_tol=1e-4) for v in _volumes(script))
    is_share = bool(group) and power == -1
    is_volume = (is_thickness or is_named or is_share) and 1e-3 < divisor / system.volume < 0.999
    return factor, power, divisor if is_volume else math.nan


def _evaluated(term: Summand, system: System) -> float:
    if len(system.edges) != 3 or not all(0 < edge < 1e30 for edge in system.edges[:2]):
        return math.nan
    powers = zip(system.edges, term.powers, strict=True)
    if max(map(abs, term.powers)) > 6 or (term.powers[2] and not system.edges[2] > 1e-30):
        return math.nan
    return term.factor * math.prod(edge**power for edge, power in powers if power)


def _volumes(script: Script) -> Iterator[float]:
    """Yield the value of each variable that is made of the edges of the box and numbers alone."""
    for name in script.variables:
        formula, _ = inlined(f"v_{name}", script.variables)
        match summands(formula, script.system.groups, script.system.dimension):
            case [Summand("", _, powers) as term] if powers != NO_EDGES:
                yield _evaluated(term, script.system)
            case [Summand("", factor)] if re.fullmatch(r"(?i)v|.*vol.*", name):
                yield factor
