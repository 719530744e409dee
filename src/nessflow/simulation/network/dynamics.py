"""Set up the compiled loop for a lattice, a graph or a chain, and check its energy balance."""

import math
from collections.abc import Sequence

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.network.forces import measure_energy
from nessflow.simulation.network.state import build_baths, build_model, state_at_rest
from nessflow.simulation.network.steps import advance
from nessflow.simulation.network.systems import NetworkSystem, NoseHooverSystem
from nessflow.simulation.network.topology import build_network
from nessflow.simulation.potential_base import (
    BOND_METHODS,
    VECTOR_METHOD,
    Unpinned,
    has_come_apart,
    monitors,
    require_methods,
)
from nessflow.simulation.recorder import Recorder
from nessflow.simulation.recording import READINGS, Layout
from nessflow.simulation.run_spec import RunSpec
from nessflow.simulation.simd.random import draw_normals, generator_of
from nessflow.simulation.simd.width import WIDTH

NORMALS_PER_CHUNK = 2**13  # for each replica; few enough to stay in the CPU's cache
ROW_STEPS_PER_CHUNK = 10**7


def batch_for(spec: RunSpec[NetworkSystem]) -> Recorder:
    """Build the simulator of a network. The runner calls this."""
    return Recorder(NetworkDynamics(spec))


class NetworkDynamics:
    """The `Dynamics` of `WIDTH` replicas of a network of oscillators."""

    width = WIDTH
    block_values: Sequence[str] = ("energy", "length", "apart", "heat_L", "heat_R", "energy_error")

    def __init__(self, spec: RunSpec[NetworkSystem]) -> None:
        self.spec, self.schedule, system = spec, spec.schedule, spec.system
        self.network = network = build_network(system)
        bond, onsite, dt = system.potential, system.onsite or Unpinned(), self.schedule.dt
        for potential in (bond, onsite):
            require_methods(potential, *BOND_METHODS, *[VECTOR_METHOD] * (network.components > 1))
        inertia = system.response_time if isinstance(system, NoseHooverSystem) else 0
        temperatures = network.temperatures(*spec.temperatures)
        baths = build_baths(network, temperatures, dt, inertia)
        self.model = build_model(network, bond, onsite, baths, spacing=system.spacing, dt=dt)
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
        most = ROW_STEPS_PER_CHUNK // (steps * len(self.state.tension))
        self.chunk = max(1, min(most, NORMALS_PER_CHUNK // max(1, self.draws)))

    @property
    def arrays(self) -> dict[str, Array]:
        """Every array that changes during the run, by name."""
        return self.state._asdict() | {"generators": self.generators, "energies": self.energies}

    def start(self, streams: Sequence[np.random.Generator]) -> None:
        """Start undisplaced, with Maxwellian momenta. Idle lanes copy the first replica."""
        masses = np.repeat(self.network.masses, self.network.components)
        levels = np.repeat(self.network.levels, self.network.components)
        spread = np.sqrt(masses * self.spec.initial_temperatures(levels))
        for lane, stream in enumerate(streams):
            lanes = np.s_[lane : lane + 1 if lane else None]
            self.state.p[: len(masses), lanes] = stream.normal(0, spread)[:, None]
            self.generators[lanes] = generator_of(stream)
        self.energies[:] = self._energy()

    def advance(self, samples: range) -> Array:
        """Advance over these samples, and return their readings. Drifts need the fine period."""
        pairs = math.ceil(len(samples) * self.draws / 2)
        drawn = np.ones((WIDTH, 2, WIDTH * math.ceil(pairs / WIDTH)), np.float32)
        draw_normals(self.generators, drawn, pairs)
        normals = np.ascontiguousarray(drawn.T)
        readings = np.zeros((len(samples), len(READINGS), len(self.layout.observables), WIDTH))
        is_fine = samples.start // self.schedule.samples_per_block in self.schedule.fine
        advance(self.model, self.state, self.schedule.steps_per_sample, normals, readings, is_fine)
        return readings

    def close_block(self) -> dict[str, Array]:
        """Return the block's energy balance, the length, and whether a bond has broken.

        A bath at the level φ counts with the weight 1 - φ towards heat_L, and φ towards heat_R.
        """
        network, model, time = self.network, self.model, self.schedule.block_time
        levels = network.levels[model.baths.rows // network.components, None]
        left, right = (np.sum(share * self.state.heat, 0) / time for share in (1 - levels, levels))
        energy = self._energy()
        error = (energy - self.energies[1]) / time - left - right
        self.state.heat[:], self.energies[1] = 0, energy
        allowed = self.spec.max_energy_drift(self.sites * network.components, self.energies[0])
        block_values = {"energy": energy, "heat_L": left, "heat_R": right, "energy_error": error}
        return block_values | self._shape() | {"stable": np.abs(error) <= allowed}

    def close_segment(self, samples: int) -> dict[str, Array]:
        """Return the profiles p, p2 and flux of a segment of this many samples.

        At each place, p2 is twice the kinetic energy per coordinate. p is scaled so that p² is the
        part of p2 that is due to the mean flow along the first axis.
        """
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
        """Measure, along the first axis, the distance from p_L's site to p_R's, and any break."""
        network, model, x = self.network, self.model, self.state.x
        gain = x[model.tagged[-1]] - x[model.tagged[0]]
        widest = np.max(x[model.bonds[:, 1]] - x[model.bonds[:, 0]], axis=0)
        held = network.has_walls or len(model.pins) > 0
        return {
            "length": (network.reach - 1) * model.spacing + gain,
            "apart": has_come_apart(model.bond, model.spacing, widest, held=held),
        }
