"""Set up the compiled loop for a Langevin or DPD fluid, and compute its thermodynamic means."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.particles.pairs import Fluid, allocate_pairs
from nessflow.simulation.particles.steps import BLOWN_UP, NO_ROOM, OBSERVABLES, advance
from nessflow.simulation.particles.systems import ParticleSystem
from nessflow.simulation.potential_base import PAIR_METHODS, require_methods
from nessflow.simulation.recorder import Recorder
from nessflow.simulation.recording import READINGS, Layout
from nessflow.simulation.run_spec import RunSpec
from nessflow.simulation.simd.random import generator_of

# The skin of the neighbour list is SKIN mean distances between particles, plus the distance covered
# in SKIN_STEPS steps at the thermal speed.
SKIN, SKIN_STEPS = 0.3, 15
PARTICLE_STEPS_PER_CHUNK = 10**6
MONITORS = ("temperature", "pressure", "energy")
# A run has blown up if its temperature exceeds, by this factor, what the baths, the initial
# temperature and the potential energy account for.
HOTTEST_STABLE = 20


def batch_for(spec: RunSpec[ParticleSystem]) -> Recorder:
    """Build the simulator of a fluid. The runner calls this."""
    return Recorder(ParticleDynamics(spec))


def crystal(particles: int, dimensions: int) -> Array:
    """Build a simple or a face-centred cubic lattice, whichever keeps its points further apart.

    It has at least `particles` points, in the unit box.
    """

    def points(face_centred: bool) -> tuple[float, Array]:
        corners = [c for c in product((0, 0.5), repeat=dimensions) if sum(c) % 1 == 0]
        basis = np.array(corners if face_centred else corners[:1])
        cells = math.ceil((particles / len(basis)) ** (1 / dimensions) - 1e-9)
        grid = np.indices((cells,) * dimensions).reshape(dimensions, -1, 1).T
        nearest = math.sqrt(0.5) if face_centred else 1.0
        return nearest / cells, (grid + basis[:, None]).reshape(-1, dimensions) / cells

    return max(points(False), points(True), key=lambda found: found[0])[1]


class ParticleDynamics:
    """The `Dynamics` of one replica of a Langevin or DPD fluid."""

    width = 1
    block_values: Sequence[str] = MONITORS
    readings: Sequence[str] = (
        *(f"{kind}/{u}" for kind in ("fine", "drift") for u in OBSERVABLES),
        "noise/p_x",
    )

    def __init__(self, spec: RunSpec[ParticleSystem]) -> None:
        self.spec, self.schedule, system = spec, spec.schedule, spec.system
        require_methods(system.potential, *PAIR_METHODS)
        self.sites, dimensions = system.particles, system.dimensions
        distance = system.density ** (-1 / dimensions)
        speed = math.sqrt(spec.temperatures[0] / system.mass)
        self.fluid = Fluid(
            dimensions=dimensions,
            side=distance * self.sites ** (1 / dimensions),
            skin=SKIN * distance + SKIN_STEPS * self.schedule.dt * speed,
            potential=system.potential,
            mass=float(system.mass),
            friction=float(system.friction),
            temperature=spec.temperatures[0],
            pairwise=system.has_pairwise_baths,
            dt=float(self.schedule.dt),
        )
        self.x, self.p = np.zeros((2, self.sites, 3))
        self.generator, self.sums = np.zeros((1, 4), np.uint64), np.zeros(3)
        self.pairs = allocate_pairs(self.sites, 2 * self.sites)
        self.layout = Layout(self.schedule, OBSERVABLES, None, MONITORS, 1.0)
        self.profiles: dict[str, int] = {}
        work = self.sites * self.schedule.steps_per_sample
        self.chunk = max(1, PARTICLE_STEPS_PER_CHUNK // work)

    @property
    def arrays(self) -> dict[str, Array]:
        """Every array that changes during the run, by name."""
        return {"x": self.x, "p": self.p, "generator": self.generator, "sums": self.sums}

    def start(self, streams: Sequence[np.random.Generator]) -> None:
        """Start on random sites of a crystal, with Maxwellian momenta whose sum is zero."""
        (stream,), fluid, axes = streams, self.fluid, np.s_[:, : self.fluid.dimensions]
        points = stream.choice(crystal(self.sites, fluid.dimensions), self.sites, replace=False)
        spread = math.sqrt(fluid.mass * self.spec.initial_temperature)
        self.x[axes], self.p[axes] = fluid.side * points, stream.normal(0, spread, points.shape)
        self.p -= self.p.mean(axis=0)
        self.generator[0] = generator_of(stream)

    def advance(self, samples: range) -> Array:
        """Advance over these samples, and return their readings.

        If the neighbour list overflows, the same samples are run again with a longer list.
        """
        state = tuple(values.copy() for values in self.arrays.values())
        readings = np.zeros((len(samples), len(READINGS), len(OBSERVABLES)))
        steps = self.schedule.steps_per_sample
        outcome = advance(self.fluid, state, self.pairs, steps, samples.start, readings)
        if outcome == BLOWN_UP:
            raise self.spec.blow_up(samples.start // self.schedule.samples_per_block)
        if outcome == NO_ROOM:
            self.pairs = allocate_pairs(self.sites, 3 * self.pairs.listed.shape[1] // 2)
            return self.advance(samples)
        for values, reached in zip(self.arrays.values(), state, strict=True):
            values[...] = reached
        return readings[..., None]

    def close_block(self) -> dict[str, Array]:
        """Return the block means of the temperature, the virial pressure and the energy.

        The DPD bath leaves the centre of mass at rest, so its degrees of freedom do not count
        towards the temperature.
        """
        fluid, means = self.fluid, self.sums[:, None] / self.schedule.samples_per_block
        kinetic, potential, virial = means
        self.sums[:] = 0
        temperature = 2 * kinetic / (fluid.dimensions * (self.sites - fluid.pairwise))
        return {
            "temperature": temperature,
            "pressure": (2 * kinetic + virial) / (fluid.dimensions * fluid.side**fluid.dimensions),
            "energy": kinetic + potential,
            "stable": temperature
            < HOTTEST_STABLE * (self.spec.hottest + np.abs(potential) / self.sites),
        }

    def close_segment(self, samples: int) -> dict[str, Array]:
        """Return nothing, since a fluid has no profiles."""
        return {}
