"""The harmonic chain as a linear system, with the observables that the simulation records."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nessflow.arrays import Array
from nessflow.exact.linear import LinearSystem


@dataclass(frozen=True)
class HarmonicChain:
    """The state is x = (y, p), where y holds the displacements.

    A chain that nothing holds wanders off, so its displacements have no steady state. Its y
    holds the stretches of the bonds instead.
    """

    sites: int
    T_L: float
    T_R: float
    walls: bool = True
    stiffness: float = 1.0
    pinning: float = 0.0
    friction: float = 1.0

    @cached_property
    def system(self) -> LinearSystem:
        n, ends = self.sites, [0, -1]
        restoring = self._differences.T @ self._tensions[:, :-n]
        if self._held:
            restoring += self.pinning * np.eye(n)
            restoring[ends, ends] += self.stiffness * self.walls
        velocities = np.eye(n) if self._held else self._differences
        damping, heating = np.zeros(n), np.zeros(len(velocities) + n)
        damping[ends] = self.friction
        heating[[-n, -1]] = 2 * self.friction * self.T_L, 2 * self.friction * self.T_R
        still = np.zeros((len(velocities), len(velocities)))
        drift = np.block([[still, velocities], [-restoring, -np.diag(damping)]])
        return LinearSystem(drift, np.diag(heating))

    @cached_property
    def observables(self) -> dict[str, Array]:
        """As `LinearSystem` takes them. J_tot lacks the constant γ (T_R - T_L) / N."""
        n, p = self.sites, self._momenta
        bulk = p[1:-1].T @ self._tensions[1:]
        bulk = (bulk + bulk.T) / 2
        boundary = self.friction * (np.outer(p[0], p[0]) - np.outer(p[-1], p[-1]))
        momenta = {"p_L": p[0], "p_M": p[n // 2], "p_R": p[-1]}
        return {"J_av": bulk / (n - 2)} | momenta | {"J_tot": (bulk + boundary) / n}

    def mean(self, name: str) -> float:
        heating = self.friction * (self.T_R - self.T_L) / self.sites if name == "J_tot" else 0
        return self.system.mean(self.observables[name]) + heating

    @property
    def temperatures(self) -> Array:
        return np.diag(self.system.covariance)[-self.sites :]

    @property
    def local_flux(self) -> Array:
        """⟨p_i V'⟩ of the bond on each site's right; for the last site, on its left."""
        tensions = np.vstack([self._tensions, self._tensions[-1]])
        return np.sum(self._momenta @ self.system.covariance * tensions, axis=1)

    @property
    def _held(self) -> bool:
        return self.walls or self.pinning > 0

    @property
    def _differences(self) -> Array:
        return np.diff(np.eye(self.sites), axis=0)

    @property
    def _tensions(self) -> Array:
        """Row i gives V' between the sites i and i + 1 as a linear form of x."""
        stretches = self._differences if self._held else np.eye(self.sites - 1)
        return np.pad(self.stiffness * stretches, ((0, 0), (0, self.sites)))

    @property
    def _momenta(self) -> Array:
        return np.eye(self._tensions.shape[1])[-self.sites :]
