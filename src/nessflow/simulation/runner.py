"""Run the replicas of any system, in chunks after which the run can be resumed exactly.

A `Batch` advances a few replicas at once. `Simulation` takes all replicas through it, one group
after another, and can save its state after any chunk of samples. If the run has a burst (see
`burst.py`), each group goes on from its last state in a second batch. That state is also kept, so
that a longer run can go on from it (see `continuation.py`).
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from typing import Any, Protocol

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.burst import BURST, burst_schedule
from nessflow.simulation.continuation import FinishedRun, carry_over
from nessflow.simulation.recording import READINGS, Recording
from nessflow.simulation.run_spec import RunSpec
from nessflow.simulation.schedule import Schedule

END = "end/"  # in a snapshot, the names of the `end_states` start with this
FINE_START = "fine_start/"  # and among those, the names of the state before the fine period
AT_SAMPLE = f"{FINE_START}sample"  # the sample that follows that state; 0 if none is stored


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

    def start(self, streams: Mapping[int, np.random.Generator]) -> None:
        """Set the initial state of at most `width` replicas, given each one's index and stream."""

    def run(self, buffers: Any, samples: range) -> None:
        """Advance the running replicas by at most `chunk` samples, and record those."""

    def recording(self, buffers: Any) -> Recording:
        """Return the filled buffers as a `Recording`."""


class BurstBatch(Batch, Protocol):
    """The batch of a system that can have a burst."""

    def take_over(self, other: Any) -> None:
        """Start from the state of a batch of the same system that has run to its end."""


def random_stream(
    seed: int, temperatures: Sequence[float], sites: int, replica: int
) -> np.random.Generator:
    """Create the random generator of one replica.

    A change in any argument gives an independent stream. It uses SFC64, which `simd/random.py` can
    continue in compiled code.
    """
    case = np.array(temperatures, dtype="<f8").view("<u4").tolist()
    sequence = np.random.SeedSequence(seed, spawn_key=(*case, sites, replica))
    return np.random.Generator(np.random.SFC64(sequence))


class Burst:
    """The batch and the buffers of a burst."""

    def __init__(self, batch: BurstBatch, schedule: Schedule, replicas: int) -> None:
        self.batch, self.schedule = batch, schedule
        self.buffers = self.batch.empty_buffers(replicas)

    def channels(self, replicas: range) -> dict[str, Array]:
        """Return writable views of the single samples of these replicas, by channel name."""
        every = self.buffers.of(replicas).channels().items()
        return {BURST + name: values for name, values in every if name.startswith(READINGS)}


def usual_batch(spec: RunSpec[Any], threads: int) -> Any:
    """Build the batch of the simulator that a run names."""
    batch_for = import_module(f"nessflow.simulation.{spec.simulator}").batch_for
    return batch_for(spec, threads) if threads > 1 else batch_for(spec)


