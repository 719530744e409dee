"""Lattices and graphs of oscillators as plain arrays, for the simulator and the exact solver."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from nessflow.arrays import Array

NAMED_LEVELS = {"T_L": 0.0, "T_R": 1.0}


@dataclass(frozen=True)
class Network:
    """Sites joined by bonds. The index after the last site is a wall, which never moves.

    A site's level φ runs from 0 at the baths with T_L to 1 at those with T_R. The flux J_av is the
    sum over the bonds of their power times the step in φ, so its mean is Σ φ · (power of a bath).
    """

    masses: Array
    components: int  # of a displacement
    bonds: Array  # (bonds, 2); a bond's stretch is the second displacement less the first
    baths: Array  # the sites that touch one
    frictions: Array  # of each bath
    levels: Array
    places: Array  # each site's row in the profile
    ranks: Array  # they rise from left to right, and are equal within a place
    tagged: Mapping[str, int]  # the site of each recorded momentum
    size: float  # κ = size · flux / ΔT
    reach: int  # the sites on the shortest way between the baths

    @property
    def wall(self) -> int:
        return len(self.masses)

    @property
    def has_walls(self) -> bool:
        return bool(np.any(self.bonds == self.wall))

    def temperatures(self, T_L: float, T_R: float) -> Array:
        """Of each bath."""
        return T_L + self.levels[self.baths] * (T_R - T_L)

    @property
    def weights(self) -> Array:
        """Of each bond in J_av."""
        return self._steps(self.levels)

    @property
    def carriers(self) -> Array:
        """The end whose velocity measures a bond's power: if possible, one without a bath."""
        first, second = self.bonds.T
        return np.where(np.isin(first, self.baths) & ~np.isin(second, self.baths), second, first)

    def by_place(self, values: Array) -> Array:
        """Sums over the sites of each place, along the first axis."""
        return self._gathered(self.places, values)

    def local_flux(self, powers: Array) -> Array:
        """What reaches each place from its right, or else leaves to its left, from (bonds, ...)."""
        signs = np.sign(self._steps(self.ranks))
        ends = np.where(signs[:, None] > 0, self.bonds, self.bonds[:, ::-1])[signs != 0]
        left, right = self.places[ends.T]
        leftward = (powers.T * signs).T[signs != 0]
        last = ~np.isin(right, left)
        return self._gathered(left, leftward) + self._gathered(right[last], leftward[last])

    def bond_matrix(self) -> Array:
        """Dense: from the sites' displacements to the bonds' stretches."""
        ends = np.eye(self.wall + 1, self.wall)
        return ends[self.bonds[:, 1]] - ends[self.bonds[:, 0]]

    def weakest_coupling(self) -> float:
        """With harmonic bonds: the least share that the bath sites have in any normal mode."""
        weighted = self.bond_matrix() / np.sqrt(self.masses)
        squares, modes = np.linalg.eigh(weighted.T @ weighted)
        splits = 1 + np.flatnonzero(np.diff(squares) > 1e-9 * squares[-1])
        degenerate = np.split(modes[self.baths], splits, axis=1)
        return float(min(np.linalg.eigvalsh(part.T @ part)[0] for part in degenerate))

    def _steps(self, values: Array) -> Array:
        """Across each bond, and 0 to a wall."""
        return np.nan_to_num(np.diff(np.append(values, np.nan)[self.bonds])[:, 0])

    def _gathered(self, places: Array, values: Array) -> Array:
        sums = np.zeros((self.places.max() + 1, *values.shape[1:]))
        np.add.at(sums, places, values)
        return sums


def build_network(system: Mapping[str, Any]) -> Network:
    """From a normalised `system` section. A chain is a lattice without a width."""
    if system["kind"] == "graph":
        return _graph(system)
    line = {"width": [], "components": 1, "masses": 1.0, "friction": 0.0}
    return _lattice(line | dict(system))


def _lattice(system: Mapping[str, Any]) -> Network:
    length, width, spacing = system["sites"], system["width"], system["spacing"]
    sites = np.arange(length * math.prod(width)).reshape(length, *width)
    bonds = []
    for axis in range(sites.ndim):
        rows, boundary = np.moveaxis(sites, axis, 0), system["sides" if axis else "boundary"]
        wall = np.full_like(rows[:1], sites.size)
        closed = {"free": [rows], "fixed": [wall, rows, wall], "periodic": [rows, rows[:1]]}
        rows = np.concatenate(closed[boundary])
        bonds.append(np.column_stack([rows[:-1].ravel(), rows[1:].ravel()]))
    planes, baths = sites.ravel() // sites[0].size, sites[[0, -1]].ravel()
    centres = sites[:, *(n // 2 for n in width)]
    return Network(
        masses=np.full(sites.size, system["masses"], float),
        components=system["components"] or sites.ndim,
        bonds=np.concatenate(bonds),
        baths=baths,
        frictions=np.full(len(baths), float(system["friction"])),
        levels=np.maximum(0, planes - 1) / (length - 2),  # as in the chain's J_av
        places=planes,
        ranks=planes,
        tagged={"p_L": centres[0], "p_M": centres[length // 2], "p_R": centres[-1]},
        size=length * spacing / math.prod(n * spacing for n in width),
        reach=length,
    )


def _graph(system: Mapping[str, Any]) -> Network:
    bonds, baths = np.array(system["edges"]), np.array([bath["site"] for bath in system["baths"]])
    held = _bath_levels([bath["temperature"] for bath in system["baths"]])
    steps = {level: distances(system["edges"], baths[held == level]) for level in np.unique(held)}
    # Between the baths, φ is their mean weighted by 1 / distance.
    nearness = 1 / np.maximum([*steps.values()], 1)
    levels = np.array([*steps]) @ nearness / nearness.sum(axis=0)
    levels[baths] = held
    sites = np.arange(len(levels))
    tagged = {"p_L": baths[held.argmin()], "p_R": baths[held.argmax()]}
    if len(bulk := np.setdiff1d(sites, baths)):
        tagged["p_M"] = bulk[np.abs(levels[bulk] - 0.5).argmin()]
    return Network(
        masses=np.full(len(sites), system["masses"], float),
        components=system["components"],
        bonds=bonds,
        baths=baths,
        frictions=np.array([bath["friction"] for bath in system["baths"]], float),
        levels=levels,
        places=sites,
        ranks=levels,
        tagged=dict(sorted(tagged.items())),
        size=1.0,
        reach=1 + int(steps[0][baths[held == 1]].min()),
    )


def _bath_levels(temperatures: Sequence[Any]) -> Array:
    if temperatures[0] in NAMED_LEVELS:
        return np.array([NAMED_LEVELS[name] for name in temperatures])
    if spread := np.ptp(temperatures):
        return (np.array(temperatures) - min(temperatures)) / spread
    return np.sign(np.arange(len(temperatures), dtype=float))


def distances(edges: Sequence[Sequence[int]], sources: Iterable[int]) -> Array:
    """The fewest edges from each site to any of the sources; inf if there is no way."""
    neighbours: list[list[int]] = [[] for _ in range(1 + max(map(max, edges)))]
    for first, second in edges:
        neighbours[first].append(second)
        neighbours[second].append(first)
    found, front, steps = np.full(len(neighbours), np.inf), set(sources), 0
    while front:
        found[list(front)] = steps
        front = {other for site in front for other in neighbours[site] if found[other] > steps}
        steps += 1
    return found
