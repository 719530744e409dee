"""Lattices and graphs of oscillators as plain arrays, for the simulator and the exact solver.

`build_network` turns the parameters of any such system into a `Network`, which also defines the
system's heat flux and its profiles.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import singledispatch
from typing import Any

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.chain.system import ChainSystem
from nessflow.simulation.network.systems import (
    GraphSystem,
    LatticeSystem,
    NetworkSystem,
    NoseHooverSystem,
)

NAMED_LEVELS = {"T_L": 0.0, "T_R": 1.0}  # the level φ of a bath with each named temperature


@dataclass(frozen=True)
class Network:
    """Sites joined by bonds. The index after the last site is a wall, which never moves.

    Each site has a *level* φ, which runs from 0 at the baths with T_L to 1 at those with T_R. The
    flux J_av is the sum over the bonds of their power times the difference in φ across them, so its
    mean is Σ φ · (power of a bath).

    A *place* is one point of a profile: a cross-section of a lattice, or a single site of a graph.
    """

    masses: Array  # (sites,)
    components: int  # the dimension of a site's displacement
    bonds: Array  # (bonds, 2); a bond's stretch is the second displacement less the first
    baths: Array  # (baths,): the sites that have a bath
    frictions: Array  # (baths,): γ of each bath
    levels: Array  # (sites,): φ
    places: Array  # (sites,): the index of each site's place
    ranks: Array  # (sites,): an order that rises from left to right, and is equal within a place
    tagged: Mapping[str, int]  # the site of each recorded momentum
    size: float  # κ = size · flux / ΔT
    reach: int  # the number of sites on the shortest path between the baths, both ends included

    @property
    def wall(self) -> int:
        """The index of the wall, which equals the number of sites."""
        return len(self.masses)

    @property
    def has_walls(self) -> bool:
        """Whether any bond ends at the wall."""
        return bool(np.any(self.bonds == self.wall))

    def temperatures(self, T_L: float, T_R: float) -> Array:
        """Return the temperature of each bath, T_L + φ (T_R - T_L)."""
        return T_L + self.levels[self.baths] * (T_R - T_L)

    @property
    def weights(self) -> Array:
        """The weight of each bond's power in J_av: the difference in φ across the bond."""
        return self._steps(self.levels)

    @property
    def carriers(self) -> Array:
        """For each bond, the end whose velocity v defines its power v · ∇V.

        This is the first end, unless only the second has no bath.
        """
        first, second = self.bonds.T
        return np.where(np.isin(first, self.baths) & ~np.isin(second, self.baths), second, first)

    def by_place(self, values: Array) -> Array:
        """Sum over the sites of each place, from the shape (sites, ...) to (places, ...)."""
        return self._gathered(self.places, values)

    def local_flux(self, powers: Array) -> Array:
        """Compute the heat flux from right to left at each place.

        This is the power that reaches the place from its right. For a place with no neighbour on
        its right, it is the power that leaves to the left. `powers` has the power that each bond
        transmits to its first site, in the shape (bonds, ...).
        """
        signs = np.sign(self._steps(self.ranks))
        ends = np.where(signs[:, None] > 0, self.bonds, self.bonds[:, ::-1])[signs != 0]
        left, right = self.places[ends.T]
        leftward = (powers.T * signs).T[signs != 0]
        last = ~np.isin(right, left)
        return self._gathered(left, leftward) + self._gathered(right[last], leftward[last])

    def bond_matrix(self) -> Array:
        """Return the dense (bonds, sites) matrix that maps displacements to stretches."""
        ends = np.eye(self.wall + 1, self.wall)
        return ends[self.bonds[:, 1]] - ends[self.bonds[:, 0]]

    def weakest_coupling(self) -> float:
        """Return the smallest weight that the bath sites have in any harmonic normal mode.

        The weight is the sum of the normalised mode's squares over those sites. It is 0 if some
        mode, or some combination of degenerate modes, does not feel the baths.
        """
        weighted = self.bond_matrix() / np.sqrt(self.masses)
        squares, modes = np.linalg.eigh(weighted.T @ weighted)
        splits = 1 + np.flatnonzero(np.diff(squares) > 1e-9 * squares[-1])
        degenerate = np.split(modes[self.baths], splits, axis=1)
        return float(min(np.linalg.eigvalsh(part.T @ part)[0] for part in degenerate))

    def _steps(self, values: Array) -> Array:
        """Return the difference in a site value across each bond, and 0 for a bond to the wall."""
        return np.nan_to_num(np.diff(np.append(values, np.nan)[self.bonds])[:, 0])

    def _gathered(self, places: Array, values: Array) -> Array:
        """Sum the rows of `values` by the place that `places` gives for each."""
        sums = np.zeros((self.places.max() + 1, *values.shape[1:]))
        np.add.at(sums, places, values)
        return sums


