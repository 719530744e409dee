"""The Green-Kubo conductivity in W/m/K, from a heat flux in one of LAMMPS's unit styles."""

from typing import NamedTuple

from nessflow.errors import NessflowError

BOLTZMANN, AVOGADRO, ELECTRONVOLT = 1.380649e-23, 6.02214076e23, 1.602176634e-19


class Style(NamedTuple):
    energy: float  # J
    length: float  # m
    time: float  # s
    time_unit: str


STYLES = {
    "real": Style(4184 / AVOGADRO, 1e-10, 1e-15, "fs"),
    "metal": Style(ELECTRONVOLT, 1e-10, 1e-12, "ps"),
    "si": Style(1, 1, 1, "s"),
    "cgs": Style(1e-7, 1e-2, 1, "s"),
    "micro": Style(1e-15, 1e-6, 1e-6, "us"),
    "nano": Style(1e-21, 1e-9, 1e-9, "ns"),
}
CONVENTIONS = {
    "total": "κ = ∫⟨J(0) J(t)⟩ dt / (V k_B T²), where each column is one component of the heat "
    "flux J, not divided by the volume, as compute heat/flux gives it",
    "per_volume": "κ = V ∫⟨j(0) j(t)⟩ dt / (k_B T²), where each column is one component of the "
    "heat flux j = J / V, already divided by the volume",
}


def conductivity_prefactor(units: str, flux: str, temperature: float, volume: float) -> float:
    """What turns ∫₀^∞ C dt into κ. The volume is in the style's units, the temperature in K."""
    style = STYLES[units]
    size = 1 / volume if flux == "total" else volume
    return size * style.energy**2 / (style.length * style.time) / (BOLTZMANN * temperature**2)


def check_units(units: str, declared: str, time_unit: str) -> None:
    """Against what a file says of its style, and of the unit of its time column."""
    if declared and declared != units:
        raise NessflowError(f"the log says units {declared}, not {units}. Correct `units`.")
    if time_unit and time_unit.replace("µ", "u") != (own := STYLES[units].time_unit):
        raise NessflowError(
            f"its time is in {time_unit}, and that of the style {units} in {own}. Give `dt` in "
            f"{own}, or correct `units`."
        )
