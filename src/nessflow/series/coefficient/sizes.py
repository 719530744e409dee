"""Hold the size of a series against physics, which needs no knowledge of how it was made.

The variance C(0), times the factor of the Green-Kubo formula, is a property of the material that
varies far less than a transport coefficient does: a shear modulus, or the square of a speed. A
wrong unit, or a wrong power of the volume or of the number of atoms, moves it by orders of
magnitude. No option turns this check off.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from scipy import constants as si

from nessflow.notes import Note, NoteKind
from nessflow.series.coefficient.conversion import Conversion
from nessflow.series.coefficient.quantities import QUANTITIES
from nessflow.series.meaning.units import ANGSTROM, NM, REDUCED, STYLES

USUAL_DENSITY, ROOM_TEMPERATURE = 5e28, 300  # atoms per m³ and K, where the file has neither
SLACK = 30  # widens the limits where the file shows the unit and the volume, as for gases
MOST_CURES = 3


class Size(NamedTuple):
    """A property that follows from the variance, as scale · (prefactor · variance)^power."""

    name: str
    unit: str
    scale: float
    power: float
    low: float
    high: float

    def of(self, rate: float) -> float:
        """Compute it from prefactor · variance, where the prefactor is per second."""
        return float(self.scale * rate**self.power)


def implausible(conversion: Conversion, value: float, variance: float, dt: float) -> list[Note]:
    """Warn if no material has fluctuations of this size, or this coefficient.

    `variance` is C(0) times the prefactor. The note names the settings under which the data would
    make sense.
    """
    quantity, size = QUANTITIES[conversion.quantity], _size(conversion)
    usual = quantity.usual_reduced if conversion.units == REDUCED else quantity.usual
    # Fast vibrations, and the energy that each species carries, add variance but no transport. So
    # a series is too large only if the part of it that can be slow is.
    rates = [rate / conversion.time_unit for rate in (variance, min(variance, 2 * value / dt))]

    def misfit(factor: float) -> float | None:
        smaller, larger = sorted(size.of(factor * rate) for rate in rates)
        return larger if larger < size.low else smaller if smaller > size.high else None

    if not value > 0:
        return []
    if found := misfit(1):
        fault = (
            f"the size of the fluctuations implies {size.name} of {found:.2g}{size.unit}, outside "
            f"{float(f'{size.low:.2g}'):g} to {float(f'{size.high:.2g}'):g}"
        )
    elif not (fault := _out_of_range(conversion.quantity, conversion.units, value)):
        return []
    fits = [
        (f, cure)
        for f, cure in _cures(conversion)
        if not misfit(f) and usual[0] < f * value < usual[1]
    ]
    middle = math.sqrt(size.low * size.high)
    fits.sort(key=lambda fit: abs(math.log(size.of(fit[0] * rates[0]) / middle)))
    cure = f"check `units`, the time between rows, and that each column is {quantity.column}"
    if fits:
        cure = f"it would fit if {', or if '.join(text for _, text in fits[:MOST_CURES])}"
    return [Note(NoteKind.IMPLAUSIBLE, f"{fault}, so the result is likely wrong: {cure}")]


def unusual(quantity: str, units: str | None, value: float) -> list[Note]:
    """Warn if hardly any material has this coefficient, where there is no variance to go by."""
    fault = _out_of_range(quantity, units, value)
    text = f"{fault}, so the result is likely wrong: check `units` and the time per step"
    return [Note(NoteKind.IMPLAUSIBLE, text)] * bool(fault)


def _out_of_range(name: str, units: str | None, value: float) -> str:
    quantity = QUANTITIES[name]
    low, high = quantity.usual_reduced if units == REDUCED else quantity.usual
    shown = f"{quantity.symbol} = {value:.2g} {'lj units' if units == REDUCED else quantity.unit}"
    return f"hardly any material has {shown}, outside {low:g} to {high:g}" * (
        not low < value < high
    )


def _size(conversion: Conversion) -> Size:
    is_reduced, T, n = conversion.units == REDUCED, conversion.temperature, conversion.density
    k, T = (1 if is_reduced else si.k), T if T > 0 else (1 if is_reduced else ROOM_TEMPERATURE)
    capacity = 3 * k * (n if n > 0 else 1 if is_reduced else USUAL_DENSITY)  # of heat, per volume
    # The kinetic part alone gives the modulus n k T, though means over rows have a little less.
    softest = 0.05 * n * k * T if n > 0 else 0.02 * T if is_reduced else 2e7
    thermal = math.sqrt(T)
    in_si_and_reduced = {
        "conductivity": (
            Size("a speed of heat", " m/s", 1 / math.sqrt(capacity), 0.5, 150, 5e4),
            Size(
                "a speed of heat",
                "",
                1 / math.sqrt(capacity),
                0.5,
                min(1, thermal) / 5,
                100 * max(1, thermal),
            ),
        ),
        "viscosity": (
            Size("a shear modulus", " Pa", 1, 1, softest, 1e12),
            Size("a shear modulus", "", 1, 1, softest, 3e3 * max(1, T)),
        ),
        "bulk_viscosity": (  # in a dilute gas of atoms, the pressure hardly fluctuates
            Size("a relaxing bulk modulus", " Pa", 1, 1, softest / 100, 1e12),
            Size("a relaxing bulk modulus", "", 1, 1, softest / 100, 3e3 * max(1, T)),
        ),
        "diffusion": (
            Size("a particle's mass", " u", k * T / si.atomic_mass, -1, 0.3, 2e3),
            Size("a particle's mass", "", T, -1, 0.02, 2e3),
        ),
        "ionic_conductivity": (
            Size("a plasma frequency", " rad/s", si.epsilon_0**-0.5, 0.5, 5e11, 1e15),
            Size("a plasma frequency", "", 1, 0.5, 0.01, 300),
        ),
    }
    size = in_si_and_reduced[conversion.quantity][is_reduced]
    slack = SLACK if conversion.is_unit_shown and not conversion.is_volume_given else 1
    return size._replace(low=size.low / slack, high=size.high * slack)


def _cures(conversion: Conversion) -> Iterator[tuple[float, str]]:
    """Yield the usual mistakes, each with the factor by which its cure changes the result."""
    quantity, volume = QUANTITIES[conversion.quantity], conversion.volume
    if quantity.is_total_flux and conversion.is_per_volume:
        yield volume**-2, "the flux were not divided by the volume (set `flux` to total)"
    elif quantity.is_total_flux:
        yield volume**2, "the flux were divided by the volume (set `flux` to per_volume)"
    elif quantity.volume_power:
        yield volume**-2, "the stress were summed over the atoms (divide it by the volume)"
    if conversion.units in (None, REDUCED):
        return
    own = STYLES[conversion.units or ""]
    if conversion.is_volume_given and quantity.volume_power > 0:
        for length in {ANGSTROM, NM} - {own.length}:
            factor = (length.size / own.length.size) ** 3
            yield factor, f"`volume` were in {length.name}³ (give it in {own.length.name}³)"
    if conversion.is_unit_shown:
        return
    for name, style in STYLES.items():
        if name != REDUCED and style.length == own.length:
            unit = quantity.unit_of_column(style)
            factor = (unit.size / quantity.unit_of_column(own).size) ** 2
            flags = f"`units` {name}, with times in {style.time.name}"
            yield factor, f"the columns were in {unit.name} ({flags})"
