"""The config keys of a chain's masses, bulk noise and segments."""

from typing import Annotated, Any

from pydantic import Field

from nessflow.config.fields import Count, NonNegative, Positive, Section, by_shape
from nessflow.config.potentials import Bond, Onsite

MassList = Annotated[list[Positive], Field(min_length=1)]
TwoPositive = Annotated[list[Positive], Field(min_length=2, max_length=2)]


class MassRule(Section):
    """Masses that repeat, or are random. Give either `pattern` or `uniform`."""

    pattern: MassList | None = None
    """Masses that repeat from the left, such as [1, 2]."""
    uniform: TwoPositive | None = None
    """The bounds between which each site's mass is drawn. The seed fixes the draws."""
    realisations: Count | None = None
    """The number of independent sets of random masses. Default: one for each replica."""


MassesOfChain: Any = by_shape(Positive, MassList, MassRule)
Frictions: Any = by_shape(Positive, TwoPositive)


def masses_in_words(masses: float | list[float] | MassRule) -> str:
    """Describe the masses of a system or of a segment."""
    if isinstance(masses, list):
        return f"masses from {min(masses):g} to {max(masses):g}"
    if not isinstance(masses, MassRule):
        return f"mass {masses:g}"
    if masses.uniform:
        return "random masses between {:g} and {:g}".format(*masses.uniform)
    return f"the repeating masses ({', '.join(f'{mass:g}' for mass in masses.pattern or ())})"


class NoiseRates(Section):
    """Random jumps of the momenta throughout the chain, which conserve its energy."""

    flips: NonNegative = 0.0
    """The rate at which each site's velocity is reversed."""
    swaps: NonNegative = 0.0
    """The rate at which each pair of neighbours exchange their momenta."""


class ChainPart(Section):
    """A segment of a chain. What it does not give, it takes from the system."""

    sites: Count
    """The number of its sites. Each brings the bond on its left."""
    potential: Bond | None = None
    """Its bonds."""
    onsite: Onsite | None = None
    """Its pinning; `null` for none, where the system has one."""
    masses: MassesOfChain | None = None
    """Its masses, counted from its own first site."""
