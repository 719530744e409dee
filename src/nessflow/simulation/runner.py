"""Run the replicas of any system, in chunks after which the run can be resumed exactly.

A `Batch` advances a few replicas at once. `Simulation` takes all replicas through it, one group
after another, and can save its state after any chunk of samples.
"""

from collections.abc import Iterator, Mapping, Sequence
from importlib import import_module
from typing import Any, Protocol

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.recording import Recording
from nessflow.simulation.run_spec import RunSpec


class Batch(Protocol):
    """The working arrays of a simulator, which advance up to `width` replicas at once.

    The arrays are reused: `start` fills them anew for each group of replicas. Results go into
    separate buffers, which can be any object with two methods: `of(replicas)` returns a view of
    some replicas, and `channels()` returns writable views by channel name.
    """

    sites: int  # the number of sites or particles
    width: int  # the number of replicas that run at once
    chunk: int  # a number of samples that it runs in well under a second

    @property
    def arrays(self) -> dict[str, Array]:
        """Every array that changes during the run, by name. A checkpoint stores these."""

    def empty_buffers(self, replicas: int) -> Any:
        """Allocate zeroed buffers for the whole run of this many replicas."""

    def start(self, streams: Sequence[np.random.Generator]) -> None:
        """Set the initial state of one replica for each random stream, at most `width` of them."""

    def run(self, buffers: Any, samples: range) -> None:
        """Advance the replicas, and record their samples.

        Parameters
        ----------
        buffers
            A view of the buffers of the running replicas.
        samples
            The indices of the next samples, at most `chunk` of them.
        """

    def recording(self, buffers: Any) -> Recording:
        """Return the filled buffers as a `Recording`."""


def random_stream(
    seed: int, temperatures: Sequence[float], sites: int, replica: int
) -> np.random.Generator:
    """Create the random generator of one replica.

    A change in any argument gives an independent stream.

    Parameters
    ----------
    seed
        The seed of the run.
    temperatures
        The bath temperatures.
    sites
        The number of sites or particles.
    replica
        The index of the replica.

    Returns
    -------
    np.random.Generator
        An SFC64 generator, which `simd/random.py` can continue in compiled code.
    """
    case = np.array(temperatures, dtype="<f8").view("<u4").tolist()
    sequence = np.random.SeedSequence(seed, spawn_key=(*case, sites, replica))
    return np.random.Generator(np.random.SFC64(sequence))


class Simulation:
    """A resumable run of some replicas of one case.

    Parameters
    ----------
    spec
        What to simulate.
    replicas
        The indices of the replicas, which select their random streams.
    """

    def __init__(self, spec: RunSpec[Any], replicas: range) -> None:
        self.spec, self.replicas, self.samples = spec, replicas, spec.schedule.samples
        self.batch: Batch = import_module(f"nessflow.simulation.{spec.simulator}").batch_for(spec)
        self.buffers = self.batch.empty_buffers(len(replicas))
        self.finished = 0  # the number of replicas that have run to the end
        self.sample = 0  # the index of the running replicas' next sample

    @property
    def _running(self) -> range:
        """The positions in `replicas` of the group that is in the batch now."""
        return range(len(self.replicas))[self.finished :][: self.batch.width]

    @property
    def progress(self) -> float:
        """The fraction of the work that is done, from 0 to 1."""
        begun = len(self._running) * self.sample / self.samples
        return (self.finished + begun) / len(self.replicas)

    def _start(self, running: range) -> None:
        case = self.spec.seed, self.spec.temperatures, self.batch.sites
        self.batch.start([random_stream(*case, self.replicas[index]) for index in running])

    def compile(self) -> None:
        """Compile or load the machine code now, by running a replica for zero samples."""
        self._start(range(1))
        self.batch.run(self.buffers.of(range(1)), range(0))

    def chunks(self) -> Iterator[float]:
        """Run to the end, and yield the progress after each chunk of samples."""
        while running := self._running:
            if not self.sample:
                self._start(running)
            samples = range(self.sample, self.samples)[: self.batch.chunk]
            self.batch.run(self.buffers.of(running), samples)
            self.sample = samples.stop
            if self.sample == self.samples:
                self.finished, self.sample = running.stop, 0
            yield self.progress

    def snapshot(self) -> dict[str, Array]:
        """Return the arrays from which `restore` can resume this run.

        They are views, so save or copy them before this simulation runs on.
        """
        begun = self.buffers.of(range(self.finished + len(self._running)))
        return {
            "position": np.array([self.finished, self.sample]),
            **{f"batch/{name}": values for name, values in self.batch.arrays.items()},
            **{f"record/{name}": values for name, values in begun.channels().items()},
        }

    def restore(self, saved: Mapping[str, Array]) -> None:
        """Resume from the `snapshot` of a simulation that starts at the same replica.

        That simulation may have had more replicas than this one, but not fewer.
        """
        self.finished, self.sample = saved["position"].tolist()
        if self.finished >= len(self.replicas):
            self.finished, self.sample = len(self.replicas), 0
        for name, values in self.snapshot().items():
            values[...] = saved[name][: len(values)]

    def recording(self) -> Recording:
        """Finish the run if need be, and return the recording of all its replicas."""
        for _ in self.chunks():
            pass
        return self.batch.recording(self.buffers)
