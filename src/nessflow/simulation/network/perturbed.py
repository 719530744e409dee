"""Measure the response of a chain to a step in a force or a temperature, by applying the step.

During the fine period, two copies branch off the unperturbed run, the trunk, every
`Perturbation.period` samples: one with the step, and one with its negative. They share their noise,
so most of it cancels in their difference, and so does the second-order response.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.chain.system import ChainSystem
from nessflow.simulation.network.dynamics import NetworkDynamics
from nessflow.simulation.recorder import VALUE, Recorder
from nessflow.simulation.recording import READINGS
from nessflow.simulation.run_spec import Perturbation, RunSpec


def batch_for(spec: RunSpec[ChainSystem]) -> Recorder:
    """Build the simulator of a perturbed chain. The runner calls this."""
    return Recorder(Branches(spec))


class Branches:
    """The `Dynamics` of an unperturbed chain and its two perturbed copies.

    Each observable is a response (u₊ - u₋) / (2 · size of the step). Here u is an observable of the
    chain, or the square of one of its recorded momenta.
    """

    block_values: Sequence[str] = ()

    def __init__(self, spec: RunSpec[ChainSystem]) -> None:
        step = spec.perturbation
        assert step is not None
        self.spec, self.period, self.size = spec, step.period, step.size
        self.trunk = trunk = NetworkDynamics(spec)
        self.branches = [_stepped(spec, step, sign) for sign in (1, -1)]
        names = (*trunk.layout.observables, *(f"{p}^2" for p in trunk.network.tagged))
        self.layout = replace(trunk.layout, observables=names, flux=None, monitors=())
        self.readings: Sequence[str] = [f"fine/{name}" for name in names]
        self.profiles: dict[str, int] = {}
        self.sites, self.width, self.chunk = trunk.sites, trunk.width, trunk.chunk

    @property
    def arrays(self) -> dict[str, Array]:
        """Every array that changes during the run, of the trunk and of both branches."""
        runs = enumerate((self.trunk, *self.branches))
        return {f"{i}/{name}": values for i, run in runs for name, values in run.arrays.items()}

    def start(self, streams: Sequence[np.random.Generator]) -> None:
        """Start the trunk. The branches are copied from it later."""
        self.trunk.start(streams)

    def advance(self, samples: range) -> Array:
        """Advance over these samples, and return the responses; zero before the fine period."""
        first, names = self.layout.schedule.first_fine, self.layout.observables
        readings = np.zeros((len(samples), len(READINGS), len(names), self.width))
        forks = [sample for sample in samples if (sample - first) % self.period == 0]
        for start, stop in pairwise([*sorted({samples.start, *forks}), samples.stop]):
            if start in forks:
                for branch in self.branches:
                    for name, values in branch.arrays.items():
                        values[...] = self.trunk.arrays[name]
            self.trunk.advance(range(start, stop))
            if start >= first:
                up, down = (run.advance(range(start, stop))[:, VALUE] for run in self.branches)
                change = np.concatenate([up - down, (up**2 - down**2)[:, 1:]], axis=1)
                readings[start - samples.start : stop - samples.start, VALUE] = change
        return readings / (2 * self.size)

    def close_block(self) -> dict[str, Array]:
        """Check the trunk's energy balance, and that the branches' momenta are finite.

        A branch's state is overwritten with the trunk's at each fork, so its own energy balance
        does not hold.
        """
        finite = [np.isfinite(branch.state.p).all(axis=0) for branch in self.branches]
        return {"stable": np.all([self.trunk.close_block()["stable"], *finite], axis=0)}

    def close_segment(self, samples: int) -> dict[str, Array]:
        """Return nothing, since a perturbed run has no profiles."""
        return {}


def _stepped(spec: RunSpec[ChainSystem], step: Perturbation, sign: int) -> NetworkDynamics:
    """Build a copy of the chain to which sign · step is applied."""
    size, is_left = sign * step.size, step.bath == "left"
    if step.kind == "temperature":
        heated = (
            replace(spec, T_L=spec.T_L + size) if is_left else replace(spec, T_R=spec.T_R + size)
        )
        return NetworkDynamics(heated)
    run = NetworkDynamics(spec)
    run.model.push[run.model.tagged[0 if is_left else -1]] = size
    return run
