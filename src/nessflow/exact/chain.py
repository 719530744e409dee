"""The harmonic chain, which also has the total flux with its boundary part."""

from functools import cached_property

from nessflow.arrays import Array
from nessflow.exact.network import HarmonicNetwork
from nessflow.simulation.chain.system import ChainSystem
from nessflow.simulation.network.topology import build_network
from nessflow.simulation.potentials import Harmonic


class HarmonicChain(HarmonicNetwork):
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
        """J_tot lacks the constant γ (T_R - T_L) / N."""
        known, n = super().observables, self.sites
        left, right = (known[p][:, None] * known[p] for p in ("p_L", "p_R"))
        return known | {"J_tot": ((n - 2) * known["J_av"] + self.friction * (left - right)) / n}

    def mean(self, name: str) -> float:
        heating = self.friction * (self.T_R - self.T_L) / self.sites if name == "J_tot" else 0
        return super().mean(name) + heating
