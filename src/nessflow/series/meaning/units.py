"""The systems of units that the key `units` names: those of LAMMPS, and of other programs."""

import math
from typing import NamedTuple

from scipy import constants as si


class Unit(NamedTuple):
    """One unit."""

    size: float  # in SI units
    name: str

    def times(self, other: "Unit") -> "Unit":
        """Multiply two units."""
        return Unit(self.size * other.size, f"{self.name} {other.name}")


class Style(NamedTuple):
    """One system of units."""

    energy: Unit
    length: Unit
    time: Unit
    pressure: Unit
    charge: Unit = Unit(si.e, "e")
    timestep: float | None = None  # the default of LAMMPS, if this is one of its styles
    own_velocity: Unit | None = None  # where it is not length / time

    @property
    def velocity(self) -> Unit:
        """The unit of a velocity, and so of the velocity in a flux."""
        ratio = Unit(self.length.size / self.time.size, f"{self.length.name}/{self.time.name}")
        return self.own_velocity or ratio


KCAL_PER_MOL, KJ_PER_MOL = si.kilo * si.calorie / si.Avogadro, si.kilo / si.Avogadro
HARTREE, ATOMIC_TIME = si.value("Hartree energy"), si.value("atomic unit of time")
EV, ANGSTROM = Unit(si.electron_volt, "eV"), Unit(si.angstrom, "Å")
BOHR, NM = Unit(si.value("Bohr radius"), "bohr"), Unit(si.nano, "nm")
FS, PS, SECOND = Unit(si.femto, "fs"), Unit(si.pico, "ps"), Unit(1, "s")
BAR, PASCAL = Unit(si.bar, "bar"), Unit(1, "Pa")

REDUCED = "lj"  # its results stay in reduced units
STYLES = {
    "real": Style(Unit(KCAL_PER_MOL, "kcal/mol"), ANGSTROM, FS, Unit(si.atm, "atm"), timestep=1),
    "metal": Style(EV, ANGSTROM, PS, BAR, timestep=0.001),
    "si": Style(Unit(1, "J"), Unit(1, "m"), SECOND, PASCAL, Unit(1, "C"), 1e-8),
    "cgs": Style(
        *(Unit(si.erg, "erg"), Unit(si.centi, "cm"), SECOND, Unit(0.1, "dyn/cm²")),
        *(Unit(0.1 / si.c, "statC"), 1e-8),
    ),
    "electron": Style(Unit(HARTREE, "hartree"), BOHR, FS, PASCAL, timestep=0.001),
    "micro": Style(
        *(Unit(si.femto, "fJ"), Unit(si.micro, "µm"), Unit(si.micro, "µs"), Unit(si.kilo, "kPa")),
        *(Unit(si.pico, "pC"), 2),
    ),
    "nano": Style(
        Unit(si.zepto, "zJ"), NM, Unit(si.nano, "ns"), Unit(si.mega, "MPa"), timestep=0.00045
    ),
    REDUCED: Style(
        *(Unit(1, "ε"), Unit(1, "σ"), Unit(1, "τ"), Unit(1, "ε/σ³"), Unit(1, "q"), 0.005),
    ),
    "gromacs": Style(Unit(KJ_PER_MOL, "kJ/mol"), NM, PS, BAR),
    # GPUMD takes and prints times in fs, but writes currents in its natural units.
    "gpumd": Style(
        *(EV, ANGSTROM, FS, Unit(si.giga, "GPa")),
        own_velocity=Unit(math.sqrt(si.electron_volt / si.atomic_mass), "√(eV/amu)"),
    ),
    "ev_fs": Style(EV, ANGSTROM, FS, Unit(si.electron_volt / si.angstrom**3, "eV/Å³")),
    "rydberg": Style(
        *(Unit(HARTREE / 2, "Ry"), BOHR, Unit(2 * ATOMIC_TIME, "τ_Ry")),
        Unit(HARTREE / 2 / BOHR.size**3, "Ry/bohr³"),
    ),
}

MASSES = {
    "si": 1,
    "cgs": si.gram,
    "micro": si.pico * si.gram,
    "nano": si.atto * si.gram,
    REDUCED: 1,
}


def boltzmann(units: str) -> float:
    """Give k_B in a system's energy per kelvin."""
    return 1.0 if units == REDUCED else si.k / STYLES[units].energy.size


def mass_unit(units: str) -> float:
    """Give a system's unit of mass, in its energy · time² / length²."""
    style = STYLES[units]
    return MASSES.get(units, si.atomic_mass) * style.velocity.size**2 / style.energy.size
