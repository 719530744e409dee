"""What a column's name tells, whichever program has written the file."""

import re
from collections.abc import Iterator

from nessflow.series.facts import ColumnKind, Origin
from nessflow.series.parsing.names import DIAGONAL, unit, without_unit

SHEAR = re.compile(r"(?i)pres-(xy|xz|yx|yz|zx|zy)|p(xy|xz|yz)|c_thermo_press\[[456]\]")
PRESSURE = re.compile(r"(?i)press(ure)?|c_thermo_press")
PARTIAL = re.compile(r"(?i)(?<![a-z])vir(ial)?(?![a-z])")


def observable_of(origin: Origin, quantity: str) -> ColumnKind:
    """Say what a column holds: as its format has defined it, or else as far as its name tells.

    The names of the pressures of GROMACS and LAMMPS are known. Among other stresses, those of a
    diagonal element or a virial can at least be told from a shear stress.
    """
    name, is_stress = origin.name, quantity.endswith("viscosity")
    if origin.definition.observable is not ColumnKind.UNKNOWN:
        return origin.definition.observable
    if SHEAR.fullmatch(without_unit(name)):
        return ColumnKind.SHEAR_STRESS
    if is_stress and PARTIAL.search(name):
        return ColumnKind.PARTIAL_STRESS
    if quantity == "bulk_viscosity" and PRESSURE.fullmatch(without_unit(name)):
        return ColumnKind.PRESSURE
    if DIAGONAL.search(name) and (is_stress or re.match(r"(?i)pres|p[xyz]{2}|c_thermo_p", name)):
        return ColumnKind.NORMAL_STRESS
    return ColumnKind.UNKNOWN


def possible_units(name: str) -> Iterator[str]:
    """Yield the parts of a name that may be its unit: that in brackets, or else any words."""
    if name.endswith((")", "]", "}")) and unit(name):
        yield unit(name)
    else:
        stem = re.sub(r"(\[\d+\])+$", "", name)
        yield from (stem[joint.end() :] for joint in re.finditer(r"[_/ ]", stem))
        yield from re.findall(r"[(\[]([^()\[\]]+)[)\]]", stem) + stem.split("_")[1:]
