"""Decide whether the exact solver applies to a system, and say why not where it does not."""

from typing import Any

from nessflow.simulation.network.topology import build_network
from nessflow.simulation.springs import spring_constant
from nessflow.simulation.system import NOT_HARMONIC

MOST_EXACT_COORDINATES = 512  # the solver's time grows like their number squared to cubed
MOST_WITH_BULK_NOISE = 256  # the covariance then comes from one equation for each of its entries
WEAKEST_COUPLING = 1e-12  # a normal mode coupled more weakly to the baths never relaxes

NO_BATHS = "the solver needs baths, and a ring has none"
UNDAMPED_MODE = "one of its normal modes does not feel the baths"


def why_unsolvable(system: Any) -> str | None:
    """Say what keeps a system from being solved exactly, or give None if nothing does."""
    if system.is_ring:
        return NO_BATHS
    if system.nonlinearity == NOT_HARMONIC or not _is_harmonic(system):
        return NOT_HARMONIC
    if system.nonlinearity:
        return str(system.nonlinearity)
    size, is_noisy = system.footprint(), bool(system.bulk_noise)
    most = MOST_WITH_BULK_NOISE if is_noisy else MOST_EXACT_COORDINATES
    if size.sites * size.components > most:
        things = "sites" if size.components == 1 else "coordinates"
        return f"the solver takes up to {most} {things}" + (" with bulk noise" if is_noisy else "")
    if system.end_baths:  # each mode of a row of sites moves both ends, however little
        return None
    return UNDAMPED_MODE if build_network(system).weakest_coupling() <= WEAKEST_COUPLING else None


def _is_harmonic(system: Any) -> bool:
    return all(
        spring_constant(part.potential, system.spacing)
        and spring_constant(part.onsite, 0.0) is not None
        for part in system.parts
    )
