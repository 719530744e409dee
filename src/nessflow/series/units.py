"""Convert the Green-Kubo integral of a heat flux from a LAMMPS unit style to W/m/K."""

from typing import NamedTuple

from scipy import constants as si

from nessflow.errors import NessflowError


class Style(NamedTuple):
    """The units of one LAMMPS unit style, in SI units."""

    energy: float  # J
    length: float  # m
    time: float  # s
    time_unit: str  # the symbol of the time unit, as a column's name would give it


STYLES = {
    "real": Style(si.kilo * si.calorie / si.Avogadro, si.angstrom, si.femto, "fs"),
    "metal": Style(si.electron_volt, si.angstrom, si.pico, "ps"),
    "si": Style(1, 1, 1, "s"),
    "cgs": Style(si.erg, si.centi, 1, "s"),
    "micro": Style(si.pico * si.gram, si.micro, si.micro, "us"),
    "nano": Style(si.atto * si.gram, si.nano, si.nano, "ns"),
}
CONVENTIONS = {
    "total": "κ = ∫⟨J(0) J(t)⟩ dt / (V k_B T²), where each column is one component of the heat "
    "flux J, not divided by the volume, as compute heat/flux gives it",
    "per_volume": "κ = V ∫⟨j(0) j(t)⟩ dt / (k_B T²), where each column is one component of the "
    "heat flux j = J / V, already divided by the volume",
}


def conductivity_prefactor(units: str, flux: str, temperature: float, volume: float) -> float:
    """Compute the factor that turns the integral ∫₀^∞ C dt of a flux's correlation into κ.

    It is 1 / (V k_B T²) for a total flux and V / (k_B T²) for a flux per volume, times the
    conversion to SI units.

    Parameters
    ----------
    units
        The LAMMPS unit style, a key of `STYLES`.
    flux
        "total" or "per_volume"; see `CONVENTIONS`.
    temperature
        T, in kelvin.
    volume
        V, in the style's units.

    Returns
    -------
    float
        The factor, which gives κ in W/m/K.
    """
    style = STYLES[units]
    size = 1 / volume if flux == "total" else volume
    return size * style.energy**2 / (style.length * style.time) / (si.Boltzmann * temperature**2)


def check_units(units: str, declared: str, time_unit: str) -> None:
    """Refuse a unit style that the file contradicts.

    Parameters
    ----------
    units
        The LAMMPS unit style that the user gave.
    declared
        The style that the file declares, or "".
    time_unit
        The unit in the name of the file's time column, or "".
    """
    if declared and declared != units:
        raise NessflowError(f"the log says units {declared}, not {units}. Correct `units`.")
    if time_unit and time_unit.replace("µ", "u") != (own := STYLES[units].time_unit):
        raise NessflowError(
            f"its time is in {time_unit}, and that of the style {units} in {own}. Give `dt` in "
            f"{own}, or correct `units`."
        )