class Simulation:
    """A resumable run of some replicas of one case.

    The indices of the replicas select their random streams. One of the groups of an `earlier`,
    shorter run has to start with the first of them. The threads change no number. `batch_for` may
    build a batch that records more than the usual one.

    Attributes
    ----------
    end_states
        The batch's `arrays` at the end of each group's run, stacked along a first axis. It is empty
        after a snapshot that lacks some. Under `FINE_START` it has the same arrays at the start of
        the fine period or before it, from which that can be run again to record more.
    lacking
        The channels that the shorter run or the checkpoint did not record. They are left out of the
        recording, where their zeros would pass for data.
    """

    def __init__(
        self,
        spec: RunSpec[Any],
        replicas: range,
        earlier: FinishedRun | None = None,
        threads: int = 1,
        batch_for: Callable[[RunSpec[Any], int], Any] = usual_batch,
    ) -> None:
        self.spec, self.replicas, self.earlier = spec, replicas, earlier
        self.batch: Batch = batch_for(spec, threads)
        self.buffers = self.batch.empty_buffers(len(replicas))
        self.burst = None
        if schedule := burst_schedule(spec):
            batch = batch_for(replace(spec, schedule=schedule, frames=None), threads)
            self.burst = Burst(batch, schedule, len(replicas))
        groups, arrays = math.ceil(len(replicas) / self.batch.width), self.batch.arrays.items()
        self.end_states = {name: np.zeros((groups, *a.shape), a.dtype) for name, a in arrays}
        if spec.schedule.first_fine:
            early = {FINE_START + name: np.zeros_like(a) for name, a in self.end_states.items()}
            self.end_states |= early | {AT_SAMPLE: np.zeros(groups, np.int64)}
        self.lacking = set[str]()
        self.finished = 0  # the number of replicas that have run to the end
        self.sample = 0  # the index of the running replicas' next sample

    @property
    def samples(self) -> int:
        """The number of samples of a replica. Those of the burst are counted after the run's."""
        return self.spec.schedule.samples + (self.burst.schedule.samples if self.burst else 0)

    @property
    def _running(self) -> range:
        """The positions in `replicas` of the group that is in the batch now."""
        return range(len(self.replicas))[self.finished :][: self.batch.width]

    @property
    def first_sample(self) -> int:
        """The sample at which the work of this simulation starts."""
        return self.earlier.recording.layout.schedule.samples if self.earlier else 0

    @property
    def progress(self) -> float:
        """The fraction of the work that is done, from 0 to 1."""
        first = self.first_sample
        begun = len(self._running) * max(0, self.sample - first) / (self.samples - first)
        return (self.finished + begun) / len(self.replicas)

    def _begin(self, running: range) -> None:
        """Bring the batch and `sample` to where the work on these replicas starts."""
        self._start(running)
        if self.earlier:
            self._go_on(running, self.earlier)

    def _start(self, running: range) -> None:
        case = self.spec.seed, self.spec.temperatures, self.batch.sites
        replicas = self.replicas[running.start : running.stop]
        self.batch.start({replica: random_stream(*case, replica) for replica in replicas})

    def _go_on(self, running: range, earlier: FinishedRun) -> None:
        """Take over the recording and the last state of these replicas."""
        first = self.replicas[running.start] - earlier.replicas.start
        rows, channels = slice(first, first + len(running)), self.buffers.of(running).channels()
        self.sample, width = earlier.recording.layout.schedule.samples, self.batch.width
        if self.sample <= self.spec.schedule.first_fine:  # it needs none of the single samples
            channels = {name: a for name, a in channels.items() if not name.startswith(READINGS)}
        self.lacking |= channels.keys() - earlier.recording.channels.keys()
        carry_over(earlier.recording, rows, self._complete(channels), self.spec)
        self._load(earlier.end_states, first // width)
        for name in self.end_states.keys() & earlier.end_states.keys():
            self.end_states[name][running.start // width] = earlier.end_states[name][first // width]

    def _load(self, states: Mapping[str, Array], group: int, prefix: str = "") -> None:
        """Put a group's stored state into the batch. An earlier release lacks some sums."""
        for name, values in self.batch.arrays.items():
            values[...] = states[prefix + name][group] if prefix + name in states else 0

    def _keep(self, running: range, prefix: str = "") -> None:
        """Copy the batch's state into `end_states`, if those are being kept."""
        for name, values in self.batch.arrays.items() if self.end_states else ():
            self.end_states[prefix + name][running.start // self.batch.width] = values

    def compile(self) -> None:
        """Compile or load the machine code now, by running a replica for zero samples."""
        self._start(range(1))
        self.batch.run(self.buffers.of(range(1)), range(0))

    def chunks(self) -> Iterator[float]:
        """Run to the end, and yield the progress after each chunk of samples."""
        while running := self._running:
            if not self.sample:
                self._begin(running)
            self.sample += self._run_chunk(running)
            if self.sample == self.spec.schedule.samples:
                self._keep(running)
            if self.sample == self.samples:
                self.finished, self.sample = running.stop, 0
            yield self.progress

    def _run_chunk(self, running: range) -> int:
        """Advance the running replicas, and return the number of samples that they took."""
        end = self.spec.schedule.samples
        if self.burst and self.sample >= end:
            if self.sample == end:
                self.burst.batch.take_over(self.batch)
            samples = range(self.sample - end, self.samples - end)[: self.burst.batch.chunk]
            self.burst.batch.run(self.burst.buffers.of(running), samples)
        else:
            fine = self.spec.schedule.first_fine
            if self.sample == fine and AT_SAMPLE in self.end_states:
                self._keep(running, FINE_START)
                self.end_states[AT_SAMPLE][running.start // self.batch.width] = fine
            samples = range(self.sample, fine if self.sample < fine else end)[: self.batch.chunk]
            self.batch.run(self.buffers.of(running), samples)
        return len(samples)

    def snapshot(self) -> dict[str, Array]:
        """Return the arrays from which `restore` can resume this run.

        They are views, so save or copy them before this simulation runs on.
        """
        begun = range(self.finished + len(self._running))
        saved = {"position": np.array([self.finished, self.sample])}
        saved |= _named("batch/", self.batch.arrays)
        saved |= _named("record/", self._complete(self.buffers.of(begun).channels()))
        saved |= _named(END, self.end_states)
        if self.burst:
            saved |= _named(f"{BURST}batch/", self.burst.batch.arrays)
            saved |= _named(f"{BURST}record/", self.burst.buffers.of(begun).channels())
        return saved

    def restore(self, saved: Mapping[str, Array]) -> None:
        """Resume from the `snapshot` of a simulation that starts at the same replica.

        That simulation may have had more replicas than this one, but not fewer. If it comes from a
        release without bursts and has finished some replicas, then no replica gets a burst.
        """
        self.finished, self.sample = saved["position"].tolist()
        if self.finished and not any(name.startswith(BURST) for name in saved):
            self.burst = None
        has_ended = self.finished or self.sample >= self.spec.schedule.samples
        if has_ended and not any(name.startswith(END) for name in saved):
            self.end_states = {}
        if self.finished >= len(self.replicas):
            self.finished, self.sample = len(self.replicas), 0
        self.lacking |= {name for name in self.buffers.channels() if f"record/{name}" not in saved}
        for name, values in self.snapshot().items():
            if name in saved:
                values[...] = saved[name][: len(values)]

    def recording(self) -> Recording:
        """Finish the run if need be, and return the recording of all its replicas."""
        for _ in self.chunks():
            pass
        run = self.batch.recording(self.buffers)
        channels = self._complete(run.channels)
        layout = run.layout.limited_to(channels)
        if not self.burst:
            return Recording(layout, channels)
        channels |= self.burst.channels(range(len(self.replicas)))
        return Recording(replace(layout, burst=self.burst.schedule), channels)

    def _complete(self, channels: Mapping[str, Array]) -> dict[str, Array]:
        return {name: values for name, values in channels.items() if name not in self.lacking}


def _named(prefix: str, arrays: Mapping[str, Array]) -> dict[str, Array]:
    return {prefix + name: values for name, values in arrays.items()}
