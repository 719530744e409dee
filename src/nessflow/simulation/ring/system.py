"""The parameters of a ring."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

from nessflow.simulation.chain.system import ChainSystem
from nessflow.simulation.system import Footprint


@dataclass(frozen=True, kw_only=True)
class RingSystem(ChainSystem):
    """A chain whose last site is bound to its first. Each replica keeps its energy and length.

    Without a `pressure`, it has the one at which the mean length of a bond is the `spacing`.
    """

    kind: ClassVar[str] = "ring"
    simulator: ClassVar[str] = "ring.dynamics"
    has_heat_baths = has_profile = False
    is_ring = True

    @property
    def frictions(self) -> tuple[float, float]:
        """There are no baths."""
        return 0.0, 0.0

    @property
    def axis(self) -> None:
        """It has no profile."""

    @property
    def end_baths(self) -> None:
        """It has no ends."""

    @property
    def loop_variant(self) -> list[Any]:
        """Those of a chain, whose pressure is then always a number."""
        return [*super().loop_variant[:-1], self.kind]

    def footprint(self, *, alone: bool = False) -> Footprint:
        """Estimate its size. It runs on one thread. Its correlations count as more places."""
        size = super().footprint(alone=alone)
        return replace(size, places=2 * self.sites, channels=5, threads=1, memory=3 * size.memory)
