"""Set up the chain's compiled loop, supply its random numbers, and check its energy balance."""

import math
from collections.abc import Sequence

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.chain.buffers import (
    ENERGY,
    ENERGY_ERROR,
    HEAT,
    READING_RATES,
    Buffers,
    empty_buffers,
)
from nessflow.simulation.chain.loop import Accumulators, LoopTiming, advance, prepare
from nessflow.simulation.chain.packing import LanePacking
from nessflow.simulation.chain.state import LEFT, OBSERVABLES, RIGHT, ChainModel, state_at_rest
from nessflow.simulation.chain.system import ChainSystem
from nessflow.simulation.potential_base import (
    BOND_METHODS,
    Unpinned,
    has_come_apart,
    monitors,
    require_methods,
)
from nessflow.simulation.recording import Layout, Recording
from nessflow.simulation.run_spec import RunSpec
from nessflow.simulation.simd.random import draw_normals, generator_of
from nessflow.simulation.simd.width import WIDTH, aligned_zeros

NORMALS_PER_CHUNK = 2**18  # few enough to stay in the CPU's cache
SITE_STEPS_PER_CHUNK = 10**9
STEPS_PER_SHIFT = 50  # about this many steps pass between calls of `absorb_shifts`


def batch_for(spec: RunSpec[ChainSystem]) -> "ChainBatch":
    """Build the simulator of a chain. The runner calls this.

    Parameters
    ----------
    spec
        What to simulate.

    Returns
    -------
    ChainBatch
        A batch that is ready for `start`.
    """
    return ChainBatch(spec)


def _model(spec: RunSpec[ChainSystem]) -> ChainModel:
    system, onsite = spec.system, spec.system.onsite or Unpinned()
    for potential in (system.potential, onsite):
        require_methods(potential, *BOND_METHODS)
    return ChainModel(
        sites=system.sites,
        spacing=float(system.spacing),
        walls=system.boundary == "fixed",
        bond=system.potential,
        onsite=onsite,
        friction=float(system.friction),
        temperatures=spec.temperatures,
    )


