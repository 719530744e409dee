"""Check the fixes of a LAMMPS run, and find how fast its bonds can swing.

Only the fixes that are listed here count as leaving the equilibrium dynamics alone. Any other is
quoted in a warning, so a fix that is new to nessflow cannot pass in silence.
"""

import math
import re
from collections.abc import Iterator

from scipy.constants import atomic_mass

from nessflow.series.facts import Disturbance, Vibration
from nessflow.series.meaning.lammps_computes import covers_all, pair_styles
from nessflow.series.meaning.lammps_script import Command, Script, ScriptState, number
from nessflow.series.meaning.units import REDUCED, STYLES

# Fixes that only watch, or that belong to the force field.
HARMLESS = re.compile(
    r"ave/.*|print|vector|store/.*|property/atom|pair|halt|balance|tune/kspace|numdiff.*|phonon"
    r"|enforce2d|shake|rattle|cmap|qeq/.*|acks2/.*|reax(ff|/c)/(bonds|species)"
)
INTEGRATOR = re.compile(r"(nve|nvt|npt|nph)(/a?sphere)?|rigid(/(nve|nvt|npt|nph))?(/small)?")
# These scale all velocities by one factor, whose effect on the dynamics falls as 1/N.
GLOBAL_THERMOSTAT = re.compile(r"temp/(berendsen|csvr)")
LOCAL_THERMOSTAT = re.compile(r"langevin|temp/csld|gjf")
DISSIPATIVE_PAIR = re.compile(r"([mest]?dpd|brownian|lubricate\w*|gran\w*|sph|sdpd)(/.*)?")
SHAPE_KEYWORDS = {"aniso", "tri", "x", "y", "z", "xy", "xz", "yz"}  # of a barostat
# An accurate run takes this many steps or more for its fastest vibration. No bond is faster than
# O-H or H-H, in seconds, and with the bonds to hydrogen held, nothing is faster than H-O-H.
STEPS_PER_PERIOD, FASTEST_BOND, FASTEST_ANGLE = 8, 7.5e-15, 18e-15


def disturbances(script: Script) -> Iterator[Disturbance]:
    """Yield all that is not known to leave the run at equilibrium."""
    system = script.system
    if script.last_run.startswith("minimize"):
        yield Disturbance(f'this table is that of "{script.last_run}": choose a run with `table`')
    if system.push:
        yield Disturbance(
            f'after "{system.push}" the centre of mass drifts, which adds to the flux and to the '
            "temperature: put velocity all zero linear before this run"
        )
    for fix in system.fixes.values():
        yield from _of_fix(fix, system)
    thermostats = {fix.targets: fix.line for fix in system.fixes.values() if fix.targets}
    if len(thermostats) > 1:
        one, other, *_ = thermostats.values()
        yield Disturbance(
            f'"{one}" and "{other}" hold different temperatures, so heat flows: Green-Kubo needs a '
            "run at equilibrium"
        )
    if any(map(DISSIPATIVE_PAIR.fullmatch, pair_styles(system))):
        text = (
            f'"{system.latest("pair_style")}" has friction and noise, for which this Green-Kubo '
            "formula does not hold: use a direct method"
        )
        yield Disturbance(text, ("conductivity", "viscosity", "bulk_viscosity"))
    yield from _of_integrators(system)


