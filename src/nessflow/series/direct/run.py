"""What a direct run has recorded, in the units of its program."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from nessflow.arrays import Array
from nessflow.series.coefficient.claims import Claim

ALWAYS = 1e30  # a time beyond any run's


@dataclass(frozen=True)
class Rates:
    """The means of a power, a force or a stress over intervals of time that do not overlap."""

    starts: Array
    ends: Array
    values: Array

    @classmethod
    def constant(cls, value: float) -> Self:
        """Make one that holds at all times."""
        return cls(np.array([-ALWAYS]), np.array([ALWAYS]), np.array([value]))

    @classmethod
    def of_tally(cls, times: Array, totals: Array) -> Self:
        """Make those of a running total."""
        is_later = np.diff(times) > 0
        starts, ends = times[:-1][is_later], times[1:][is_later]
        return cls(starts, ends, np.diff(totals)[is_later] / (ends - starts))

    @classmethod
    def joined(cls, parts: Sequence["Rates"]) -> Self:
        """Put those of successive runs one after another."""
        return cls(*(np.concatenate(each) for each in zip(*map(_fields, parts), strict=True)))

    @property
    def is_constant(self) -> bool:
        """Whether a command has fixed it for all times."""
        return bool(self.ends[-1] == ALWAYS)

    def __mul__(self, factor: float) -> "Rates":
        return Rates(self.starts, self.ends, self.values * factor)

    def between(self, edges: Array) -> Array:
        """Average over the intervals between these times. One without any data gets NaN."""
        starts, ends = (np.clip(times, edges[0], edges[-1]) for times in (self.starts, self.ends))
        times = np.c_[starts, ends].ravel()

        def summed(values: Array) -> Array:
            totals = np.cumsum(np.c_[0 * starts, values * (ends - starts)])
            return np.diff(np.interp(edges, times, totals))

        covered = summed(np.ones(len(starts)))
        return summed(self.values) / np.where(covered > 1e-9 * np.diff(edges), covered, np.nan)


def _fields(rates: Rates) -> tuple[Array, Array, Array]:
    return rates.starts, rates.ends, rates.values


@dataclass(frozen=True)
class Reservoir:
    """A slab in which heat or momentum is put in, or else taken out."""

    sign: int  # 1 for the hot or the fast one, and -1 for the other
    low: float
    high: float
    rates: Rates | None = None  # of what it puts in; None if that is not recorded


@dataclass(frozen=True)
class Profile:
    """The temperature or the velocity in bins along an axis, as means over blocks of time."""

    positions: Array  # of the bins' centres
    widths: Array
    counts: Array  # the mean number of atoms in each; NaN for a bin that sticks out of the box
    edges: Array  # the times between the blocks, with the first and the last
    values: Array  # (blocks, bins)


@dataclass(frozen=True)
class DirectRun:
    """A run out of equilibrium. Numbers that the files do not show are NaN."""

    quantity: str  # conductivity or viscosity
    method: str  # in words
    axis: str
    profile: Profile
    reservoirs: Sequence[Reservoir]
    period: float  # the length of the box along the axis, if it is periodic; else 0
    area: float  # in two dimensions, a width
    units: str  # a key of `STYLES`
    claims: Sequence[Claim]  # all that this rests on
    dimensions: int = 3
    has_frozen_atoms: bool = False
    stress: Rates | None = None  # the flux itself, where it is sampled and not tallied
    stress_error: float = 0.0  # the relative one of the volume that it is spread over
    temperature: float = math.nan  # of a sheared fluid
    mass: float = math.nan  # of an atom; like a force, it counts in energy, length and time
    start: float = math.nan  # the time at which the driving began


@dataclass(frozen=True)
class HomogeneousRun:
    """A run with a driving force on every atom, which gives κ without any profile."""

    axis: str
    edges: Array  # the times between the rows
    time_unit: str  # empty if they only count rows
    values: Array  # κ in W/m/K, over each row
    temperature: float
    claims: Sequence[Claim]
