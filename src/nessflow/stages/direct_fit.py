"""The coefficient of one direct run: its steady state, its layers' slopes, and its jumps."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.estimators.gradient import (
    Line,
    layers_of,
    mean_of_blocks,
    transient_blocks,
    transient_left,
)
from nessflow.estimators.resampling import ENOUGH_RECORDS, Estimate
from nessflow.series.direct.branches import Branch, bins_in, branches_of, density
from nessflow.series.direct.run import DirectRun
from nessflow.series.meaning.units import boltzmann

HEAT_CAPACITY = 1  # of an atom, in k_B for each dimension, as in a harmonic solid
RELAXATIONS = 4  # times that of the profile, which are left out after the driving has begun
TRUSTED = 30  # relaxation times in the window, from which its blocks alone give the error
OF_A_LINE = 1.2  # the variance of a fitted slope, over that of the plain difference of its ends
THERMAL_NOISE = "the thermal noise that is expected"


@dataclass(frozen=True)
class Slope:
    """The result of one material: a layer, or all branches of a uniform sample."""

    lines: Sequence[Line]
    flux: Estimate
    gradient: Estimate
    value: Estimate  # their ratio
    error_from: str

    @property
    def share(self) -> float:
        """The relative error of the value."""
        return self.value.err / self.value.value


@dataclass(frozen=True)
class Jump:
    """The step of the profile at a contact or an interface, or its whole fall."""

    place: str
    position: float
    size: Estimate


def window_of(edges: Array, window: Sequence[float]) -> range:
    """Give the blocks between two times, which count from the start of the first block."""
    slack = 1e-6 * (edges[1] - edges[0])
    inside = np.flatnonzero(
        (edges - edges[0] > window[0] - slack) & (edges - edges[0] < window[1] + slack)
    )
    if len(inside) < 2:
        raise NessflowError(
            f"`window` holds no whole block. The times run from 0 to {edges[-1] - edges[0]:.6g}."
        )
    return range(inside[0], inside[-1])


@dataclass(frozen=True)
class DirectFit:
    """A direct run within a window of its blocks. All numbers are in the units of its program."""

    run: DirectRun
    branches: Sequence[Branch]
    window: range

    @classmethod
    def of(cls, run: DirectRun, window: Sequence[float] | None) -> "DirectFit":
        """Leave out the transient that the blocks show, or that diffusion is expected to take."""
        edges, count = run.profile.edges, len(run.profile.values)
        late = cls(run, branches_of(run), range(count // 2, count))
        if window:
            return replace(late, window=window_of(edges, window))
        expected = np.searchsorted(
            edges, np.nan_to_num(run.start + RELAXATIONS * late.relaxation, nan=-np.inf)
        )
        seen = transient_blocks(late.gradients(late.slopes[0].lines, run.profile.values))
        return replace(late, window=range(min(max(int(expected), seen), count // 2), count))

    @property
    def values(self) -> Array:
        """The profile in each block of the window."""
        return self.run.profile.values[self.window.start : self.window.stop]

    @property
    def edges(self) -> Array:
        """The times between those blocks."""
        return self.run.profile.edges[self.window.start : self.window.stop + 1]

    @cached_property
    def layers(self) -> list[list[Line]]:
        """Those of each branch."""
        found = [layers_of(b.line, self.values, has_contacts=bool(b.ends)) for b in self.branches]
        if not all(found):
            raise NessflowError(
                "the profile has a jump, with too few bins beside it. Use finer bins."
            )
        return found

    def gradients(self, lines: Sequence[Line], values: Array) -> Array:
        """Give the mean size of these lines' slopes, in each block."""
        signs = (np.sign(line.slope(self.values).mean()) for line in lines)
        slopes = [sign * line.slope(values) for sign, line in zip(signs, lines, strict=True)]
        return np.mean(slopes, axis=0)

    def powers(self, edges: Array) -> dict[int, Array]:
        """Give what sources put in and sinks take out, by their sign, where it is recorded."""
        found = {}
        for sign in (1, -1):
            own = [each.rates for each in self.run.reservoirs if each.sign == sign]
            if own and all(own):
                found[sign] = sign * np.sum([each.between(edges) for each in own if each], axis=0)
        return found

    def fluxes(self, edges: Array) -> Array:
        """Give the mean flux through a branch between these times, or NaN if none is recorded."""
        if stress := self.run.stress:
            return stress.between(edges) * np.sign(stress.values.mean())
        power = np.mean([*self.powers(edges).values()], axis=0)
        return power / (self.run.area * len(self.branches))

    @cached_property
    def flux(self) -> Estimate:
        """Its mean over the window. A sampled stress has its own rows, and so its own error."""
        value, stress = self.fluxes(self.edges[[0, -1]]).item(), self.run.stress
        if not value > 0:
            raise NessflowError(
                "the log records no flux from the source to the sink during the profile's steady "
                "part. Check `window`, and that the tallies are printed and have LAMMPS's signs."
            )
        series = self.fluxes(self.edges)
        if stress:
            series = stress.values[(stress.ends > self.edges[0]) & (stress.ends <= self.edges[-1])]
        err = mean_of_blocks(series[np.isfinite(series)]).err
        return Estimate(value, np.nan_to_num(err)).widened(value * self.run.stress_error)

    @cached_property
    def slopes(self) -> list[Slope]:
        """One for a uniform sample, and else one for each layer."""
        if all(len(own) == 1 for own in self.layers):
            return [self._slope([own[0] for own in self.layers])]
        return [self._slope([layer]) for own in self.layers for layer in own]

    def temperature(self, lines: Sequence[Line]) -> float:
        """Give the mean temperature of these lines."""
        if self.run.quantity != "conductivity":
            return self.run.temperature
        return float(np.mean([self.values[:, line.bins].mean() for line in lines]))

    @property
    def length(self) -> float:
        """The mean distance from the middle of a source to that of a sink, or else the box's."""
        if not self.run.reservoirs:
            return self.branches[0].line.length
        gap = np.mean([np.diff(branch.edges) for branch in self.branches])
        width = np.mean([end.high - end.low for branch in self.branches for end in branch.ends])
        return float(gap if self.run.stress else gap + width)

    @cached_property
    def relaxation(self) -> float:
        """The time L²/(π² D) in which diffusion relaxes the profile, or NaN if it is unknown."""
        run, lines = self.run, [layer for own in self.layers for layer in own]
        per_atom = HEAT_CAPACITY * run.dimensions * boltzmann(run.units)
        per_atom = per_atom if run.quantity == "conductivity" else run.mass
        capacity = density(run, lines[0].bins) * per_atom
        # Early on the middle is still flat, and its slope would make the relaxation look fast.
        outer = [branch.line[:: len(branch.line) - 1] for branch in self.branches]
        gradient = max(self.gradients(each, self.values).mean() for each in (lines, outer))
        coefficient = self.flux.value / gradient
        return float(self.length**2 * capacity / (np.pi**2 * coefficient))

    def _slope(self, lines: Sequence[Line]) -> Slope:
        """The error is that of the blocks, and in a short window at least that of thermal noise."""
        blocks, fluxes = self.gradients(lines, self.values), self.fluxes(self.edges)
        gradient, of_flux = mean_of_blocks(blocks), self.flux.err / self.flux.value
        value, count = self.flux.value / gradient.value, len(blocks)
        share = math.hypot(np.nan_to_num(gradient.err) / gradient.value, of_flux)
        if not self.run.stress and np.isfinite(fluxes).all():  # the two fluctuate together
            gaps = fluxes / self.flux.value - blocks / gradient.value
            share = np.nan_to_num(mean_of_blocks(gaps).err)
        is_short = count < ENOUGH_RECORDS or not np.ptp(self.edges) > TRUSTED * self.relaxation
        if is_thermal := is_short and (floor := self._thermal_share(lines, value)) > share:
            share, rest = floor, math.sqrt(max(0, floor**2 - of_flux**2))
            gradient = Estimate(gradient.value, np.fmax(gradient.err, rest * gradient.value))
        share = math.hypot(share, self._transient_share(lines, gradient.value))
        source = THERMAL_NOISE if is_thermal else f"{count} blocks"
        return Slope(lines, self.flux, gradient, Estimate(value, value * share), source)

    def _transient_share(self, lines: Sequence[Line], gradient: float) -> float:
        """Give the relative bias that a visible transient has left in the window."""
        blocks = self.gradients(lines, self.run.profile.values)[: self.window.stop]
        return transient_left(blocks, self.window.start) / gradient

    def _thermal_share(self, lines: Sequence[Line], coefficient: float) -> float:
        """Give the relative error that fluctuating hydrodynamics expects of the coefficient.

        The random heat flux in a volume V has the variance 2 k_B T² κ / (V t) over a time t, and
        the random stress 2 k_B T η / (V t). With few blocks, each bin's own noise is added.
        """
        run, volume = self.run, self.run.area * sum(line.length for line in lines)
        power = 2 if run.quantity == "conductivity" else 1
        strength = 2 * boltzmann(run.units) * self.temperature(lines) ** power * coefficient
        of_flux = np.nan_to_num(np.sqrt(OF_A_LINE * strength / (volume * np.ptp(self.edges))))
        mean, has_few = self.values.mean(axis=0), len(self.values) < ENOUGH_RECORDS
        of_bins = np.linalg.norm([line.slope_noise(line.scatter(mean)) for line in lines])
        noise = math.hypot(of_flux, has_few * coefficient * of_bins / len(lines))
        return math.hypot(noise / self.flux.value, run.stress_error)

    @cached_property
    def jumps(self) -> list[Jump]:
        """The drop along the flux at each contact and interface, and from source to sink."""
        found, ends = list[Jump](), dict[int, list[Array]]()
        for branch, layers in zip(self.branches, self.layers, strict=True):
            outer = layers[0], layers[-1]
            for end, edge, layer in zip(branch.ends, branch.edges, outer, strict=False):
                if len(own := bins_in(self.run, end)):
                    ends.setdefault(end.sign, []).append(level := self.values[:, own].mean(axis=1))
                    steps = end.sign * (level - layer.at(edge, self.values))
                    place = "wall" if self.run.stress else "source" if end.sign > 0 else "sink"
                    found.append(Jump(place, edge, self._step(steps, [layer])))
            for before, after in pairwise(layers):
                x, sign = (before.x[-1] + after.x[0]) / 2, np.sign(before.slope(self.values).mean())
                steps = sign * (after.at(x, self.values) - before.at(x, self.values))
                found.append(Jump("interface", x, self._step(steps, [before, after])))
        if len(ends) > 1:
            steps = np.mean(ends[1], axis=0) - np.mean(ends[-1], axis=0)
            found.append(Jump("whole", math.nan, self._step(steps, self.layers[0])))
        return found

    def _step(self, steps: Array, layers: Sequence[Line]) -> Estimate:
        """With few blocks, the error is what the lines' own errors make of their ends."""
        found, mean = mean_of_blocks(steps), self.values.mean(axis=0)
        if len(steps) >= ENOUGH_RECORDS:
            return found
        own = (self._slope([layer]) for layer in layers)
        ends = [s.share * s.gradient.value * s.lines[0].length / 2 for s in own]
        return Estimate(found.value, np.fmax(found.err, math.hypot(*ends, layers[0].scatter(mean))))