def _of_fix(fix: Command, system: ScriptState) -> Iterator[Disturbance]:
    quoted, targets = f'"{fix.line}"', fix.targets
    is_known = any(kind.fullmatch(fix.style) for kind in (HARMLESS, INTEGRATOR, GLOBAL_THERMOSTAT))
    is_known |= fix.style in ("momentum", "recenter") and covers_all(fix.group, system)
    has_friction = LOCAL_THERMOSTAT.fullmatch(fix.style) or "langevin" in fix.arguments
    if has_friction and not HARMLESS.fullmatch(fix.style):
        yield Disturbance(
            f"{quoted} damps each atom, which shortens the correlations and changes the "
            "coefficient: unfix it before this run, or use fix nvt"
        )
    elif not is_known:
        yield Disturbance(
            f"{quoted} is on during this run, and is not known to leave the dynamics at "
            "equilibrium: unfix it before the run, or make sure that it does no harm"
        )
    elif targets and targets[0] != targets[1]:
        yield Disturbance(f"{quoted} does not hold one temperature: give it the same number twice")
    elif INTEGRATOR.fullmatch(fix.style) and re.search("np[th]", fix.style):
        pressures = [fix.after(key, 2) for key in ("iso", *sorted(SHAPE_KEYWORDS))]
        if any(len(pair) == 2 and number(pair[0]) != number(pair[1]) for pair in pressures):
            yield Disturbance(f"{quoted} does not hold one pressure: give it the same number twice")
        elif SHAPE_KEYWORDS & {*fix.arguments} and fix.after("couple") != ("xyz",):
            text = f"{quoted} lets the box relax the shear stress: use iso, or a fixed box"
            yield Disturbance(text, ("viscosity",))


def _of_integrators(system: ScriptState) -> Iterator[Disturbance]:
    """Check that every atom is moved once."""
    moving = [fix for fix in system.fixes.values() if INTEGRATOR.fullmatch(fix.style)]
    whole = [fix for fix in moving if covers_all(fix.group, system)]
    counts = [system.groups.get(fix.group, math.nan) for fix in moving]
    lines = " and ".join(f'"{fix.line}"' for fix in moving)
    if (whole and len(moving) > 1) or sum(counts) > system.groups.get("all", math.inf):
        yield Disturbance(f"{lines} move the same atoms twice in each step: unfix one")
    elif moving and not whole and sum(counts) != system.groups.get("all"):
        yield Disturbance(
            f"only a part of the atoms is moved, by {lines}. The others act as a wall, and count "
            "in the temperature and the volume: check those, and that you want a confined sample"
        )


def fastest_vibration(system: ScriptState) -> Vibration | None:
    """Bound the period of the flexible bonds from below. A run without any has None."""
    styles = {fix.style for fix in system.fixes.values()}
    is_held = bool(styles & {"shake", "rattle"})
    moving = [style for style in styles if INTEGRATOR.fullmatch(style)]
    is_rigid = moving and all(style.startswith("rigid") for style in moving)
    if not system.has("bond") or is_rigid or not system.timestep:
        return None
    bonds = system.topology.get("bond", 0)
    if system.said("molecule"):  # the log has the bonds of one molecule
        bonds *= system.groups.get("all", 0) // (bonds + 1)
    if is_held and not system.has("dihedral") and (system.constrained or bonds) >= bonds:
        return None
    period = max(STEPS_PER_PERIOD * system.timestep, _harmonic_period(system))
    if system.units in ("real", "metal"):
        fastest = FASTEST_ANGLE if is_held else FASTEST_BOND
        period = max(period, fastest / STYLES[system.units].time.size)
    return Vibration(system.latest("bond_style") or system.latest("bond_coeff"), period)


def _harmonic_period(system: ScriptState) -> float:
    """Give the shortest period that a chain of the stiffest bonds and lightest atoms has, or 0."""
    masses = [number(words[1]) for words in system.said("mass") if len(words) > 1]
    stiffness = [number(words[1]) for words in system.said("bond_coeff") if len(words) > 1]
    if system.latest("bond_style") != "bond_style harmonic" or not (masses and stiffness):
        return 0.0
    if system.units not in ("real", "metal", REDUCED) or not min(*masses, *stiffness) > 0:
        return 0.0
    style, mass = (
        STYLES[system.units],
        min(masses) * (1 if system.units == REDUCED else atomic_mass),
    )
    spring = 2 * max(stiffness) * style.energy.size / style.length.size**2  # LAMMPS has K x²
    return math.pi * math.sqrt(mass / spring) / style.time.size
