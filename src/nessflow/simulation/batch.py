"""The chains that share the lanes: their random streams, and the watch on their energy."""

import math
from collections.abc import Sequence

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.fold import WIDTH, Fold
from nessflow.simulation.noise import draw_normals, generator_of
from nessflow.simulation.potentials import Unpinned, has_come_apart, monitors
from nessflow.simulation.record import (
    ENERGY,
    ENERGY_ERROR,
    HEAT,
    READING_RATES,
    Record,
    empty_record,
)
from nessflow.simulation.recorder import Clock, Tally, advance, prepare
from nessflow.simulation.runs import Conditions
from nessflow.simulation.state import LEFT, OBSERVABLES, RIGHT, Chain, aligned_zeros, state_at_rest
from nessflow.storage.recording import Layout, Recording

NORMALS_PER_STRETCH = 2**18  # they stay in the CPU's cache
SITE_STEPS_PER_STRETCH = 10**9
STEPS_PER_SHIFT = 50


class ChainBatch:
    def __init__(
        self, chain: Chain, fold: Fold, conditions: Conditions, integrator: str, precision: str
    ) -> None:
        self.chain, self.conditions, self.schedule = chain, conditions, conditions.schedule
        self.sites, self.width, schedule = chain.sites, fold.replicas, conditions.schedule
        steps, per_block = schedule.steps_per_sample, schedule.samples_per_block
        self.clock = Clock(
            schedule.dt,
            steps,
            per_block,
            per_block * schedule.blocks_per_segment,
            schedule.samples,
            max(1, STEPS_PER_SHIFT // steps),
            schedule.samples - schedule.fine_samples,
            integrator == "euler_maruyama",
        )
        self.per_step = chain.per_step(schedule.dt)
        self.state = state_at_rest(chain, fold, steps, precision)
        rows, dtype = len(self.state.x), self.state.p.dtype.type
        sums = aligned_zeros(2 * rows, dtype), aligned_zeros(2 * rows), aligned_zeros(rows)
        readings = aligned_zeros(len(READING_RATES), dtype)
        units = float(schedule.dt) ** -np.array(READING_RATES)
        pieces, places = fold.pieces, fold.places
        flux, left, right = (0, pieces), (0, 1), (pieces - 1, 1)
        middle = (places[chain.sites // 2] % WIDTH, 1)
        sources = np.array([flux, left, middle, right] * 2 + [left, right])
        self.tally = Tally(pieces, places, sources, units, readings, *sums)
        self.energy = np.zeros(fold.replicas)  # at the start
        self.generators = np.zeros((fold.replicas, 4), np.uint64)

        draws = 2 * (steps + 1) * fold.replicas
        most = min(NORMALS_PER_STRETCH // draws, SITE_STEPS_PER_STRETCH // (steps * chain.sites))
        self.stretch = max(1, most)  # samples
        room = WIDTH * math.ceil(self.stretch * (steps + 1) / WIDTH)
        self.normals = np.ones((fold.replicas, 2, room), np.float32)

    @property
    def arrays(self) -> dict[str, Array]:
        every = self.state._asdict() | self.tally._asdict()
        every |= {"energy": self.energy, "generators": self.generators}
        fixed = ("n", "middle", "marks", "pieces", "places", "sources", "units")
        return {name: values for name, values in every.items() if name not in fixed}

    def empty_record(self, replicas: int) -> Record:
        return empty_record(replicas, self.sites, self.schedule)

    def start(self, streams: Sequence[np.random.Generator]) -> None:
        """From the lattice, with Maxwellian momenta."""
        temperature = self.conditions.initial_temperature
        for values in self.arrays.values():
            values.fill(0)
        for replica, stream in enumerate(streams):
            momenta = self.schedule.dt * stream.normal(0, np.sqrt(temperature), self.chain.sites)
            self.state.p.put(self.tally.places + replica * self.tally.pieces, momenta)
            self.generators[replica] = generator_of(stream)
        prepare(self.per_step, self.state, self.tally, self.energy)
        self.energy /= self.schedule.dt**2

    def run(self, record: Record, samples: range) -> None:
        draws = len(samples) * (self.clock.steps_per_sample + 1)
        draw_normals(self.generators[: len(record.fine)], self.normals, draws)
        span = samples.start, samples.stop
        advance(self.per_step, self.state, self.clock, self.tally, record, self.normals, span)
        self._check_energy(record, samples)

    def recording(self, record: Record) -> Recording:
        chain, channels = self.chain, record.channels()
        held = chain.walls or not isinstance(chain.onsite, Unpinned)
        apart = has_come_apart(chain.bond, chain.spacing, channels["blocks/widest"], held=held)
        size = chain.sites * chain.spacing
        layout = Layout(self.schedule, OBSERVABLES, "J_av", monitors(chain.bond), size)
        return Recording(layout, channels | {"blocks/apart": apart})

    def _check_energy(self, record: Record, samples: range) -> None:
        schedule, initial = self.schedule, self.energy[: len(record.ledger), None]
        first, stop = (edge // schedule.samples_per_block for edge in (samples.start, samples.stop))
        if first == stop:
            return
        before = record.ledger[:, ENERGY, first - 1, None] if first else initial
        ledger = record.ledger[:, :, first:stop]
        with np.errstate(invalid="ignore", over="ignore"):
            gain = np.diff(ledger[:, ENERGY], prepend=before) / schedule.block_time
            ledger[:, ENERGY_ERROR] = gain - ledger[:, HEAT + LEFT] - ledger[:, HEAT + RIGHT]
        tolerance = self.conditions.allowed_gain(self.sites, initial)
        sound = (np.abs(ledger[:, ENERGY_ERROR]) <= tolerance).all(axis=0)
        if not sound.all():
            raise self.conditions.blow_up(first + int(np.argmin(sound)))
