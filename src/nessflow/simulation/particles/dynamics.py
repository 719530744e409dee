"""Langevin particles and dissipative particle dynamics, as the `Dynamics` of a logbook."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.logbook import READINGS, Logbook
from nessflow.simulation.noise import generator_of
from nessflow.simulation.particles.pairs import Fluid, make_room
from nessflow.simulation.particles.potentials import PAIRS
from nessflow.simulation.particles.steps import BLOWN_UP, NO_ROOM, OBSERVABLES, advance
from nessflow.simulation.potentials import from_section
from nessflow.simulation.runs import Conditions
from nessflow.storage.recording import Layout

SKIN, SKIN_STEPS = 0.3, 15  # of the mean distance between particles, and of a thermal step
PARTICLE_STEPS_PER_STRETCH = 10**6
MONITORS = ("temperature", "pressure", "energy")
HOTTEST_SOUND = 20  # times the temperature that the baths and the start account for


def batch_for(given: Mapping[str, Any]) -> Logbook:
    return Logbook(Particles(given["system"], Conditions.of(given)))


def crystal(particles: int, dimensions: int) -> Array:
    """At least so many points in the unit box: cubic or face-centred, whichever is roomier."""

    def points(face_centred: bool) -> tuple[float, Array]:
        corners = [c for c in product((0, 0.5), repeat=dimensions) if sum(c) % 1 == 0]
        basis = np.array(corners if face_centred else corners[:1])
        cells = math.ceil((particles / len(basis)) ** (1 / dimensions) - 1e-9)
        grid = np.indices((cells,) * dimensions).reshape(dimensions, -1, 1).T
        nearest = math.sqrt(0.5) if face_centred else 1.0
        return nearest / cells, (grid + basis[:, None]).reshape(-1, dimensions) / cells

    return max(points(False), points(True), key=lambda found: found[0])[1]


class Particles:
    width = 1
    ledger: Sequence[str] = MONITORS
    readings: Sequence[str] = (
        *(f"{kind}/{u}" for kind in ("fine", "drift") for u in OBSERVABLES),
        "noise/p_x",
    )

    def __init__(self, system: Mapping[str, Any], conditions: Conditions) -> None:
        self.conditions, self.schedule = conditions, conditions.schedule
        self.sites, dimensions = system["particles"], system["dimensions"]
        distance = system["density"] ** (-1 / dimensions)
        speed = math.sqrt(conditions.temperatures[0] / system["mass"])
        self.fluid = Fluid(
            dimensions=dimensions,
            side=distance * self.sites ** (1 / dimensions),
            skin=SKIN * distance + SKIN_STEPS * self.schedule.dt * speed,
            potential=from_section(PAIRS, system["potential"]),
            mass=float(system["mass"]),
            friction=float(system["friction"]),
            temperature=conditions.temperatures[0],
            pairwise=system["kind"] == "dpd",
            dt=float(self.schedule.dt),
        )
        self.x, self.p = np.zeros((2, self.sites, 3))
        self.generator, self.sums = np.zeros((1, 4), np.uint64), np.zeros(3)
        self.pairs = make_room(self.sites, 2 * self.sites)
        self.layout = Layout(self.schedule, OBSERVABLES, None, MONITORS, 1.0)
        self.profiles: dict[str, int] = {}
        work = self.sites * self.schedule.steps_per_sample
        self.stretch = max(1, PARTICLE_STEPS_PER_STRETCH // work)

    @property
    def arrays(self) -> dict[str, Array]:
        return {"x": self.x, "p": self.p, "generator": self.generator, "sums": self.sums}

    def start(self, streams: Sequence[np.random.Generator]) -> None:
        """On random sites of a crystal, with Maxwellian momenta whose sum is zero."""
        (stream,), fluid, axes = streams, self.fluid, np.s_[:, : self.fluid.dimensions]
        points = stream.choice(crystal(self.sites, fluid.dimensions), self.sites, replace=False)
        spread = math.sqrt(fluid.mass * self.conditions.initial_temperature)
        self.x[axes], self.p[axes] = fluid.side * points, stream.normal(0, spread, points.shape)
        self.p -= self.p.mean(axis=0)
        self.generator[0] = generator_of(stream)

    def advance(self, samples: range) -> Array:
        """If the list of pairs fills up, it starts again with a longer one."""
        state = tuple(values.copy() for values in self.arrays.values())
        readings = np.zeros((len(samples), len(READINGS), len(OBSERVABLES)))
        steps = self.schedule.steps_per_sample
        outcome = advance(self.fluid, state, self.pairs, steps, samples.start, readings)
        if outcome == BLOWN_UP:
            raise self.conditions.blow_up(samples.start // self.schedule.samples_per_block)
        if outcome == NO_ROOM:
            self.pairs = make_room(self.sites, 3 * self.pairs.listed.shape[1] // 2)
            return self.advance(samples)
        for values, reached in zip(self.arrays.values(), state, strict=True):
            values[...] = reached
        return readings[..., None]

    def close_block(self) -> dict[str, Array]:
        """Pairwise baths leave the centre of mass at rest, which takes its degrees of freedom."""
        fluid, means = self.fluid, self.sums[:, None] / self.schedule.samples_per_block
        kinetic, potential, virial = means
        self.sums[:] = 0
        temperature = 2 * kinetic / (fluid.dimensions * (self.sites - fluid.pairwise))
        return {
            "temperature": temperature,
            "pressure": (2 * kinetic + virial) / (fluid.dimensions * fluid.side**fluid.dimensions),
            "energy": kinetic + potential,
            "sound": temperature
            < HOTTEST_SOUND * (self.conditions.hottest + np.abs(potential) / self.sites),
        }

    def close_segment(self, samples: int) -> dict[str, Array]:
        return {}
