"""Set up the chain's compiled loop, supply its random numbers, and check its energy balance."""

import math
from collections.abc import Mapping

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.chain import probes
from nessflow.simulation.chain.buffers import Buffers, empty_buffers
from nessflow.simulation.chain.channels import OBSERVABLES, PROBES
from nessflow.simulation.chain.log import LogReader, add_samples
from nessflow.simulation.chain.loop import Accumulators, LoopTiming, advance, prepare
from nessflow.simulation.chain.packing import LanePacking
from nessflow.simulation.chain.slabs import ThreadGroup
from nessflow.simulation.chain.state import model_of, set_masses, state_at_rest
from nessflow.simulation.chain.system import ChainSystem
from nessflow.simulation.chain.watch import Watch
from nessflow.simulation.potential_base import has_come_apart, monitors
from nessflow.simulation.recording import WORKS, Layout, Recording
from nessflow.simulation.run_spec import RunSpec
from nessflow.simulation.schedule import samples_per_look, samples_per_shift
from nessflow.simulation.simd.random import draw_normals, generator_of
from nessflow.simulation.simd.width import WIDTH, aligned_zeros

NORMALS_PER_CHUNK = 2**18  # few enough to stay in the CPU's cache
SITE_STEPS_PER_CHUNK = 10**9
MOST_SAMPLES_PER_CHUNK = 4096
MOVING = ("x", "shift", "p", "stretch", "length", "tension")
SUMS = ("recent", "earlier", "origin", "looks")


def batch_for(spec: RunSpec[ChainSystem], threads: int = 1) -> "ChainBatch":
    """Build the simulator of a chain. The runner calls this."""
    return ChainBatch(spec, threads)


