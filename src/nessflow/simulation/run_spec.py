"""Everything that fixes the trajectories of one case: the system, its baths, the grid, the seed.

Stored trajectories are recognised by the fields that differ from their defaults, here and in the
classes of the systems and potentials. So a new field needs a default that keeps the old dynamics,
and a default must never change once it is released.
"""

from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

import numpy as np

from nessflow.arrays import Array
from nessflow.errors import BlowUpError
from nessflow.simulation.schedule import FrameGrid, Schedule
from nessflow.simulation.system import System

Integrator = Literal["splitting", "euler_maruyama"]
Precision = Literal["mixed", "double"]
Side = Literal["left", "right"]
StepKind = Literal["force", "temperature"]


SystemT = TypeVar("SystemT", bound=System, covariant=True)


@dataclass(frozen=True)
class Perturbation:
    """A step in a force or a temperature at one bath, for a test of the first FDT."""

    kind: StepKind
    size: float  # the height of the step
    bath: Side
    period: int  # the number of samples for which each response is followed


@dataclass(frozen=True, kw_only=True)
class RunSpec(Generic[SystemT]):
    """The parameters of a simulation. With a replica's index, they fix its trajectory."""

    T_L: float  # the temperature of the left bath
    T_R: float  # the temperature of the right bath
    system: SystemT
    schedule: Schedule
    initial_temperature: float  # of the Maxwell distribution of the initial momenta
    integrator: Integrator = "splitting"
    precision: Precision  # of the chain; other systems always run in double precision
    seed: int
    alone: bool = False  # spread a single chain over all lanes; this changes only the rounding
    perturbation: Perturbation | None = None
    # The initial temperature runs from 1 - this to 1 + this times its mean, from left to right.
    initial_tilt: float | None = None
    burst: Schedule | None = None  # in place of the usual one; without samples, there is none
    frames: FrameGrid | None = None  # at which a ring's correlations in space and time are taken

    @property
    def simulator(self) -> str:
        """The module of `nessflow.simulation` that runs it."""
        return "network.perturbed" if self.perturbation else self.system.simulator

    @property
    def temperatures(self) -> tuple[float, float]:
        """The temperatures of the left and the right bath."""
        return float(self.T_L), float(self.T_R)

    @property
    def hottest(self) -> float:
        """The highest of the bath temperatures and the initial one."""
        return max(*self.temperatures, self.initial_temperature)

    def initial_temperatures(self, levels: Array) -> Array:
        """Give that of each site, from its place between the left bath, 0, and the right one, 1."""
        return self.initial_temperature * (1 + (self.initial_tilt or 0) * (2 * levels - 1))

    def max_energy_drift(self, degrees: int, initial_energy: Array) -> Array:
        """Return the rate of integrator error above which the run counts as blown up.

        That rate adds the system's whole thermal energy within one block. Waiting for NaN is not
        enough, since a bad collision can fling a site away at a finite speed. `degrees` is the
        number of momentum coordinates.
        """
        return (degrees * self.hottest + 0.1 * np.abs(initial_energy)) / self.schedule.block_time

    def blow_up(self, block: int) -> BlowUpError:
        """Return the error to raise for a run that blew up in the block with this index."""
        (T_L, T_R), dt = self.temperatures, self.schedule.dt
        baths = f"T = {T_L:g}" if self.system.is_ring else f"T_L = {T_L:g}, T_R = {T_R:g}"
        return BlowUpError(
            f"The run with {baths} blew up before "
            f"t = {self.schedule.time(block + 1):g}: energy is not conserved at dt = {dt:g}. "
            f"Lower run.dt; try {dt / 4:g}."
        )
