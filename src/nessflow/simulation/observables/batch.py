"""Record formulas during a chain's run, or run its fine period again for them.

They are measured in the fine period and in the burst. Their channels are those of any observable,
but have no block means. Until `split` gives them their names, each is named by a digest of its
formula, so a checkpoint can never pass off one formula's samples as another's.
"""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.burst import BURST
from nessflow.simulation.chain.buffers import Buffers
from nessflow.simulation.chain.dynamics import ChainBatch
from nessflow.simulation.chain.system import ChainSystem
from nessflow.simulation.chain.watch import Watch, idle_watch
from nessflow.simulation.observables.calculus import ito_terms
from nessflow.simulation.observables.program import Program
from nessflow.simulation.observables.symbols import Symbols
from nessflow.simulation.observables.text import read_observable
from nessflow.simulation.recording import HEATING, READINGS, OwnFormula, Recording
from nessflow.simulation.ring.dynamics import RingBatch
from nessflow.simulation.run_spec import RunSpec
from nessflow.simulation.runner import AT_SAMPLE, FINE_START, Simulation
from nessflow.simulation.simd.calls import address_of
from nessflow.simulation.simd.width import WIDTH, aligned_zeros

MARK = "formula-"  # a channel of a formula has this in its name


def _label(formula: OwnFormula) -> str:
    described = repr((formula.text, formula.power, formula.has_terms))
    return MARK + hashlib.sha256(described.encode()).hexdigest()[:24]


class ObservedBatch(ChainBatch):
    """A chain's batch that also records some formulas."""

    def __init__(
        self, formulas: Sequence[OwnFormula], spec: RunSpec[ChainSystem], threads: int
    ) -> None:
        super().__init__(spec, threads)
        self.idle_watch = idle_watch(self.state.p.dtype.type)  # so the loop compiles only once
        symbols, sampled, summed = Symbols.of(spec.system), dict[str, Any](), dict[str, Any]()
        # An observable may vary far less than its mean, and so is stored in double precision.
        self.doubles = {f"fine/{_label(formula)}" for formula in formulas if formula.has_terms}
        for label, formula in {_label(formula): formula for formula in formulas}.items():
            sampled[f"fine/{label}"] = u = read_observable(formula.text, symbols) ** formula.power
            if formula.has_terms:
                terms = ito_terms(u, symbols)
                sampled[f"drift/{label}"] = terms.drift
                if not terms.is_noise_steady:
                    summed[f"noise/{label}"], sampled[HEATING + label] = terms.noise, terms.heating
                elif terms.noise != 0:
                    sampled[f"noise/{label}"] = terms.noise
        self.channels = [*sampled, *summed]
        self.program = Program(symbols, self.packing, [*sampled.values()], [*summed.values()])

    @cached_property
    def watch(self) -> Watch:
        """The compiled function, with its tables and its working arrays."""
        program, spec, rows = self.program, self.spec, len(self.state.p)
        kept = [np.array(sorted(program.kept[name]), np.int32) for name in ("p", "shift")]
        entries = self.schedule.steps_per_sample + 2 if any(map(len, kept)) else 1
        steps = aligned_zeros(entries * 2 * rows, self.state.p.dtype.type)
        out = aligned_zeros(self.chunk * len(self.channels)).reshape(self.chunk, -1, WIDTH)
        numbers = program.numbers(self.schedule.dt, spec.system.frictions, spec.temperatures)
        arrays = *kept, steps.reshape(entries, 2, rows, WIDTH), out, program.integers, numbers
        watch = Watch(0, *arrays)
        address = address_of(program.function, (self.chain, self.state, self.sums, watch))
        return watch._replace(address=address)

    def empty_buffers(self, replicas: int) -> Buffers:
        """Allocate the usual buffers, and the formulas' single samples."""
        buffers, shape = super().empty_buffers(replicas), (replicas, self.schedule.fine_samples)
        for name in self.channels:
            buffers.probed[name] = np.zeros(shape, float if name in self.doubles else np.float32)
        return buffers

    def _advance(
        self, buffers: Buffers, samples: range, normals: Array, watch: Watch | None = None
    ) -> None:
        """No chunk reaches across the start of the fine period. An empty one compiles all."""
        first = samples.start - self.schedule.first_fine
        if first < 0:
            super()._advance(buffers, samples, normals)
        if first >= 0 or not samples:
            super()._advance(buffers, samples, normals, self.watch)
            pieces, replicas = self.packing.pieces, len(buffers.fine)
            results = self.watch.out[: len(samples), :, : replicas * pieces : pieces]
            with np.errstate(over="ignore"):  # the analysis reports what is not finite
                for name, values in zip(self.channels, results.transpose(1, 2, 0), strict=True):
                    buffers.probed[name][:, first : first + len(samples)] = values


