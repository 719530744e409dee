"""The parameters of the two fluids. `config/README.md` explains each, under the same name."""

from dataclasses import dataclass
from typing import ClassVar

from nessflow.simulation.potential_base import PairPotential
from nessflow.simulation.system import Footprint, System

WORK_OF_PARTICLE, WORK_OF_PAIR = 40, 12  # in the unit of `Footprint.work`


@dataclass(frozen=True, kw_only=True)
class ParticleSystem(System):
    """Particles in a periodic box, with a Langevin bath on each."""

    kind: ClassVar[str] = "langevin_particles"
    simulator: ClassVar[str] = "particles.dynamics"
    has_pairwise_baths: ClassVar[bool] = False

    particles: int
    density: float
    potential: PairPotential
    dimensions: int = 3
    mass: float = 1.0
    friction: float = 1.0

    def footprint(self, *, alone: bool = False) -> Footprint:
        """Estimate its size, from the number of neighbours that a particle has."""
        count = self.particles
        pairs = 2 * self.density * (1.15 * self.potential.cutoff) ** self.dimensions
        work = count * (WORK_OF_PARTICLE + WORK_OF_PAIR * pairs)
        return Footprint(count, work, 1, 0, count * (200 + 150 * pairs), channels=5)


@dataclass(frozen=True, kw_only=True)
class DPDSystem(ParticleSystem):
    """Dissipative particle dynamics: the baths act between pairs of particles."""

    kind: ClassVar[str] = "dpd"
    has_pairwise_baths = True
