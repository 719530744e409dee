"""The exactly solvable harmonic chain, with a Langevin bath at each end.

It is a `HarmonicNetwork` with one more observable: the total flux J_tot, which includes the power
of the baths.
"""

from functools import cached_property

from nessflow.arrays import Array
from nessflow.exact.network import HarmonicNetwork
from nessflow.simulation.chain.system import ChainSystem
from nessflow.simulation.network.topology import build_network
from nessflow.simulation.potentials import Harmonic


class HarmonicChain(HarmonicNetwork):
    """A chain of unit masses joined by equal springs.

    Parameters
    ----------
    sites
        N, the number of masses.
    T_L, T_R
        The temperatures of the left and the right bath.
    walls
        Whether springs tie both ends to fixed walls. Otherwise the ends are free.
    stiffness
        The spring constant of each bond.
    pinning
        The constant of a spring that ties each site to its rest position.
    friction
        γ of both baths.
    """

    def __init__(
        self,
        sites: int,
        T_L: float,
        T_R: float,
        *,
        walls: bool = True,
        stiffness: float = 1.0,
        pinning: float = 0.0,
        friction: float = 1.0,
    ) -> None:
        self.sites, self.friction = sites, friction
        system = ChainSystem(
            sites=sites,
            potential=Harmonic(stiffness),
            boundary="fixed" if walls else "free",
            friction=friction,
        )
        network = build_network(system)
        super().__init__(network, T_L, T_R, stiffness=stiffness, pinning=pinning)

    @cached_property
    def observables(self) -> dict[str, Array]:
        """Those of the network, and J_tot = [(N - 2) J_av + J_R - J_L] / N.

        A quadratic form cannot hold the constant part γ (T_R - T_L) / N of J_tot, so `mean` adds
        it.
        """
        known, n = super().observables, self.sites
        left, right = (known[p][:, None] * known[p] for p in ("p_L", "p_R"))
        return known | {"J_tot": ((n - 2) * known["J_av"] + self.friction * (left - right)) / n}

    def mean(self, name: str) -> float:
        """Compute the steady-state mean of an observable, including the constant part of J_tot."""
        heating = self.friction * (self.T_R - self.T_L) / self.sites if name == "J_tot" else 0
        return super().mean(name) + heating
