"""Simulate replicas of the oscillator chain and return their recorded channels."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from nessflow.arrays import Array
from nessflow.schedule import Schedule
from nessflow.simulation import potentials
from nessflow.simulation.batch import Batch
from nessflow.simulation.fold import Fold
from nessflow.simulation.record import empty_record
from nessflow.simulation.state import OBSERVABLES, Chain
from nessflow.storage.recording import Layout, Recording


def build_chain(system: Mapping[str, Any], T_L: float, T_R: float) -> Chain:
    """The chain that a normalised `system` section of the config describes."""

    def potential(kinds: Mapping[str, Any], section: Mapping[str, Any]) -> Any:
        kind = kinds[section["kind"]]
        return kind(*(float(section[name]) for name in kind._fields))

    onsite = system["onsite"]
    return Chain(
        sites=system["sites"],
        spacing=float(system["spacing"]),
        walls=system["boundary"] == "fixed",
        bond=potential(potentials.BONDS, system["potential"]),
        onsite=potential(potentials.ONSITE, onsite) if onsite else potentials.Unpinned(),
        friction=float(system["friction"]),
        temperatures=(float(T_L), float(T_R)),
    )


def random_stream(seed: int, chain: Chain, replica: int) -> np.random.Generator:
    """A replica's own generator. Other temperatures or sizes get independent ones."""
    case = np.array(chain.temperatures, dtype="<f8").view("<u4").tolist()
    sequence = np.random.SeedSequence(seed, spawn_key=(*case, chain.sites, replica))
    return np.random.Generator(np.random.SFC64(sequence))


class Simulation:
    """The replicas with these indices. It can be saved after any stretch, and resumed exactly."""

    def __init__(
        self,
        chain: Chain,
        schedule: Schedule,
        *,
        replicas: range,
        seed: int,
        initial_temperature: float,
        integrator: str = "splitting",
        precision: str = "mixed",
        alone: bool = False,
    ) -> None:
        self.chain, self.schedule, self.replicas, self.seed = chain, schedule, replicas, seed
        self.initial_temperature = initial_temperature
        self.batch = Batch(chain, Fold(chain.sites, alone), schedule, integrator, precision)
        self.record = empty_record(len(replicas), chain.sites, schedule)
        self.finished = 0  # replicas
        self.sample = 0  # the next one of the running replicas

    @property
    def _running(self) -> range:
        return range(len(self.replicas))[self.finished :][: self.batch.fold.replicas]

    @property
    def progress(self) -> float:
        begun = len(self._running) * self.sample / self.schedule.samples
        return (self.finished + begun) / len(self.replicas)

    def compile(self) -> None:
        """Load the machine code now, by running no replica for no time."""
        self.batch.start([], 0)
        self.batch.run(self.record.of(range(0)), range(0))

    def stretches(self) -> Iterator[float]:
        """Run to the end, and yield the progress after each stretch of well under a second."""
        hottest = max(*self.chain.temperatures, self.initial_temperature)
        while running := self._running:
            if not self.sample:
                streams = [random_stream(self.seed, self.chain, self.replicas[i]) for i in running]
                self.batch.start(streams, self.initial_temperature)
            record = self.record.of(running)
            samples = range(self.sample, self.schedule.samples)[: self.batch.stretch]
            self.batch.run(record, samples)
            self.batch.check_energy(record, samples, hottest)
            self.sample = samples.stop
            if self.sample == self.schedule.samples:
                self.finished, self.sample = running.stop, 0
            yield self.progress

    def snapshot(self) -> dict[str, Array]:
        """Copy them into a new simulation with `restore`, before this one runs on."""
        begun = self.record.of(range(self.finished + len(self._running)))
        return {
            "position": np.array([self.finished, self.sample]),
            **{f"batch/{name}": values for name, values in self.batch.arrays.items()},
            **{f"record/{name}": values for name, values in begun._asdict().items()},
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
        chain, channels = self.chain, self.record.channels()
        channels["blocks/apart"] = _has_come_apart(chain, channels["blocks/widest"])
        # Rotors wind without bound, so their "length" diffuses even in a steady state.
        winds = isinstance(chain.bond, potentials.Rotor)
        monitors = ("energy",) if winds else ("length", "energy")
        layout = Layout(self.schedule, OBSERVABLES, "J_av", monitors, chain.sites * chain.spacing)
        return Recording(layout, channels)


def simulate(chain: Chain, schedule: Schedule, **settings: Any) -> Recording:
    """A `Simulation` in one go."""
    simulation = Simulation(chain, schedule, **settings)
    for _ in simulation.stretches():
        pass
    return simulation.recording()


def _has_come_apart(chain: Chain, widest: Array) -> Array:
    """Is a bond broken, with neither walls nor pinning to bring the pieces back?"""
    held = chain.walls or not isinstance(chain.onsite, potentials.Unpinned)
    if held or not hasattr(chain.bond, "is_broken"):
        return np.zeros(widest.shape, bool)
    return chain.bond.is_broken(widest, chain.spacing + widest)
