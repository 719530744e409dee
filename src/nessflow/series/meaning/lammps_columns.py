"""Say what a thermo column of LAMMPS holds: which observable, times which factor.

A column is a sum of `Element`s. In an isotropic system, the Green-Kubo integral of such a sum is
that of one component times the sum's squared norm. So (Jx + Jy + Jz)/3, pxx - pyy and pxy*0.1 all
have a known factor, which can be undone.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nessflow.series.facts import ColumnKind, Definition
from nessflow.series.meaning.lammps_computes import covers_all
from nessflow.series.meaning.lammps_elements import (
    REFERENCE,
    Element,
    UntracedError,
    terms_of,
    trace,
    written_out,
)
from nessflow.series.meaning.lammps_script import Script, ScriptState
from nessflow.series.meaning.lammps_volumes import in_volumes, is_a_volume, sample_volume

LARGEST_MOLECULE = 0.1  # a group with a larger share of all atoms is no single particle
CHARGES = 0.1, 10  # the range of those of an ion's atoms, in e


def define(position: int, names: Sequence[str], script: Script) -> Definition:
    """Say what one column of a thermo table with these names holds."""
    return define_keyword(keyword_of(position, names, script.system), script)


def define_keyword(keyword: str, script: Script) -> Definition:
    """Say what a thermo keyword holds, or a reference such as `c_flux[1]`."""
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


def is_temperature(position: int, names: Sequence[str], system: ScriptState) -> bool:
    """Tell whether a column under another name than Temp is the temperature of all atoms."""
    keyword = keyword_of(position, names, system)
    own = system.computes.get("thermo_temp" if keyword == "temp" else keyword.removeprefix("c_"))
    return bool(own and own.style == "temp" and covers_all(own.group, system))


def keyword_of(position: int, names: Sequence[str], system: ScriptState) -> str:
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
    if kinds == {ColumnKind.HEAT_FLUX, ColumnKind.CONVECTIVE_FLUX}:
        elements = [each for each in elements if each.observable is ColumnKind.HEAT_FLUX]
        kinds, first = {ColumnKind.HEAT_FLUX}, elements[0]
        doubts.append(
            f'"{formula}" changes the convective part of the heat flux, which only a solid can do '
            "without: use the components 1 to 3 alone"
        )
    if len(kinds) > 1 or len({each.weight.powers for each in elements}) > 1:
        raise UntracedError(formula)
    if len(sources) > 1 or _is_of_a_species(first, system):
        return _of_species(elements, formula, system)
    observable, norm = _norm(elements)
    if not norm > 0:
        raise UntracedError(formula)
    weight = first.weight._replace(factor=norm)
    factor, power = in_volumes(weight, system)
    if not factor > 0:
        raise UntracedError(formula)
    divisor = (system.volume if power == -1 else 1) / factor
    sample = sample_volume(weight, divisor, first.group, script)
    may_have_vacuum = not (power or system.said("create_box")) and is_a_volume(divisor, script)
    return Definition(
        observable,
        factor=factor,
        volume_power=power,
        is_traced=True,
        is_normalised=first.is_extensive,
        sample_volume=sample,
        part=first.group or formula * may_have_vacuum,
        is_of_molecule=observable is ColumnKind.VELOCITY and first.atoms != 1,
        averaged=first.averaged,
        axes=first.axes * (len(elements) == 1),
        doubts=tuple(doubts),
        assumptions=(f"the computes {', '.join(first.unseen)} are right",) * bool(first.unseen),
    )


def _norm(elements: list[Element]) -> tuple[ColumnKind, float]:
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
        diagonal = np.diag(weights)[np.diag(weights) != 0]
        if (
            len(diagonal) > 1
            and np.allclose(diagonal, diagonal[0])
            and len(diagonal) == np.count_nonzero(weights)
        ):
            return ColumnKind.PRESSURE, abs(float(diagonal.sum()))
        return ColumnKind.NORMAL_STRESS, float(np.abs(weights).max())
    return ColumnKind.SHEAR_STRESS, norm


def _is_of_a_species(element: Element, system: ScriptState) -> bool:
    """Tell the current of only some charges, and the velocity of more than one particle."""
    if element.observable is not ColumnKind.VELOCITY:
        is_current = element.observable is ColumnKind.CHARGE_CURRENT
        return is_current and not covers_all(element.source, system)
    is_rigid = any(fix.style.startswith("rigid") for fix in system.fixes.values())
    most = LARGEST_MOLECULE * system.groups.get("all", math.inf)
    return (element.atoms or 1) > max(1, most if is_rigid else system.molecule_size or most)


def _of_species(elements: list[Element], formula: str, system: ScriptState) -> Definition:
    """Take a sum over the velocities of whole species as a charge current, if it can be one.

    The weight of a species' mean velocity must then be its total charge, which the log hardly
    shows. So that is assumed, if the sample is neutral and no atom has an unlikely charge.
    """
    currents = {ColumnKind.VELOCITY, ColumnKind.CHARGE_CURRENT}
    if {each.observable for each in elements} - currents or len({e.axes for e in elements}) > 1:
        raise UntracedError(formula)
    weights = np.array([each.weight.factor for each in elements])
    atoms = np.array([each.atoms or math.nan for each in elements])
    power = -int(elements[0].weight.powers == (-1, -1, -1))
    if not power and abs(weights).max() < CHARGES[0] <= abs(weights).min() * system.volume:
        weights, power = weights * system.volume, -1  # a division by ${V}
    if elements[0].observable is ColumnKind.CHARGE_CURRENT:  # sums of q v over some groups
        is_right = np.allclose(weights, 1, 1e-3) and atoms.sum() == system.groups.get("all")
    else:
        charges, is_neutral = abs(weights) / atoms, abs(weights.sum()) < 1e-3 * abs(weights).max()
        is_right = is_neutral and not np.any((charges < CHARGES[0]) | (charges > CHARGES[1]))
    text = (
        f'"{formula}" does not look like the current of all charges, in e: it needs every species '
        "once, each with its own sign, so that the charges add up to zero"
    )
    return Definition(
        ColumnKind.CHARGE_CURRENT,
        volume_power=power,
        is_normalised=elements[0].is_extensive,
        doubts=() if is_right else (text,),
        assumptions=("the factors in its formula are the charges of the species",),
    )
