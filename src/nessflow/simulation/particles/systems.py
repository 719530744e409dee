"""The parameters of the two fluids. `config/README.md` explains each, under the same name."""

from dataclasses import dataclass
from typing import ClassVar

from nessflow.simulation.potential_base import PairPotential


@dataclass(frozen=True, kw_only=True)
class ParticleSystem:
    """Particles in a periodic box, with a Langevin bath on each."""

    kind: ClassVar[str] = "langevin_particles"
    simulator: ClassVar[str] = "particles.dynamics"

    particles: int
    density: float
    potential: PairPotential
    dimensions: int = 3
    mass: float = 1.0
    friction: float = 1.0


@dataclass(frozen=True, kw_only=True)
class DPDSystem(ParticleSystem):
    """Dissipative particle dynamics: the baths act between pairs of particles."""

    kind: ClassVar[str] = "dpd"
