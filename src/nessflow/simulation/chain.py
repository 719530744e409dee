"""Simulate replicas of the oscillator chain and return their recorded channels."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.schedule import Schedule
from nessflow.simulation import potentials
from nessflow.simulation.lanes import WIDTH
from nessflow.simulation.recorder import (
    FINE_CHANNELS,
    LEDGER,
    POWERS,
    Clock,
    Record,
    advance,
    prepare,
)
from nessflow.simulation.state import OBSERVABLES, Chain, State, aligned_zeros, state_at_rest
from nessflow.storage.recording import Layout, Recording

STEPS_BETWEEN_CHECKS = 200_000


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


def random_stream(seed: int, temperatures: Sequence[float], replica: int) -> np.random.Generator:
    """A replica's own generator, which depends on nothing but these three."""
    case = np.array(temperatures, dtype="<f8").view("<u4").tolist()
    return np.random.Generator(
        np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(*case, replica)))
    )


def simulate(
    chain: Chain,
    schedule: Schedule,
    *,
    replicas: range,
    seed: int,
    initial_temperature: float,
    integrator: str = "splitting",
    precision: str = "mixed",
    progress: Callable[[float], None] = lambda fraction: None,
) -> Recording:
    """Run the replicas with these indices, from the lattice with Maxwellian momenta."""
    euler = integrator == "euler_maruyama"
    clock = Clock(schedule.dt, schedule.steps_per_sample, schedule.samples_per_block, euler)
    channels: dict[str, Array] = {}
    batches = range(0, len(replicas), WIDTH)
    for done, first in enumerate(batches):
        indices = range(replicas.start + first, replicas.start + first + WIDTH)
        streams = tuple(random_stream(seed, chain.temperatures, index) for index in indices)
        wanted = min(WIDTH, len(replicas) - first)
        state = state_at_rest(chain.sites, schedule.steps_per_sample, precision)
        batch = _Batch(chain, state, schedule, clock, streams, initial_temperature, wanted)
        for blocks in _stretches(schedule):
            batch.run(blocks)
            progress((done + blocks.stop / schedule.blocks) / len(batches))
        for name, values in batch.channels():
            if name not in channels:
                channels[name] = np.empty((len(replicas), *values.shape[:-1]), values.dtype)
            channels[name][first : first + wanted] = np.moveaxis(values, -1, 0)[:wanted]

    # Rotors wind without bound, so their "length" diffuses even in a steady state.
    winds = isinstance(chain.bond, potentials.Rotor)
    monitors = ("energy",) if winds else ("length", "energy")
    layout = Layout(schedule, OBSERVABLES, "J_av", monitors, chain.sites * chain.spacing)
    return Recording(layout, channels)