class ObservedRing(ObservedBatch, RingBatch):
    """A ring's batch that does the same."""


def observed_batches(formulas: Sequence[OwnFormula]) -> Any:
    """Give the `batch_for` of a `Simulation` that records these formulas too."""

    def batch_for(spec: RunSpec[Any], threads: int) -> ObservedBatch:
        return (ObservedRing if spec.system.is_ring else ObservedBatch)(formulas, spec, threads)

    return batch_for


def split(whole: Recording, formulas: Sequence[OwnFormula]) -> tuple[Recording, Recording | None]:
    """Part the recording of such a simulation into the usual one, and that of the formulas.

    Its observables are those with plain names. The others are helpers. The second is None if the
    run went on from a checkpoint or a shorter run that lacks them.
    """
    usual = {name: values for name, values in whole.channels.items() if MARK not in name}
    usual_kinds = [f"{kind}/" for kind in READINGS]
    kinds = (*usual_kinds, HEATING, *(BURST + kind for kind in usual_kinds))
    own = {
        kind + formula.name: whole.channels[kind + _label(formula)]
        for formula in formulas
        for kind in (kinds if formula.has_terms else kinds[:1])  # a burst serves only the theorem
        if kind + _label(formula) in whole.channels
    }
    layout = replace(whole.layout, probes=tuple(n for n in whole.layout.probes if n in usual))
    names = tuple(formula.name for formula in formulas if formula.name.isidentifier())
    of_formulas = replace(layout, observables=names, probes=())
    is_whole = all(f"fine/{formula.name}" in own for formula in formulas)
    return Recording(layout, usual), Recording(of_formulas, own) if is_whole else None


class FinePeriod(Simulation):
    """The fine period and the burst of a finished run once more, with some formulas.

    It starts from the state that was stored before the fine period, and so repeats that. If there
    is none, it takes as long a stretch after the end of the run if it `may_go_on`. Otherwise it
    starts at the time 0.

    `end_states` and `energies`, the channel `blocks/energy`, are those of the finished run.
    """

    def __init__(
        self,
        spec: RunSpec[Any],
        replicas: range,
        formulas: Sequence[OwnFormula],
        end_states: Mapping[str, Array],
        energies: Array,
        *,
        may_go_on: bool,
    ) -> None:
        super().__init__(spec, replicas, batch_for=observed_batches(formulas))
        self._stored, self._energies, self.end_states = end_states, energies, {}
        self._may_go_on = may_go_on and bool(end_states and spec.schedule.first_fine)

    @property
    def first_sample(self) -> int:
        """That of the first replicas, which stands for all."""
        return self._stored_sample(0) or self._may_go_on * self.spec.schedule.first_fine

    def _stored_sample(self, group: int) -> int:
        """Give the sample after the stored state, or 0 if there is none before the fine period."""
        sample = int(self._stored[AT_SAMPLE][group]) if AT_SAMPLE in self._stored else 0
        return sample * (sample <= self.spec.schedule.first_fine)

    def _begin(self, running: range) -> None:
        self._start(running)
        group, schedule = running.start // self.batch.width, self.spec.schedule
        stored = self._energies[running.start : running.stop]
        # The energy balance of a block needs the energy at the end of the one before it.
        energies = self.buffers.of(running).channels()["blocks/energy"]
        if sample := self._stored_sample(group):
            self._load(self._stored, group, FINE_START)
            self.sample, energies[:] = sample, stored
        elif self._may_go_on:
            self._load(self._stored, group)
            self.sample, energies[:] = schedule.first_fine, stored[:, -1:]