class ChainBatch:
    """A `runner.Batch` of as many replicas of a chain as fit in the SIMD lanes."""

    def __init__(self, spec: RunSpec[ChainSystem]) -> None:
        self.spec, self.schedule, self.chain = spec, spec.schedule, _model(spec)
        chain, packing = self.chain, LanePacking(spec.system.sites, spec.alone)
        self.sites, self.width, schedule = chain.sites, packing.replicas, spec.schedule
        steps, per_block = schedule.steps_per_sample, schedule.samples_per_block
        self.timing = LoopTiming(
            schedule.dt,
            steps,
            per_block,
            per_block * schedule.blocks_per_segment,
            schedule.samples,
            max(1, STEPS_PER_SHIFT // steps),
            schedule.samples - schedule.fine_samples,
            spec.integrator == "euler_maruyama",
        )
        self.per_step = chain.per_step(schedule.dt)
        self.state = state_at_rest(chain, packing, steps, spec.precision)
        rows, dtype = len(self.state.x), self.state.p.dtype.type
        sums = aligned_zeros(2 * rows, dtype), aligned_zeros(2 * rows), aligned_zeros(rows)
        readings = aligned_zeros(len(READING_RATES), dtype)
        units = float(schedule.dt) ** -np.array(READING_RATES)
        pieces, places = packing.pieces, packing.places
        flux, left, right = (0, pieces), (0, 1), (pieces - 1, 1)
        middle = (places[chain.sites // 2] % WIDTH, 1)
        sources = np.array([flux, left, middle, right] * 2 + [left, right])
        self.accumulators = Accumulators(pieces, places, sources, units, readings, *sums)
        self.energy = np.zeros(packing.replicas)  # of each replica at the start of the run
        self.generators = np.zeros((packing.replicas, 4), np.uint64)

        draws = 2 * (steps + 1) * packing.replicas
        most = min(NORMALS_PER_CHUNK // draws, SITE_STEPS_PER_CHUNK // (steps * chain.sites))
        self.chunk = max(1, most)  # in samples
        room = WIDTH * math.ceil(self.chunk * (steps + 1) / WIDTH)
        self.normals = np.ones((packing.replicas, 2, room), np.float32)

    @property
    def arrays(self) -> dict[str, Array]:
        """Every array that changes during the run, by name."""
        every = self.state._asdict() | self.accumulators._asdict()
        every |= {"energy": self.energy, "generators": self.generators}
        fixed = ("n", "middle", "marks", "pieces", "places", "sources", "units")
        return {name: values for name, values in every.items() if name not in fixed}

    def empty_buffers(self, replicas: int) -> Buffers:
        """Allocate zeroed buffers for this many replicas."""
        return empty_buffers(replicas, self.sites, self.schedule)

    def start(self, streams: Sequence[np.random.Generator]) -> None:
        """Start one replica for each stream, undisplaced and with Maxwellian momenta."""
        temperature = self.spec.initial_temperature
        for values in self.arrays.values():
            values.fill(0)
        for replica, stream in enumerate(streams):
            momenta = self.schedule.dt * stream.normal(0, np.sqrt(temperature), self.chain.sites)
            self.state.p.put(self.accumulators.places + replica * self.accumulators.pieces, momenta)
            self.generators[replica] = generator_of(stream)
        self._prepare()

    def take_over(self, other: "ChainBatch") -> None:
        """Start from the state of a batch of the same chain that has run to its end."""
        for name, values in self.arrays.items():
            values[...] = other.arrays[name] if name in ("x", "shift", "p", "generators") else 0
        self._prepare()

    def _prepare(self) -> None:
        prepare(self.per_step, self.state, self.accumulators, self.energy)
        self.energy /= self.schedule.dt**2

    def run(self, buffers: Buffers, samples: range) -> None:
        """Advance over these samples, record them, and raise an error if the run blows up."""
        draws = len(samples) * (self.timing.steps_per_sample + 1)
        draw_normals(self.generators[: len(buffers.fine)], self.normals, draws)
        span = samples.start, samples.stop
        advance(
            self.per_step, self.state, self.timing, self.accumulators, buffers, self.normals, span
        )
        self._check_energy(buffers, samples)

    def recording(self, buffers: Buffers) -> Recording:
        """Return the buffers as a `Recording`, with the channel that marks broken bonds."""
        chain, channels = self.chain, buffers.channels()
        held = chain.walls or not isinstance(chain.onsite, Unpinned)
        apart = has_come_apart(chain.bond, chain.spacing, channels["blocks/widest"], held=held)
        size = chain.sites * chain.spacing
        layout = Layout(self.schedule, OBSERVABLES, "J_av", monitors(chain.bond), size)
        return Recording(layout, channels | {"blocks/apart": apart})

    def _check_energy(self, buffers: Buffers, samples: range) -> None:
        """Store and check the energy balance of each block that ended within these samples.

        The integrator's error is the rate of change of the energy, less the power from the baths.
        """
        schedule, initial = self.schedule, self.energy[: len(buffers.block_values), None]
        first, stop = (edge // schedule.samples_per_block for edge in (samples.start, samples.stop))
        if first == stop:
            return
        before = buffers.block_values[:, ENERGY, first - 1, None] if first else initial
        block_values = buffers.block_values[:, :, first:stop]
        with np.errstate(invalid="ignore", over="ignore"):
            gain = np.diff(block_values[:, ENERGY], prepend=before) / schedule.block_time
            block_values[:, ENERGY_ERROR] = (
                gain - block_values[:, HEAT + LEFT] - block_values[:, HEAT + RIGHT]
            )
        tolerance = self.spec.max_energy_drift(self.sites, initial)
        stable = (np.abs(block_values[:, ENERGY_ERROR]) <= tolerance).all(axis=0)
        if not stable.all():
            raise self.spec.blow_up(first + int(np.argmin(stable)))
