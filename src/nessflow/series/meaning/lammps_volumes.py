"""The volumes in a LAMMPS formula: a power of the box's, or that of a sample within the box."""

import math
import re
from collections.abc import Iterator

from nessflow.series.meaning.lammps_formulas import Summand, inlined, summands
from nessflow.series.meaning.lammps_run import empty_space
from nessflow.series.meaning.lammps_script import FULL_BOX, Script, ScriptState


def in_volumes(weight: Summand, system: ScriptState) -> tuple[float, int]:
    """Write a weight as factor · V^power. The factor is NaN if it takes unknown edges."""
    powers = {*weight.powers[: system.dimension]}
    if len(powers) > 1 or weight.powers[0] % 1:
        return _evaluated(weight, system), 0
    if powers == {0} and math.isclose(weight.factor * system.volume, 1, rel_tol=1e-4):
        return 1.0, -1  # a division by ${V}
    return weight.factor, round(weight.powers[0])


def sample_volume(weight: Summand, divisor: float, group: str, script: Script) -> float:
    """Give the divisor of a column if the script means it as the sample's volume, and else NaN.

    An area times a thickness is one, such as lx*ly*3.35. A plain number or a share of the box may
    as well be an outdated volume or a unit, so it counts only if the box is known not to be full.
    """
    system = script.system
    sheets = (term for term in _constants(script) if _is_sheet(term))
    is_sheet = _is_sheet(weight.to_the(-1)) or any(
        math.isclose(divisor, _evaluated(term, system), rel_tol=1e-4) for term in sheets
    )
    is_volume = weight.powers == (-1, -1, -1) or is_a_volume(divisor, script)
    is_meant = is_sheet or (is_volume and (group or empty_space(system)))
    return divisor if is_meant and 1e-3 < divisor / system.volume < 0.999 else math.nan


def _is_sheet(term: Summand) -> bool:
    """An edge times a cross-section counts too, for a wire."""
    return sorted(term.powers) in ([0, 1, 1], [0, 0, 1]) and not math.isclose(term.factor, 1)


def is_a_volume(value: float, script: Script) -> bool:
    """Tell whether a variable such as V or Vol has this value, which is well below the box's."""
    terms = _constants(script, names=r"(?i)v|.*vol.*")
    values = (_evaluated(t, script.system) if any(t.powers) else t.factor for t in terms)
    is_named = any(math.isclose(value, each, rel_tol=1e-4) for each in values)
    return is_named and value < FULL_BOX * script.system.volume


def _evaluated(term: Summand, system: ScriptState) -> float:
    if len(system.edges) != 3 or not all(0 < edge < 1e30 for edge in system.edges[:2]):
        return math.nan
    powers = zip(system.edges, term.powers, strict=True)
    if max(map(abs, term.powers)) > 6 or (term.powers[2] and not system.edges[2] > 1e-30):
        return math.nan
    return term.factor * math.prod(edge**power for edge, power in powers if power)


def _constants(script: Script, names: str = ".*") -> Iterator[Summand]:
    """Yield each variable that is made of numbers and the edges of the box alone."""
    for name in (name for name in script.variables if re.fullmatch(names, name)):
        formula, _ = inlined(f"v_{name}", script.variables)
        match summands(formula, script.system.groups, script.system.dimension):
            case [Summand("") as term]:
                yield term
