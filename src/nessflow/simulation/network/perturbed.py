"""The response of a chain to a step in a force or a temperature, from runs that take the step.

Once in each period of the fine stretch, two copies branch off the unperturbed run: one with the
step, and one with its negative. They share their noise, so most of it cancels in their difference,
and so does the response of second order.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.logbook import READINGS, VALUE, Logbook
from nessflow.simulation.network.dynamics import Oscillators
from nessflow.simulation.runs import Conditions


def batch_for(given: Mapping[str, Any]) -> Logbook:
    return Logbook(Branches(given["system"], Conditions.of(given), **given["perturbation"]))


class Branches:
    """Each observable is the change, per unit of the step, of one of the chain's or of a p²."""

    ledger: Sequence[str] = ()

    def __init__(
        self, system: Mapping[str, Any], conditions: Conditions, *, period: int, **step: Any
    ) -> None:
        self.conditions, self.period, self.size = conditions, period, step["size"]
        self.trunk = trunk = Oscillators(system, conditions)
        self.branches = [_stepped(system, conditions, sign, **step) for sign in (1, -1)]
        names = (*trunk.layout.observables, *(f"{p}^2" for p in trunk.network.tagged))
        self.layout = replace(trunk.layout, observables=names, flux=None, monitors=())
        self.readings: Sequence[str] = [f"fine/{name}" for name in names]
        self.profiles: dict[str, int] = {}
        self.sites, self.width, self.stretch = trunk.sites, trunk.width, trunk.stretch

    @property
    def arrays(self) -> dict[str, Array]:
        runs = enumerate((self.trunk, *self.branches))
        return {f"{i}/{name}": values for i, run in runs for name, values in run.arrays.items()}

    def start(self, streams: Sequence[np.random.Generator]) -> None:
        self.trunk.start(streams)

    def advance(self, samples: range) -> Array:
        schedule, names = self.layout.schedule, self.layout.observables
        first = schedule.samples - schedule.fine_samples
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
        """A branch takes over the trunk's books, so its own do not balance."""
        finite = [np.isfinite(branch.state.p).all(axis=0) for branch in self.branches]
        return {"sound": np.all([self.trunk.close_block()["sound"], *finite], axis=0)}

    def close_segment(self, samples: int) -> dict[str, Array]:
        return {}


def _stepped(
    system: Mapping[str, Any], conditions: Conditions, sign: int, kind: str, bath: str, size: float
) -> Oscillators:
    (T_L, T_R), step = conditions.temperatures, sign * size
    if kind == "temperature":
        baths = (T_L + step, T_R) if bath == "left" else (T_L, T_R + step)
        return Oscillators(system, replace(conditions, temperatures=baths))
    run = Oscillators(system, conditions)
    run.model.push[run.model.tagged[0 if bath == "left" else -1]] = step
    return run