class ChainBatch:
    """A `runner.Batch` of as many replicas of a chain as fit in the SIMD lanes."""

    of_one_schedule: tuple[str, ...] = SUMS  # a burst does not take these arrays over
    idle_watch: Watch | None = None  # what the loop is given while nothing watches it

    def __init__(self, spec: RunSpec[ChainSystem], threads: int) -> None:
        self.spec, self.schedule = spec, spec.schedule
        self.packing = packing = LanePacking(spec.system.sites, spec.alone)
        self.chain = chain = model_of(spec, packing)
        self.sites, self.width, schedule = chain.sites, packing.replicas, spec.schedule
        steps = schedule.steps_per_sample
        self.timing = LoopTiming(
            schedule.dt,
            steps,
            schedule.samples_per_block,
            schedule.samples_per_segment,
            schedule.samples,
            samples_per_shift(steps),
            samples_per_look(steps),
            schedule.first_fine,
            spec.integrator == "euler_maruyama",
        )
        self.state = state_at_rest(spec, packing)
        rows, dtype = len(self.state.x), self.state.p.dtype.type
        sums = aligned_zeros(2 * rows, dtype), *(aligned_zeros(k * rows) for k in (2, 1, 4))
        self.sums = Accumulators(packing.pieces, np.arange(chain.sites), packing.places, *sums)
        self.energy = np.zeros(packing.replicas)  # of each replica at the start of the run
        self.ends = np.zeros((2, packing.replicas))  # their displacements after the last block
        self.generators = np.zeros((packing.replicas, 4), np.uint64)

        draws = 2 * (steps + 1) * packing.replicas
        most = min(NORMALS_PER_CHUNK // draws, SITE_STEPS_PER_CHUNK // (steps * chain.sites))
        self.chunk = max(1, min(most, MOST_SAMPLES_PER_CHUNK))
        room = WIDTH * math.ceil(self.chunk * (steps + 1) / WIDTH)
        self.normals = np.ones((packing.replicas, 2, room), np.float32)
        self.reader = LogReader(packing, schedule, self.chunk, dtype)
        self.log = log = self.reader.log
        self.threads = (
            ThreadGroup(chain, self.state, self.sums, log, threads) if threads > 1 else None
        )

    @property
    def arrays(self) -> dict[str, Array]:
        """Every array that changes during the run, or from replica to replica, by name."""
        state, sums = self.state._asdict(), self.sums._asdict()
        every = {name: state[name] for name in MOVING}
        every |= {name: sums[name] for name in SUMS}
        every |= {"energy": self.energy, "generators": self.generators}
        if any(self.spec.system.end_forces):
            every["ends"] = self.ends
        if self.spec.system.disorder:
            every |= {name: state[name] for name in ("inverse_masses", "baths")}
        if jumps := self.state.jumps:
            every |= {"clocks": jumps.clocks, "jump_generators": jumps.generators}
        return every

    def empty_buffers(self, replicas: int) -> Buffers:
        """Allocate zeroed buffers for this many replicas."""
        probed = probes.empty_channels(PROBES, replicas, self.sites, self.schedule)
        for name in WORKS if self.spec.system.is_forced else ():
            probed[name] = np.zeros((replicas, self.schedule.blocks))
        return empty_buffers(replicas, self.sites, self.schedule, probed)

    def start(self, streams: Mapping[int, np.random.Generator]) -> None:
        """Start one replica for each stream, undisplaced and with Maxwellian momenta."""
        for values in (*self.arrays.values(), self.state.normals):
            values.fill(0)
        masses = np.array([*map(self.spec.system.masses_of, streams)])
        set_masses(self.state, self.spec, self.packing, masses)
        temperatures = self.spec.initial_temperatures(np.linspace(0, 1, self.sites))
        for index, stream in enumerate(streams.values()):
            momenta = stream.normal(0, np.sqrt(masses[index] * temperatures))
            places = self.sums.places + index * self.packing.pieces
            self.state.p.put(places, self.schedule.dt * momenta)
            self.generators[index] = generator_of(stream)
            if jumps := self.state.jumps:
                (own,) = stream.spawn(1)
                jumps.clocks[index] = 1 - own.random()
                jumps.generators[index] = generator_of(own)
        self._prepare()

    def take_over(self, other: "ChainBatch") -> None:
        """Start from the state of a batch of the same chain that has run to its end."""
        for name, values in self.arrays.items():
            values[...] = 0 if name in self.of_one_schedule else other.arrays[name]
        if (ratio := self.schedule.dt / other.schedule.dt) != 1:  # dt is the unit of time
            self.state.p[:] *= ratio
            set_masses(self.state, self.spec, self.packing, other.snapshot(self.width).masses)
        self._prepare()

    def _prepare(self) -> None:
        prepare(self.chain, self.state, self.sums, self.log.blocks)
        with np.errstate(invalid="ignore"):  # an idle lane may hold anything
            self.energy[:] = self.reader.first_energies()
            self.ends[:] = self.reader.ends(1)[..., 0]

    def run(self, buffers: Buffers, samples: range) -> None:
        """Advance over these samples, record them, and raise an error if the run blows up."""
        per_sample = self.timing.steps_per_sample + 1
        self._draw_noise(len(buffers.fine), len(samples))
        self.state.rounded_x[:] = self.state.x  # a checkpoint does not hold it
        if not (PROBES and samples):
            self._advance(buffers, samples, self.normals)
        for piece, weight in probes.between_looks(samples, self.schedule) if PROBES else ():
            first, stop = ((i - samples.start) * per_sample for i in (piece.start, piece.stop))
            self._advance(buffers, piece, self.normals[..., first:stop].copy())
            if weight:
                snapshot = self.snapshot(len(buffers.fine))
                with np.errstate(all="ignore"):  # the end of the block reports a blow-up
                    probes.add_look(
                        PROBES, snapshot, buffers.probed, self.schedule, piece[-1], weight
                    )

    def _draw_noise(self, replicas: int, samples: int) -> None:
        draws = samples * (self.timing.steps_per_sample + 1)
        draw_normals(self.generators[:replicas], self.normals, draws)

    def snapshot(self, replicas: int) -> probes.Snapshot:
        """Gather the positions and momenta of the running replicas, in physical units."""
        state = self.state
        places = self.sums.places + self.packing.pieces * np.arange(replicas)[:, None]
        q = state.x.take(places) + state.shift.take(places)
        p = state.p.take(places).astype(float) / self.schedule.dt
        inverse = 1 if state.inverse_masses is None else state.inverse_masses.take(places)
        return probes.Snapshot(self.spec.system, q, p, np.ones_like(q) / inverse)

    def _advance(
        self, buffers: Buffers, samples: range, normals: Array, watch: Watch | None = None
    ) -> None:
        """A `watch` needs the whole chain in one place, and so a single thread."""
        chunk = buffers.profile, normals, (samples.start, samples.stop)
        to = self.reader.destination(buffers, chunk[2])
        if self.threads and not watch:
            self.threads.advance(self.timing, *chunk)
            add_samples(to, self.log)
        else:
            model = self.chain, self.state, self.timing, self.sums
            advance(*model, self.log, to, *chunk, watch or self.idle_watch)
        size = self.schedule.samples_per_block
        if ended := range(samples.start // size, samples.stop // size):
            with np.errstate(invalid="ignore", over="ignore"):
                self.reader.close_blocks(buffers, ended)
                ends = self.reader.ends(len(ended))[:, : len(buffers.fine)]
                buffers.in_blocks("length", ended)[:] = self._lengths(ends)
                self._check_energy(buffers, ended, self._work(buffers, ended, ends))

    def _lengths(self, ends: Array) -> Array:
        return (self.sites - 1) * self.chain.spacing + ends[1] - ends[0]

    def _work(self, buffers: Buffers, blocks: range, ends: Array) -> Array | float:
        """Give the power of the forces on the ends in these blocks. Store that of any torques."""
        system, replicas = self.spec.system, len(buffers.fine)
        if not any(system.end_forces):
            return 0.0
        speeds = np.diff(ends, prepend=self.ends[:, :replicas, None]) / self.schedule.block_time
        self.ends[:, :replicas] = ends[..., -1]
        for name, torque, speed in zip(WORKS, system.torques, speeds, strict=True):
            if system.is_forced:
                buffers.probed[name][:, blocks.start : blocks.stop] = torque * speed
        return np.tensordot(system.end_forces, speeds, 1)

    def recording(self, buffers: Buffers) -> Recording:
        """Return the buffers as a `Recording`, with the channel that marks broken bonds."""
        system, channels = self.spec.system, buffers.channels()
        held = system.boundary != "free" or all(part.onsite for part in system.parts)
        held |= (system.pressure or 0) > 0
        bonds, widest = [part.potential for part in system.parts], channels["blocks/widest"]
        # It is not known in which segment the widest bond is, so it must be broken in any of them.
        broken = (has_come_apart(bond, system.spacing, widest, held=held) for bond in bonds)
        apart, watched = np.all([*broken], axis=0), min(map(monitors, bonds), key=len)
        names, size = tuple(u.name for u in OBSERVABLES), system.sites * system.spacing
        layout = Layout(self.schedule, names, "J_av", watched, size, probes=(*buffers.probed,))
        return Recording(layout, channels | {"blocks/apart": apart})

    def _check_energy(self, buffers: Buffers, blocks: range, work: Array | float) -> None:
        """Store and check the energy balance of these blocks.

        The integrator's error is the rate of change of the energy, less the power from outside.
        """
        first, initial = blocks.start, self.energy[: len(buffers.fine), None]
        before = buffers.in_blocks("energy", range(first - 1, first)) if first else initial
        energy, left, right, error = (
            buffers.in_blocks(name, blocks)
            for name in ("energy", "heat_L", "heat_R", "energy_error")
        )
        error[:] = np.diff(energy, prepend=before) / self.schedule.block_time - left - right - work
        stable = (np.abs(error) <= self.spec.max_energy_drift(self.sites, initial)).all(axis=0)
        if not stable.all():
            raise self.spec.blow_up(first + int(np.argmin(stable)))
