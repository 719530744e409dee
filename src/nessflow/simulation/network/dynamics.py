"""A lattice, a graph or a chain with Nosé-Hoover thermostats, as the `Dynamics` of a logbook."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from nessflow.arrays import Array
from nessflow.networks import build_network
from nessflow.simulation.fold import WIDTH
from nessflow.simulation.logbook import READINGS, Logbook
from nessflow.simulation.network.forces import measure_energy
from nessflow.simulation.network.state import build_baths, build_model, state_at_rest
from nessflow.simulation.network.steps import advance
from nessflow.simulation.noise import draw_normals, generator_of
from nessflow.simulation.potentials import bond_and_pinning, has_come_apart, monitors
from nessflow.simulation.runs import Conditions
from nessflow.storage.recording import Layout

NORMALS_PER_STRETCH = 2**13  # of a replica; they stay in the CPU's cache
ROW_STEPS_PER_STRETCH = 10**7


def batch_for(given: Mapping[str, Any]) -> Logbook:
    return Logbook(Oscillators(given["system"], Conditions.of(given)))


class Oscillators:
    width = WIDTH
    ledger: Sequence[str] = ("energy", "length", "apart", "heat_L", "heat_R", "energy_error")

    def __init__(self, system: Mapping[str, Any], conditions: Conditions) -> None:
        self.conditions, self.schedule = conditions, conditions.schedule
        self.network = network = build_network(system)
        (bond, onsite), dt = bond_and_pinning(system), self.schedule.dt
        temperatures = network.temperatures(*conditions.temperatures)
        baths = build_baths(network, temperatures, dt, system.get("response_time", 0))
        self.model = build_model(network, bond, onsite, baths, spacing=system["spacing"], dt=dt)
        self.state = state_at_rest(self.model)
        self.generators = np.zeros((WIDTH, 4), np.uint64)
        self.energies = np.zeros((2, WIDTH))  # at the start of the run, and of this block

        names = ("J_av", *network.tagged)
        noisy = [u for u, site in network.tagged.items() if site in network.baths]
        noisy += ["J_av"] if len(self.model.exposed) else []
        self.readings: Sequence[str] = [
            *(f"{kind}/{u}" for kind in ("fine", "drift") for u in names),
            *(f"noise/{u}" for u in noisy if not baths.inertia),
        ]
        about = monitors(bond), network.size, network.reach
        self.layout = Layout(self.schedule, names, "J_av", *about)
        self.profiles = dict.fromkeys(("p", "p2", "flux"), int(network.places.max()) + 1)
        self.sites, steps = network.wall, self.schedule.steps_per_sample
        self.draws = 0 if baths.inertia else (steps + 1) * len(baths.rows)  # for each sample
        most = ROW_STEPS_PER_STRETCH // (steps * len(self.state.tension))
        self.stretch = max(1, min(most, NORMALS_PER_STRETCH // max(1, self.draws)))

    @property
    def arrays(self) -> dict[str, Array]:
        return self.state._asdict() | {"generators": self.generators, "energies": self.energies}

    def start(self, streams: Sequence[np.random.Generator]) -> None:
        """Undisplaced, with Maxwellian momenta. Idle lanes copy the first."""
        masses = np.repeat(self.network.masses, self.network.components)
        spread = np.sqrt(masses * self.conditions.initial_temperature)
        for lane, stream in enumerate(streams):
            lanes = np.s_[lane : lane + 1 if lane else None]
            self.state.p[: len(masses), lanes] = stream.normal(0, spread)[:, None]
            self.generators[lanes] = generator_of(stream)
        self.energies[:] = self._energy()

    def advance(self, samples: range) -> Array:
        pairs = math.ceil(len(samples) * self.draws / 2)
        drawn = np.ones((WIDTH, 2, WIDTH * math.ceil(pairs / WIDTH)), np.float32)
        draw_normals(self.generators, drawn, pairs)
        normals = np.ascontiguousarray(drawn.T)
        readings = np.zeros((len(samples), len(READINGS), len(self.layout.observables), WIDTH))
        is_fine = samples.start // self.schedule.samples_per_block in self.schedule.fine
        advance(self.model, self.state, self.schedule.steps_per_sample, normals, readings, is_fine)
        return readings

    def close_block(self) -> dict[str, Array]:
        network, model, time = self.network, self.model, self.schedule.block_time
        levels = network.levels[model.baths.rows // network.components, None]
        left, right = (np.sum(share * self.state.heat, 0) / time for share in (1 - levels, levels))
        energy = self._energy()
        error = (energy - self.energies[1]) / time - left - right
        self.state.heat[:], self.energies[1] = 0, energy
        allowed = self.conditions.allowed_gain(self.sites * network.components, self.energies[0])
        ledger = {"energy": energy, "heat_L": left, "heat_R": right, "energy_error": error}
        return ledger | self._shape() | {"sound": np.abs(error) <= allowed}

    def close_segment(self, samples: int) -> dict[str, Array]:
        """Per coordinate of a place, p2 is twice the kinetic energy, and p² that of the flow."""
        network, state = self.network, self.state
        sums = state.sums.reshape(-1, network.components, 2, WIDTH)[:-1] / samples
        degrees = network.components * network.by_place(np.ones((self.sites, 1)))
        masses = network.masses[:, None]
        profiles = {
            "p": network.by_place(sums[:, 0, 0]) / np.sqrt(degrees * network.by_place(masses)),
            "p2": network.by_place(sums[:, :, 1].sum(axis=1) / masses) / degrees,
            "flux": network.local_flux(state.powers / samples),
        }
        state.sums[:] = state.powers[:] = 0
        return profiles

    def _energy(self) -> Array:
        measure_energy(self.model, self.state, energy := np.zeros(WIDTH))
        return energy

    def _shape(self) -> dict[str, Array]:
        """Along the first axis: the distance between p_L's site and p_R's, and any broken bond."""
        network, model, x = self.network, self.model, self.state.x
        gain = x[model.tagged[-1]] - x[model.tagged[0]]
        widest = np.max(x[model.bonds[:, 1]] - x[model.bonds[:, 0]], axis=0)
        held = network.has_walls or len(model.pins) > 0
        return {
            "length": (network.reach - 1) * model.spacing + gain,
            "apart": has_come_apart(model.bond, model.spacing, widest, held=held),
        }
