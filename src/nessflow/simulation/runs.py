"""Run the replicas of any system, a batch at a time, in stretches that can be resumed exactly."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, Self

import numpy as np

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.schedule import Schedule
from nessflow.storage.recording import Recording


@dataclass(frozen=True)
class Conditions:
    """What a run is given beside its system."""

    schedule: Schedule
    temperatures: tuple[float, float]
    initial_temperature: float

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        baths = float(given["T_L"]), float(given["T_R"])
        return cls(Schedule(**given["schedule"]), baths, given["initial_temperature"])

    @property
    def hottest(self) -> float:
        return max(*self.temperatures, self.initial_temperature)

    def allowed_gain(self, degrees: int, initial_energy: Array) -> Array:
        """The power from nowhere that adds, in one block, all the heat that the system holds.

        Waiting for NaN is not enough: a bad collision can fling a site away at a finite speed.
        """
        return (degrees * self.hottest + 0.1 * np.abs(initial_energy)) / self.schedule.block_time

    def blow_up(self, block: int) -> NessflowError:
        (T_L, T_R), dt = self.temperatures, self.schedule.dt
        return NessflowError(
            f"The run with T_L = {T_L:g}, T_R = {T_R:g} blew up before "
            f"t = {self.schedule.time(block + 1):g}: energy is not conserved at dt = {dt:g}. "
            f"Lower run.dt; try {dt / 4:g}."
        )


class Batch(Protocol):
    """One set of arrays, which `start` fills anew for each group of replicas.

    Its record has `of(replicas)`, a view of some of them, and `channels()`, views by name.
    """

    conditions: Conditions
    sites: int
    width: int  # replicas
    stretch: int  # the samples that it runs in well under a second

    @property
    def arrays(self) -> dict[str, Array]:
        """All that changes as it runs."""

    def empty_record(self, replicas: int) -> Any: ...

    def start(self, streams: Sequence[np.random.Generator]) -> None: ...

    def run(self, record: Any, samples: range) -> None: ...

    def recording(self, record: Any) -> Recording: ...


def random_stream(
    seed: int, temperatures: Sequence[float], sites: int, replica: int
) -> np.random.Generator:
    """A replica's own generator. Other temperatures or sizes get independent ones."""
    case = np.array(temperatures, dtype="<f8").view("<u4").tolist()
    sequence = np.random.SeedSequence(seed, spawn_key=(*case, sites, replica))
    return np.random.Generator(np.random.SFC64(sequence))


class Simulation:
    """The replicas with these indices."""

    def __init__(self, batch: Batch, *, replicas: range, seed: int) -> None:
        self.batch, self.replicas, self.seed = batch, replicas, seed
        self.samples = batch.conditions.schedule.samples
        self.record = batch.empty_record(len(replicas))
        self.finished = 0  # replicas
        self.sample = 0  # the next one of the running replicas

    @property
    def _running(self) -> range:
        return range(len(self.replicas))[self.finished :][: self.batch.width]

    @property
    def progress(self) -> float:
        begun = len(self._running) * self.sample / self.samples
        return (self.finished + begun) / len(self.replicas)

    def _start(self, running: range) -> None:
        case = self.seed, self.batch.conditions.temperatures, self.batch.sites
        self.batch.start([random_stream(*case, self.replicas[index]) for index in running])

    def compile(self) -> None:
        """Load the machine code now, by running a replica for no time."""
        self._start(range(1))
        self.batch.run(self.record.of(range(1)), range(0))

    def stretches(self) -> Iterator[float]:
        """Run to the end, and yield the progress after each stretch."""
        while running := self._running:
            if not self.sample:
                self._start(running)
            samples = range(self.sample, self.samples)[: self.batch.stretch]
            self.batch.run(self.record.of(running), samples)
            self.sample = samples.stop
            if self.sample == self.samples:
                self.finished, self.sample = running.stop, 0
            yield self.progress

    def snapshot(self) -> dict[str, Array]:
        """Copy them into a new simulation with `restore`, before this one runs on."""
        begun = self.record.of(range(self.finished + len(self._running)))
        return {
            "position": np.array([self.finished, self.sample]),
            **{f"batch/{name}": values for name, values in self.batch.arrays.items()},
            **{f"record/{name}": values for name, values in begun.channels().items()},
        }

    def restore(self, saved: Mapping[str, Array]) -> None:
        self.finished, self.sample = saved["position"].tolist()
        for name, values in self.snapshot().items():
            values[...] = saved[name]

    def take_over(self, channels: Mapping[str, Array]) -> None:
        """Start after the first replicas, of which these are the finished channels."""
        for name, values in self.record.channels().items():
            self.finished = len(known := channels[name])
            values[: self.finished] = known

    def recording(self) -> Recording:
        """Of the whole run, which is finished first."""
        for _ in self.stretches():
            pass
        return self.batch.recording(self.record)