@singledispatch
def build_network(system: NetworkSystem) -> Network:
    """Lay out the sites, bonds and baths of a graph, a lattice or a chain as arrays."""
    raise TypeError(f"The kind {system.kind} has no layout as a network.")


@build_network.register
def _chain(system: ChainSystem) -> Network:
    """A chain has the masses of its first replica."""
    return replace(
        _line(system), masses=system.masses_of(), frictions=np.array(system.frictions, float)
    )


@build_network.register(NoseHooverSystem)
def _line(system: ChainSystem | NoseHooverSystem) -> Network:
    """Treat it as a lattice without a width, and without friction."""
    line = LatticeSystem(
        sites=system.sites,
        width=(),
        potential=system.potential,
        spacing=system.spacing,
        boundary="fixed" if system.boundary == "fixed" else "free",
        friction=0.0,
    )
    return _lattice(line)


@build_network.register
def _lattice(system: LatticeSystem) -> Network:
    length, width, spacing = system.sites, system.width, system.spacing
    sites = np.arange(length * math.prod(width)).reshape(length, *width)
    bonds = []
    for axis in range(sites.ndim):
        rows, boundary = np.moveaxis(sites, axis, 0), system.sides if axis else system.boundary
        wall = np.full_like(rows[:1], sites.size)
        closed = {"free": [rows], "fixed": [wall, rows, wall], "periodic": [rows, rows[:1]]}
        rows = np.concatenate(closed[boundary])
        bonds.append(np.column_stack([rows[:-1].ravel(), rows[1:].ravel()]))
    planes, baths = sites.ravel() // sites[0].size, sites[[0, -1]].ravel()
    centres = sites.T[tuple(n // 2 for n in reversed(width))]
    return Network(
        masses=np.full(sites.size, system.masses, float),
        components=system.components or sites.ndim,
        bonds=np.concatenate(bonds),
        baths=baths,
        frictions=np.full(len(baths), float(system.friction)),
        levels=np.maximum(0, planes - 1) / (length - 2),  # as in the chain's J_av
        places=planes,
        ranks=planes,
        tagged={"p_L": centres[0], "p_M": centres[length // 2], "p_R": centres[-1]},
        size=length * spacing / math.prod(n * spacing for n in width),
        reach=length,
    )


@build_network.register
def _graph(system: GraphSystem) -> Network:
    bonds, baths = np.array(system.edges), np.array([bath.site for bath in system.baths])
    held = _bath_levels([bath.temperature for bath in system.baths])
    steps = {level: distances(system.edges, baths[held == level]) for level in np.unique(held)}
    # A site's φ is the mean of the baths' levels, weighted by 1 / distance to the nearest of each.
    nearness = 1 / np.maximum([*steps.values()], 1)
    levels = np.array([*steps]) @ nearness / nearness.sum(axis=0)
    levels[baths] = held
    sites = np.arange(len(levels))
    tagged = {"p_L": baths[held.argmin()], "p_R": baths[held.argmax()]}
    if len(bulk := np.setdiff1d(sites, baths)):
        tagged["p_M"] = bulk[np.abs(levels[bulk] - 0.5).argmin()]
    return Network(
        masses=np.full(len(sites), system.masses, float),
        components=system.components,
        bonds=bonds,
        baths=baths,
        frictions=np.array([bath.friction for bath in system.baths], float),
        levels=levels,
        places=sites,
        ranks=levels,
        tagged=dict(sorted(tagged.items())),
        size=1.0,
        reach=1 + int(steps[0][baths[held == 1]].min()),
    )


def _bath_levels(temperatures: Sequence[Any]) -> Array:
    """Scale the baths' temperatures to levels from 0 to 1.

    If they are all the same number, the first bath gets 0 and the others get 1.
    """
    if temperatures[0] in NAMED_LEVELS:
        return np.array([NAMED_LEVELS[name] for name in temperatures])
    if spread := np.ptp(temperatures):
        return (np.array(temperatures) - min(temperatures)) / spread
    return np.sign(np.arange(len(temperatures), dtype=float))


def distances(edges: Sequence[Sequence[int]], sources: Iterable[int]) -> Array:
    """Count the edges from each site to the nearest source, by breadth-first search.

    It is inf for a site that no path reaches.
    """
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