def _stretches(schedule: Schedule) -> list[range]:
    """Short runs of blocks that cross neither a segment's edge nor the fine stretch's."""
    longest = max(1, STEPS_BETWEEN_CHECKS // schedule.steps_per_block)
    edges = {start for segment in schedule.segments for start in segment[::longest]}
    edges |= {schedule.fine.start, schedule.blocks}
    return [range(*pair) for pair in pairwise(sorted(edges))]


def _has_come_apart(chain: Chain, state: State) -> Array:
    """For each lane: is a bond broken, with neither walls nor pinning to bring the pieces back?"""
    held = chain.walls or not isinstance(chain.onsite, potentials.Unpinned)
    if held or not hasattr(chain.bond, "is_broken"):
        return np.zeros(WIDTH, bool)
    bonds = slice(1, chain.sites)
    return chain.bond.is_broken(state.stretch[bonds], state.length[bonds]).any(axis=0)


class _Batch:
    """WIDTH replicas that run side by side, of which the first `wanted` are kept."""

    def __init__(
        self,
        chain: Chain,
        state: State,
        schedule: Schedule,
        clock: Clock,
        streams: tuple[np.random.Generator, ...],
        initial_temperature: float,
        wanted: int,
    ) -> None:
        self.chain, self.schedule, self.clock = chain, schedule, clock
        self.state, self.streams, self.wanted = state, streams, wanted
        for lane, stream in enumerate(streams):
            self.state.p[1:-1, lane] = stream.normal(0, np.sqrt(initial_temperature), chain.sites)
        self.energy = np.zeros(WIDTH)
        prepare(chain, self.state, self.energy)
        hottest = max(*chain.temperatures, initial_temperature)
        self.tolerance = chain.sites * hottest + 0.1 * np.abs(self.energy)

        self.powers = aligned_zeros(schedule.blocks, len(OBSERVABLES), POWERS)
        self.ledger = aligned_zeros(schedule.blocks, len(LEDGER))
        self.energy_error = np.zeros((schedule.blocks, WIDTH))
        self.apart = np.zeros((schedule.blocks, WIDTH), bool)
        self.profile = aligned_zeros(len(schedule.segments), chain.sites, 2)
        self.travel = np.zeros((len(schedule.segments), chain.sites, WIDTH))
        samples = schedule.fine_blocks * schedule.samples_per_block
        self.fine = np.empty((samples, len(FINE_CHANNELS), WIDTH), np.float32)

    def run(self, blocks: range) -> None:
        schedule, span = self.schedule, slice(blocks.start, blocks.stop)
        segment = blocks.start // schedule.blocks_per_segment
        samples = len(blocks) * schedule.samples_per_block if blocks.start in schedule.fine else 0
        start = (blocks.start - schedule.fine.start) * schedule.samples_per_block
        fine = self.fine[start : start + samples]
        record = Record(self.powers[span], self.ledger[span], self.profile[segment], fine)
        before = self.state.x[1:-1].copy()
        advance(self.chain, self.state, self.clock, self.streams, record)
        self._check_energy(blocks)
        self.travel[segment] += self.state.x[1:-1] - before
        self.apart[blocks.stop - 1] = _has_come_apart(self.chain, self.state)

    def _check_energy(self, blocks: range) -> None:
        """Stop if a block gained more energy from nowhere than the whole chain holds as heat.

        Waiting for NaN is not enough: a bad collision can fling a site away at a finite speed.
        """
        heat_left, heat_right, energy, _ = self.ledger[blocks.start : blocks.stop].swapaxes(0, 1)
        with np.errstate(invalid="ignore", over="ignore"):
            error = np.diff(energy, axis=0, prepend=[self.energy]) - heat_left - heat_right
        sound = (np.abs(error) <= self.tolerance)[:, : self.wanted].all(axis=1)
        if not sound.all():
            time = (blocks.start + np.argmin(sound) + 1) * self.schedule.block_time
            T_L, T_R = self.chain.temperatures
            raise NessflowError(
                f"The run with T_L = {T_L:g}, T_R = {T_R:g} blew up before t = {time:g}: energy is "
                f"not conserved at dt = {self.schedule.dt:g}. Lower run.dt; try "
                f"{self.schedule.dt / 4:g}."
            )
        self.energy_error[blocks.start : blocks.stop] = error
        self.energy = energy[-1]

    def channels(self) -> Iterator[tuple[str, Array]]:
        """The channels that `Recording` describes, but with the replicas on the last axis."""
        schedule = self.schedule
        for index, name in enumerate(OBSERVABLES):
            yield f"powers/{name}", self.powers[:, index] / schedule.samples_per_block
        for index, name in enumerate(LEDGER):
            per = schedule.block_time if name.startswith("heat") else 1
            yield f"blocks/{name}", self.ledger[:, index] / per
        yield "blocks/energy_error", self.energy_error / schedule.block_time
        yield "blocks/apart", self.apart
        for index, name in enumerate(FINE_CHANNELS):
            yield name, self.fine[:, index]
        blocks = np.array([len(segment) for segment in schedule.segments])[:, None, None]
        samples = blocks * schedule.samples_per_block
        yield "profile/p", (self.travel / (blocks * schedule.block_time)).astype(np.float32)
        yield "profile/p2", (self.profile[:, :, 0] / samples).astype(np.float32)
        yield "profile/flux", (self.profile[:, :, 1] / samples).astype(np.float32)
