"""The parameters of the chain. `config/README.md` explains each, under the same name."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from nessflow.simulation.potential_base import Potential


@dataclass(frozen=True, kw_only=True)
class ChainSystem:
    """Unit masses in a row, with a Langevin bath on the first and on the last."""

    kind: ClassVar[str] = "chain"
    simulator: ClassVar[str] = "chain.dynamics"

    sites: int
    potential: Potential
    onsite: Potential | None = None
    spacing: float = 1.0
    boundary: Literal["free", "fixed"] = "free"
    friction: float = 1.0
