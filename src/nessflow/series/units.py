"""The unit styles of LAMMPS and the units of GROMACS, and units that a column's name may give."""

from typing import NamedTuple

from scipy import constants as si


class Style(NamedTuple):
    """One system of units, in SI units. Velocities are in length / time."""

    energy: float  # J
    length: float  # m
    time: float  # s
    pressure: float  # Pa
    charge: float  # C
    timestep: float  # the default of LAMMPS, in the style's own unit of time
    boltzmann: float = si.Boltzmann  # k_B, in J per unit of temperature


KCAL_PER_MOL, KJ_PER_MOL = si.kilo * si.calorie / si.Avogadro, si.kilo / si.Avogadro
HARTREE, BOHR = si.value("Hartree energy"), si.value("Bohr radius")
REDUCED = "lj"  # its results stay in reduced units
STYLES = {
    "real": Style(KCAL_PER_MOL, si.angstrom, si.femto, si.atm, si.e, 1),
    "metal": Style(si.electron_volt, si.angstrom, si.pico, si.bar, si.e, 0.001),
    "si": Style(1, 1, 1, 1, 1, 1e-8),
    "cgs": Style(si.erg, si.centi, 1, si.dyne / si.centi**2, 0.1 / si.c, 1e-8),
    "electron": Style(HARTREE, BOHR, si.femto, 1, si.e, 0.001),
    "micro": Style(si.pico * si.gram, si.micro, si.micro, si.kilo, si.pico, 2),
    "nano": Style(si.atto * si.gram, si.nano, si.nano, si.mega, si.e, 0.00045),
    REDUCED: Style(1, 1, 1, 1, 1, 0.005, boltzmann=1),
    "gromacs": Style(KJ_PER_MOL, si.nano, si.pico, si.bar, si.e, 0.001),
}

_PREFIXES = {"femto": "f", "pico": "p", "nano": "n", "micro": "uµ", "milli": "m"}
# Both are in SI units, by a name in lower case.
TIME_UNITS = {"s": 1.0, "second": 1.0, "atomic_unit": si.value("atomic unit of time")} | {
    name: getattr(si, prefix)
    for prefix, letters in _PREFIXES.items()
    for name in (f"{prefix}second", f"{prefix}seconds", *(f"{letter}s" for letter in letters))
}
PRESSURE_UNITS = {"pa": 1.0, "kpa": 1e3, "mpa": 1e6, "gpa": 1e9, "bar": si.bar, "kbar": 1e8}
PRESSURE_UNITS |= {"pascal": 1.0, "megapascal": 1e6, "gigapascal": 1e9, "psi": si.psi}
PRESSURE_UNITS |= {"atm": si.atm, "atmosphere": si.atm, "atomic_unit": HARTREE / BOHR**3}
