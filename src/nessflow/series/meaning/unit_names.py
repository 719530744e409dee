"""Parse a unit as people write it in a column's name: `kcal/mol*A/ps`, `W/m^2`, `eV_A_per_fs`.

Such text is often ambiguous. `A` is an ångström or an ampere, and `eV/A^2 ps` may or may not divide
by the ps. So the caller says which dimension it expects, and gets the reading that has it.
"""

import re
import unicodedata
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from scipy import constants as si

from nessflow.series.meaning.units import ATOMIC_TIME, BOHR, HARTREE


class Dimension(NamedTuple):
    """The powers of the base quantities in a unit."""

    energy: int = 0
    length: int = 0
    time: int = 0
    charge: int = 0

    @property
    def per_volume(self) -> "Dimension":
        """The same, divided by a volume."""
        return self._replace(length=self.length - 3)


ENERGY, LENGTH, TIME = Dimension(energy=1), Dimension(length=1), Dimension(time=1)
CHARGE, VOLUME, PRESSURE = Dimension(charge=1), Dimension(length=3), ENERGY.per_volume
ATOMIC = "atomic_unit"  # as i-PI writes Hartree's units, of any dimension
ATOMIC_SIZES = (HARTREE, BOHR.size, ATOMIC_TIME, si.e)
LONGEST = 60  # characters; the readings multiply with the length

# Units by their names in lower case. These take a prefix, and those of `PLAIN` do not.
PREFIXED = {
    "j joule": (1, ENERGY),
    "ev electronvolt": (si.electron_volt, ENERGY),
    "cal": (si.calorie, ENERGY),
    "m meter metre": (1, LENGTH),
    "s sec second": (1, TIME),
    "w watt": (1, Dimension(energy=1, time=-1)),
    "pa pascal": (1, PRESSURE),
    "bar": (si.bar, PRESSURE),
}
PLAIN = {
    "ha eh hartree": (HARTREE, ENERGY),
    "ry rydberg": (HARTREE / 2, ENERGY),
    "erg": (si.erg, ENERGY),
    "a å aa ang angstrom ångström": (si.angstrom, LENGTH),
    "bohr a0": (BOHR.size, LENGTH),
    "τ_ry": (2 * ATOMIC_TIME, TIME),
    "atm atmosphere": (si.atm, PRESSURE),
    "katm": (1e3 * si.atm, PRESSURE),
    "kb": (1e3 * si.bar, PRESSURE),  # as VASP writes it
    "psi": (si.psi, PRESSURE),
    "torr": (si.torr, PRESSURE),
    "n": (1, Dimension(energy=1, length=-1)),
    "dyn dyne": (si.dyne, Dimension(energy=1, length=-1)),
    "e": (si.e, CHARGE),
    "c": (1, CHARGE),
    "a amp": (1, Dimension(time=-1, charge=1)),
    "d debye": (1e-21 / si.c, Dimension(length=1, charge=1)),
    "mol mole": (si.Avogadro, Dimension()),
}
PREFIXES = {"femto": "f", "pico": "p", "nano": "n", "micro": "uμ", "centi": "c", "milli": "m"}
PREFIXES |= {"kilo": "k", "mega": "", "giga": "g", "tera": "t"}
MEGA = ("mpa", "mbar", "mw")  # where the letter m, in any case, stands for mega
FACTOR = re.compile(r"([*/_ .·]*)(\(?)(τ_ry|a0|[^\W\d_]+)(?:\^?\{?(-?\d)\}?)?(\)?)")


def size_in_si(text: str, dimension: Dimension) -> float | None:
    """Give the size of a unit, or None if no reading of the text has this dimension."""
    text = unicodedata.normalize("NFKC", text).casefold().replace("\N{MINUS SIGN}", "-").strip()
    if text == ATOMIC:
        return _product(*zip(ATOMIC_SIZES, dimension, strict=True))
    return next((size for size, own in _readings(text) if own == dimension), None)


def _readings(text: str) -> Iterator[tuple[float, Dimension]]:
    text = re.sub(r"[_ ]per[_ ]", "/", text.replace("**", "^"))
    factors = [*FACTOR.finditer(text)]
    if len(text) > LONGEST or len(factors) > 6 or "".join(f[0] for f in factors) != text:
        return
    options: list[list[tuple[float, Dimension, int]]] = []  # for each factor
    signs, is_in_divisor, has_divided = [1], False, False
    for factor in factors:
        joint, opens, name, power, closes = factor.groups()
        has_divided |= "/" in joint
        if "/" in joint or is_in_divisor or name.startswith("mol"):
            signs = [1] if name.startswith("mol") and (power or "").startswith("-") else [-1]
        elif options:  # `eV/A^2 ps` and `nm_ps` leave the sign open
            signs = [1, -1] if has_divided or "_" in joint else [1]
        is_in_divisor = (is_in_divisor or bool(opens and "/" in joint)) and not closes
        options.append([(*unit, sign * int(power or 1)) for unit in _units(name) for sign in signs])
    for reading in product(*options) if options else ():
        powers = (sum(own[axis] * n for _, own, n in reading) for axis in range(len(ENERGY)))
        yield _product(*((size, n) for size, _, n in reading)), Dimension(*powers)


def _units(name: str) -> Iterator[tuple[float, Dimension]]:
    """Yield each unit that one word can stand for."""
    spellings = {name, name.removesuffix("s")} if len(name) > 5 else {name}  # plurals
    for names, unit in (PLAIN | PREFIXED).items():
        if spellings & {*names.split()}:
            yield unit
    for (word, letters), (names, (size, own)) in product(PREFIXES.items(), PREFIXED.items()):
        if spellings & {prefix + base for prefix in (word, *letters) for base in names.split()}:
            yield size * (si.mega if name in MEGA else getattr(si, word)), own


def _product(*powers: tuple[float, int]) -> float:
    size = 1.0
    for base, power in powers:
        size *= base**power
    return size
