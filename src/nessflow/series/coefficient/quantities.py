"""The transport coefficients that a Green-Kubo integral can give, each with its formula."""

from collections.abc import Callable
from dataclasses import dataclass

from nessflow.series.facts import ColumnKind
from nessflow.series.meaning.unit_names import PRESSURE, Dimension
from nessflow.series.meaning.units import Style, Unit


@dataclass(frozen=True)
class Quantity:
    """A coefficient V^volume_power / (k_B T^temperature_power) · ∫₀^∞ ⟨x(0) x(t)⟩ dt.

    Without a power of T it has no k_B either.
    """

    symbol: str
    unit: str  # in SI
    column: str  # what x is, in words
    observable: ColumnKind  # what x is, as a file may show it
    dimension: Dimension  # of x
    unit_of_column: Callable[[Style], Unit]
    volume_power: int
    temperature_power: int
    usual: tuple[float, float]  # hardly any material is outside this range, in SI
    usual_reduced: tuple[float, float]  # the same for a Lennard-Jones system in its own units

    @property
    def is_total_flux(self) -> bool:
        """Whether x is a sum over the atoms, which a file may hold divided by the volume."""
        return self.volume_power < 0

    def formula(self, *, per_volume: bool) -> str:
        """State the formula and the meaning of a column."""
        x = "J" if self.is_total_flux else "P" if self.volume_power else "v"
        divisor = ["", "k_B T", "k_B T²"][self.temperature_power]
        column = self.column
        if per_volume:
            x, column = "j", f"{column} divided by the volume, j = J / V"
        elif self.is_total_flux:
            divisor, column = f"V {divisor}", f"{column}, not divided by the volume"
        volume = "V " if per_volume or self.volume_power > 0 else ""
        divided = f" / ({divisor})" if divisor else ""
        return (
            f"{self.symbol} = {volume}∫⟨{x}(0) {x}(t)⟩ dt{divided}, where each column is {column}"
        )


QUANTITIES = {
    "conductivity": Quantity(
        symbol="κ",
        unit="W/m/K",
        column="one component of the heat flux J",
        observable=ColumnKind.HEAT_FLUX,
        dimension=Dimension(energy=1, length=1, time=-1),
        unit_of_column=lambda style: style.energy.times(style.velocity),
        volume_power=-1,
        temperature_power=2,
        usual=(1e-3, 1e4),
        usual_reduced=(0.05, 1e4),
    ),
    "viscosity": Quantity(
        symbol="η",
        unit="Pa s",
        column="one off-diagonal element P of the pressure tensor",
        observable=ColumnKind.SHEAR_STRESS,
        dimension=PRESSURE,
        unit_of_column=lambda style: style.pressure,
        volume_power=1,
        temperature_power=1,
        usual=(1e-6, 1e3),
        usual_reduced=(0.02, 1e4),
    ),
    "bulk_viscosity": Quantity(
        symbol="ζ",
        unit="Pa s",
        column="the pressure P, whose mean is removed",
        observable=ColumnKind.PRESSURE,
        dimension=PRESSURE,
        unit_of_column=lambda style: style.pressure,
        volume_power=1,
        temperature_power=1,
        usual=(1e-9, 1e3),
        usual_reduced=(1e-4, 1e4),
    ),
    "diffusion": Quantity(
        symbol="D",
        unit="m²/s",
        column="one component v of the velocity of one particle",
        observable=ColumnKind.VELOCITY,
        dimension=Dimension(length=1, time=-1),
        unit_of_column=lambda style: style.velocity,
        volume_power=0,
        temperature_power=0,
        usual=(1e-14, 1e-3),
        usual_reduced=(1e-5, 1e3),
    ),
    "ionic_conductivity": Quantity(
        symbol="σ",
        unit="S/m",
        column="one component of the charge current J = Σ q v",
        observable=ColumnKind.CHARGE_CURRENT,
        dimension=Dimension(length=1, time=-1, charge=1),
        unit_of_column=lambda style: style.charge.times(style.velocity),
        volume_power=-1,
        temperature_power=1,
        usual=(1e-4, 1e5),
        usual_reduced=(1e-6, 1e4),
    ),
}
