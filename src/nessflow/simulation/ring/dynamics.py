"""Set up the chain's loop for a ring, and start each replica in equilibrium."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.chain.buffers import Buffers
from nessflow.simulation.chain.closure import Closure
from nessflow.simulation.chain.dynamics import ChainBatch
from nessflow.simulation.chain.loop import advance
from nessflow.simulation.chain.watch import Watch
from nessflow.simulation.potential_base import outwards
from nessflow.simulation.recording import Recording
from nessflow.simulation.ring.correlator import Correlator, empty_sums
from nessflow.simulation.ring.gibbs import bond_measure
from nessflow.simulation.ring.hydrodynamics import predict
from nessflow.simulation.ring.system import RingSystem
from nessflow.simulation.run_spec import RunSpec
from nessflow.simulation.simd.width import WIDTH, aligned_zeros

OBSERVABLES = ("J_av", "p_M")
OF_BATHS = ("p_L", "p_R", "/heat_", "/control_", "/look_", "profile/flux", "/apart", "/widest")
ROWS_OF_FRAMES = 2**15  # in a chunk, which is 2 MB
REFRESHES = 64  # of a pinned ring's momenta; each halves what a mode lacks of its energy
GOLDEN = (5**0.5 - 1) / 2  # spreads the times between them, so that no mode is in step


def batch_for(spec: RunSpec[RingSystem], threads: int = 1) -> "RingBatch":
    """Build the simulator of a ring. The runner calls this."""
    return RingBatch(spec, threads)


def _well(pinning: Any, T: float, side: int) -> tuple[float, float, float]:
    """Find the place and the energy of the pinning's first well on one side of 0, and its width.

    That reaches to where the pinning has risen by T/2, or else to the top of its barrier.
    """
    place, lowest = 0.0, pinning.energy(0.0, 0.0)
    for (x, level), (_, further) in pairwise(outwards(pinning, 0.0, side)):
        place, lowest = (x, level) if level < lowest else (place, lowest)
        if further > lowest + T / 2 or further < level > lowest:
            return place, lowest, abs(x - place)
    return place, lowest, 1.0


class RingBatch(ChainBatch):
    """A `runner.Batch` of as many replicas of a ring as fit in the SIMD lanes."""

    spec: RunSpec[RingSystem]
    of_one_schedule = (*ChainBatch.of_one_schedule, "last_spectra", "last_totals")

    def __init__(self, spec: RunSpec[RingSystem], threads: int) -> None:
        super().__init__(spec, 1)
        theory, rows, dtype = predict(spec.system, spec.T_L), len(self.state.x), self.state.p.dtype
        self.chain = self.chain._replace(pressure=theory.pressure * self.schedule.dt**2)
        self.correlator, frames = None, 1
        if grid := spec.frames:
            units = float(self.schedule.dt) ** -np.arange(3)
            mixing = units * np.array([*theory.modes.values()])
            self.correlator = Correlator(mixing, self.width, self.sites, grid)
            frames = max(1, min(ROWS_OF_FRAMES // (3 * rows), math.ceil(self.chunk / grid.samples)))
            self.chunk = min(self.chunk, frames * grid.samples)
        room = aligned_zeros(frames * 3 * rows, dtype.type).reshape(frames, 3, rows, WIDTH)
        velocities = aligned_zeros(self.chunk * bool(spec.system.onsite), dtype.type)
        logs = aligned_zeros(self.chunk, dtype.type), velocities, np.full(self.chunk, -1), room
        self.state = self.state._replace(ring=Closure(self.packing.pieces, aligned_zeros(1), *logs))
        self.normals.fill(0)

    @property
    def arrays(self) -> dict[str, Array]:
        """Those of a chain, each replica's total stretch, and the last frames."""
        every = super().arrays | {"excess": self.state.ring.excess}
        if last := self.correlator:
            every |= {"last_spectra": last.spectra, "last_totals": last.totals}
        return every

    @property
    def _logs(self) -> dict[str, tuple[Array, float]]:
        """The sums that the loop logs, each with the factor that makes it a mean over the sites.

        The pressure -V' is the current of the momentum, and the velocity that of the stretch.
        """
        ring, dt = self.state.ring, self.schedule.dt
        logs = {"pressure": (ring.tensions, -1 / (self.sites * dt**2))}
        if len(ring.velocities):
            logs["velocity"] = ring.velocities, 1 / (self.sites * dt)
        return logs

    def empty_buffers(self, replicas: int) -> Buffers:
        """Allocate a chain's buffers, and those of the logged sums and the correlations."""
        buffers, schedule = super().empty_buffers(replicas), self.schedule
        for name in self._logs:
            buffers.probed[f"blocks/{name}"] = np.zeros((replicas, schedule.blocks))
            buffers.probed[f"fine/{name}"] = np.zeros((replicas, schedule.fine_samples), np.float32)
        if own := self.correlator:
            buffers.probed.update(empty_sums(replicas, len(own.mixing), self.sites, own.grid))
        return buffers

    def start(self, streams: Mapping[int, np.random.Generator]) -> None:
        """Draw each replica from Gibbs's measure: exactly, or with pinning by thermalising it."""
        super().start(streams)
        ring, T, packing = self.spec.system, self.spec.T_L, self.packing
        own = [stream.spawn(1)[0] for stream in streams.values()]
        if ring.onsite:
            self._thermalise(own, np.array([*map(ring.masses_of, streams)]))
            return
        potential: Any = ring.potential  # it is a tuple, and so can be hashed
        bond = bond_measure(potential, ring.spacing, T, ring.pressure)
        turns, sites = np.divmod(packing.site_in_each_place[:, : packing.pieces], self.sites)
        for index, stream in enumerate(own):
            q = np.r_[0, np.cumsum(bond.quantiles(stream.random(self.sites)))]
            lanes = np.s_[:, index * packing.pieces : (index + 1) * packing.pieces]
            self.state.x[lanes], self.state.ring.excess[lanes] = q[sites] + turns * q[-1], q[-1]
        self._prepare()

    def _thermalise(self, streams: list[np.random.Generator], masses: Array) -> None:
        """Run for about half a period of the pinning and draw new momenta, again and again.

        Each replica starts within one well, since kinks between wells would take long to heal.
        """
        schedule, T, scratch = self.schedule, self.spec.T_L, self.empty_buffers(len(streams))
        ring, pieces = self.spec.system, self.packing.pieces
        wells = [_well(ring.onsite, T, side) for side in (-1, 1)]
        for index, stream in enumerate(streams):
            is_right = stream.logistic() < self.sites * (wells[0][1] - wells[1][1]) / T
            self.state.x[:, index * pieces : (index + 1) * pieces] = wells[int(is_right)][0]
        self._prepare()
        width = max(well[2] for well in wells)
        half_period = math.pi * width * math.sqrt(ring.least_mass / T)
        self.state.ring.slots[:] = -1
        for refresh in range(REFRESHES):
            left = math.ceil(half_period * (0.5 + refresh * GOLDEN % 1) / schedule.sample_time)
            while left:
                span = 0, min(left, self.chunk, schedule.samples)
                model = self.chain, self.state, self.timing, self.sums, self.log
                to = self.reader.destination(scratch, span)
                advance(*model, to, scratch.profile, self.normals, span, self.idle_watch)
                self._prepare()
                left -= span[1]
            for index, stream in enumerate(streams):
                momenta = stream.normal(0, np.sqrt(masses[index] * T))
                self.state.p.put(self.sums.places + index * pieces, schedule.dt * momenta)
        for name in ("recent", "earlier", "looks"):
            self.arrays[name].fill(0)
        self.sums.origin[:] = self.state.x
        self._prepare()

    def _draw_noise(self, replicas: int, samples: int) -> None:
        """There are no baths to draw it for."""

    def _advance(
        self, buffers: Buffers, samples: range, normals: Array, watch: Watch | None = None
    ) -> None:
        ring, replicas, pieces = self.state.ring, len(buffers.fine), self.packing.pieces
        ring.slots[:] = -1
        if self.correlator:
            taken, indices = self.correlator.grid.frames_among(samples)
            ring.slots[taken - samples.start] = np.arange(len(taken))
        super()._advance(buffers, samples, normals, watch)
        if self.correlator and (len(taken) or not samples):  # an empty chunk compiles it
            places = self.sums.places + pieces * np.arange(replicas)[:, None]
            frames = ring.frames.reshape(len(ring.frames), 3, -1)[: len(taken)]
            self.correlator.add(frames.take(places, axis=2), indices, buffers.probed)
        for name, (log, factor) in self._logs.items() if samples else ():
            sums = log[: len(samples), : replicas * pieces : pieces].T
            self._record(buffers, samples, name, factor * sums)

    def _record(self, buffers: Buffers, samples: range, name: str, values: Array) -> None:
        """Add a chunk's values to their blocks' means, and keep those of the fine period."""
        size, first = self.schedule.samples_per_block, samples.start - self.schedule.first_fine
        blocks = np.arange(samples.start // size, samples[-1] // size + 1)
        sums = np.add.reduceat(values, (blocks * size - samples.start).clip(0), 1, float)
        buffers.probed[f"blocks/{name}"][:, blocks[0] : blocks[-1] + 1] += sums / size
        if first >= 0:
            buffers.probed[f"fine/{name}"][:, first : first + len(samples)] = values

    def recording(self, buffers: Buffers) -> Recording:
        """Return the buffers as a `Recording`, without what only a chain with baths has."""
        whole = super().recording(buffers)
        channels = {
            n: a for n, a in whole.channels.items() if not any(map(n.__contains__, OF_BATHS))
        }
        layout = replace(whole.layout, observables=OBSERVABLES, probes=())
        return Recording(replace(layout, monitors=("pressure", "energy")), channels)

    def _lengths(self, ends: Array) -> Array:
        """Give that of each replica, which never changes."""
        excess = self.state.ring.excess[0, :: self.packing.pieces][: ends.shape[1], None]
        return self.sites * self.chain.spacing + excess
