"""Run a chain and keep all of its positions and momenta at each sample."""

from typing import Any

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.chain.buffers import Buffers
from nessflow.simulation.chain.dynamics import ChainBatch
from nessflow.simulation.chain.system import ChainSystem
from nessflow.simulation.chain.watch import Watch, idle_watch
from nessflow.simulation.ring.dynamics import RingBatch
from nessflow.simulation.run_spec import RunSpec
from nessflow.simulation.runner import Simulation
from nessflow.simulation.simd.calls import address_of
from nessflow.simulation.simd.functions import compiled
from nessflow.simulation.simd.lanes import rows
from nessflow.simulation.simd.width import WIDTH, aligned_zeros

ROWS_PER_CHUNK = 2**15  # of q and p together, which is 4 MB


@compiled
def _copy_state(given: Any, index: int) -> None:
    _, state, _, watch = given[0]
    out, size = rows(watch.out[index]), len(state.x)
    for row in range(size):
        out[row] = rows(state.x)[row] + rows(state.shift)[row]
        out[size + row] = rows(state.p)[row]


class StateBatch(ChainBatch):
    """A chain's batch that writes its state at the `kept` samples into `into`."""

    into: Array  # (2, running replicas, kept samples, sites): q and p

    def __init__(self, spec: RunSpec[ChainSystem], kept: range) -> None:
        super().__init__(spec, 1)
        self.kept, size = kept, 2 * len(self.state.x)
        self.chunk = max(1, min(self.chunk, ROWS_PER_CHUNK // size))
        out = aligned_zeros(self.chunk * size).reshape(self.chunk, size, WIDTH)
        self.idle_watch = idle_watch(self.state.p.dtype.type)
        watch = self.idle_watch._replace(out=out)
        address = address_of(_copy_state, (self.chain, self.state, self.sums, watch))
        self.watch = watch._replace(address=address)

    def _advance(
        self, buffers: Buffers, samples: range, normals: Array, watch: Watch | None = None
    ) -> None:
        first, stop = max(samples.start, self.kept.start), min(samples.stop, self.kept.stop)
        super()._advance(buffers, samples, normals, self.watch)
        if first < stop:
            taken = self.watch.out[first - samples.start : stop - samples.start]
            q, p = taken.reshape(stop - first, 2, -1).swapaxes(0, 1)
            times = slice(first - self.kept.start, stop - self.kept.start)
            for replica in range(len(buffers.fine)):
                places = self.sums.places + replica * self.packing.pieces
                self.into[0, replica, times] = q.take(places, axis=1)
                self.into[1, replica, times] = p.take(places, axis=1) / self.schedule.dt


class RingStateBatch(StateBatch, RingBatch):
    """A ring's batch that does the same."""


class StateRun(Simulation):
    """A run of the first replicas, whose `states` are q and p at the `kept` samples."""

    batch: StateBatch

    def __init__(self, spec: RunSpec[ChainSystem], replicas: int, kept: range) -> None:
        batch = RingStateBatch if spec.system.is_ring else StateBatch
        super().__init__(spec, range(replicas), batch_for=lambda spec, _: batch(spec, kept))
        self.states = np.empty((2, replicas, len(kept), spec.system.sites))
        self.end_states = {}

    def _begin(self, running: range) -> None:
        self._start(running)
        self.batch.into = self.states[:, running.start : running.stop]
