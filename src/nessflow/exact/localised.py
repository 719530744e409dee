"""The normal modes of a harmonic chain, and the temperatures of those that are localised.

Disorder or a junction can confine a mode so well that its amplitude at the baths is 1e-20. Its
temperature is still fixed: it is the mean of the baths', weighted by the rates at which they damp
it. No matrix method resolves such rates, but a recursion along the chain does.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, special

from nessflow.arrays import Array
from nessflow.simulation.chain.system import ChainSystem
from nessflow.simulation.springs import spring_constant


@dataclass(frozen=True)
class NormalModes:
    """The vibrations of a chain with a bath on its first and on its last site."""

    masses: Array  # (sites,)
    springs: Array  # (sites + 1,): from the left wall to the right one; 0 at a free end
    pinning: Array  # (sites,)
    frictions: tuple[float, float]

    @property
    def squares(self) -> Array:
        """ω² of each mode, without the baths, of shape (modes,)."""
        return self._solution[0]

    @property
    def shapes(self) -> Array:
        """√m times the displacement of each site, normalised, of shape (sites, modes)."""
        return self._solution[1]

    @property
    def rates(self) -> Array:
        """Roughly the rate at which each mode's energy relaxes: Σ γ/m · shape² at the baths."""
        return self.frictions / self.masses[[0, -1]] @ self.shapes[[0, -1]] ** 2

    def right_shares(self, modes: Array) -> Array:
        """Compute the right bath's share in the damping of weakly damped modes.

        Parameters
        ----------
        modes
            Their indices.

        Returns
        -------
        Array
            From 0 to 1 for each. The mode's temperature is T_L + share · (T_R - T_L).
        """
        squares, peaks = self.squares[modes], np.abs(self.shapes[:, modes]).argmax(axis=0)
        diagonal = self.diagonal[:, None] - self.masses[:, None] * squares + 0j
        diagonal[[0, -1]] += 1j * np.outer(self.frictions, np.sqrt(squares))
        inner = self.springs[1:-1]
        left = _log_amplitudes(diagonal, inner, peaks)
        right = _log_amplitudes(diagonal[::-1], inner[::-1], len(inner) - peaks)
        return special.expit(2 * (right - left) + np.log(self.frictions[1] / self.frictions[0]))

    @property
    def diagonal(self) -> Array:
        """The stiffness with which each site is held if all others stay at rest."""
        return self.springs[:-1] + self.springs[1:] + self.pinning

    @cached_property
    def _solution(self) -> tuple[Array, Array]:
        coupling = self.springs[1:-1] / np.sqrt(self.masses[:-1] * self.masses[1:])
        return linalg.eigh_tridiagonal(self.diagonal / self.masses, -coupling)


def normal_modes(system: ChainSystem, replica: int = 0) -> NormalModes | None:
    """Collect the masses and springs of a chain, which give its normal modes.

    Parameters
    ----------
    system
        The chain, as the simulator takes it.
    replica
        The one whose masses to take, if they are random.

    Returns
    -------
    NormalModes or None
        None if any of its forces is not linear.
    """
    bonds = [spring_constant(part.potential, system.spacing) for part in system.parts]
    pins = [spring_constant(part.onsite, 0.0) for part in system.parts]
    if None in (*bonds, *pins):
        return None
    parts = system.part_of(np.arange(system.sites + 1))
    springs = np.array(bonds)[parts]
    springs[[0, -1]] *= system.boundary == "fixed"
    return NormalModes(
        system.masses_of(replica), springs, np.array(pins)[parts[:-1]], system.frictions
    )


def _log_amplitudes(diagonal: Array, springs: Array, peaks: Array) -> Array:
    """Compute ln |u₀ / u_peak| of each mode. The recursion is stable, since it runs uphill."""
    logs, pull = np.zeros(len(peaks)), 0.0
    for site in range(peaks.max(initial=0)):
        ratio = springs[site] / (diagonal[site] - pull)  # u at this site over u at the next
        logs += np.where(site < peaks, np.log(np.abs(ratio)), 0)
        pull = springs[site] * ratio
    return logs
