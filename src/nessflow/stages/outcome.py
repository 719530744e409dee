"""The three things that data can say of a claim, and the evidence that goes with them."""

from dataclasses import dataclass
from enum import StrEnum, auto


class Outcome(StrEnum):
    """What a case says of a claim."""

    HOLDS = auto()
    FAILS = auto()
    OPEN = auto()


@dataclass(frozen=True)
class Finding:
    """The verdict of one case on one claim."""

    verdict: Outcome
    evidence: str  # the numbers behind it; if it is open, also what would settle it
    tested: bool = True  # false if the case cannot test the claim at all
    needs_data: bool = False  # whether more of the same run would settle a claim on a ring
