"""Check that LAMMPS's computes hold all that a Green-Kubo formula needs, and nothing else.

Each function yields a doubt for every line that is not known to be right. A compute that the log
does not show raises none: its column then counts as assumed.
"""

import re
from collections.abc import Iterator

from nessflow.series.meaning.lammps_script import ACCELERATOR, Command, ScriptState

MANY_BODY = ("angle", "dihedral", "improper")
# The pair styles for which stress/atom gives the heat flux. The forces of EAM are sums over pairs.
PAIRWISE = re.compile(
    r"(?!.*tip4p)(lj\w*|buck\w*|born|morse|eam|coul|table|soft|yukawa|gauss|mie|nm|beck|zbl|zero"
    r"|none|lepton|harmonic|ufm|wf|pedone|cosine|colloid|momb|hybrid|[mest]?dpd)(/.*)?"
)
CONSTRAINT = re.compile(r"shake|rattle|rigid.*")
PLAIN_TEMPERATURES = ("temp", "temp/com", "temp/sphere", "temp/asphere")


def pair_styles(system: ScriptState) -> list[str]:
    """Give the pair style, or each of a hybrid's."""
    words = [ACCELERATOR.sub("", word) for word in system.latest("pair_style").split()[1:]]
    if not (words and words[0].startswith("hybrid")):
        return words[:1]
    used = {word for arguments in system.said("pair_coeff") for word in arguments[2:3]}
    return [word for word in words[1:] if re.match("[a-z]", word) and (word in used or not used)]


def heat_flux_doubts(flux: Command, system: ScriptState) -> Iterator[str]:
    """Check the three per-atom computes that a `compute heat/flux` is made of."""
    kinetic, potential, stress = map(system.computes.get, (*flux.arguments, "", "", "")[:3])
    for part in (kinetic, potential, stress):
        if part and part.group not in ("all", flux.group):
            yield f'"{part.line}" leaves out atoms that the heat flux needs: use the group all'
    if kinetic and kinetic.style != "ke/atom":
        yield f'"{kinetic.line}" is not known to give the kinetic energy: use ke/atom'
    if potential and (potential.style != "pe/atom" or _missing(potential.arguments, system)):
        yield (
            f'"{potential.line}" is not known to give all of the potential energy: use pe/atom '
            "without keywords"
        )
    if stress:
        yield from _per_atom_virial_doubts(stress, system)


def _per_atom_virial_doubts(stress: Command, system: ScriptState) -> Iterator[str]:
    keywords, quoted = stress.arguments[1:], f'"{stress.line}"'
    if stress.style not in ("stress/atom", "centroid/stress/atom"):
        yield f"{quoted} is not known to give the virial of each atom: use stress/atom NULL virial"
    elif not keywords or "ke" in keywords:
        yield (
            f"{quoted} includes the kinetic stress, so the heat flux counts the kinetic energy "
            "three times and κ is too high: end that line with virial, and run again"
        )
    elif missing := _missing(keywords, system):
        yield f"{quoted} lacks the {missing} forces: end that line with virial, and run again"
    if stress.style != "stress/atom":
        return
    terms = [f"{kind}s" for kind in MANY_BODY if system.has(kind)]
    terms += [fix.style for fix in system.fixes.values() if CONSTRAINT.fullmatch(fix.style)]
    if terms and not (terms in (["shake"], ["rattle"]) and _are_dimers(system)):
        yield (
            f"{quoted} gives a wrong heat flux for forces among three or more atoms, and this run "
            f"has {' and '.join(terms)}: use centroid/stress/atom, and run again"
        )
    elif not all(map(PAIRWISE.fullmatch, pair_styles(system))):
        yield (
            f'"{system.latest("pair_style")}" is not known to be pairwise, and for many-body '
            f"forces {quoted} does not give the true heat flux: use centroid/stress/atom if the "
            "style has it, or check κ against a direct run"
        )


def stress_doubts(stress: Command, system: ScriptState) -> Iterator[str]:
    """Check a `compute pressure`, or a `compute stress/atom` that is summed over the atoms."""
    temperature, *keywords = stress.arguments or ("NULL",)
    quoted, own = f'"{stress.line}"', system.computes.get(temperature)
    lacks_motion = temperature == "NULL" and stress.style == "pressure"
    if lacks_motion or (keywords and "ke" not in keywords):
        yield (
            f"{quoted} lacks the kinetic part of the pressure, so the viscosity is too low: use "
            "the thermo keywords pxy, pxz and pyz"
        )
    elif missing := _missing(tuple(keywords), system):
        yield f"{quoted} lacks the {missing} forces: use the thermo keywords pxy, pxz and pyz"
    elif own and not (own.style in PLAIN_TEMPERATURES and covers_all(own.group, system)):
        yield (
            f'{quoted} takes the kinetic part of the pressure from "{own.line}", which may not '
            "hold all motion: use compute temp of the group all"
        )


def covers_all(group: str, system: ScriptState) -> bool:
    """Tell whether a group is known to hold every atom."""
    return group == "all" or system.groups.get(group, -1) == system.groups.get("all")


def _missing(keywords: tuple[str, ...], system: ScriptState) -> str:
    """Name the forces of the run that a compute's keywords leave out. Without any it has all."""
    if not keywords or "virial" in keywords:
        return ""
    kinds = ["pair", *filter(system.has, ("bond", *MANY_BODY))]
    kinds += ["kspace"] * (system.latest("kspace_style") not in ("", "kspace_style none"))
    kinds += ["fix"] * any(CONSTRAINT.fullmatch(fix.style) for fix in system.fixes.values())
    return " and ".join(kind for kind in kinds if kind not in keywords)


def _are_dimers(system: ScriptState) -> bool:
    return 2 * system.topology.get("bond", 0) == system.groups.get("all")
