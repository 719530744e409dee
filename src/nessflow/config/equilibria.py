"""The temperatures of the equilibrium runs that each Green-Kubo method needs."""

import math

from nessflow.config.model import Case, Study

NARROW = 1.15  # up to this ratio of the baths' temperatures, their mean is the only node
WIDEST_GAP = 3  # the largest ratio of two neighbouring nodes


def green_kubo_nodes(study: Study, baths: Case) -> dict[str, tuple[float, ...]]:
    """List the temperatures at which each of a study's Green-Kubo methods needs G(T).

    They rise, and are named `cold`, `mean` and `integrated`. The last takes the baths' own
    temperatures and their mean, so that it shares runs with other methods and cases.
    """
    if (system := study.system.spec).is_ring or system.is_forced:
        return {}  # a ring is its own equilibrium run, and a torque leaves no κ to compare with
    cold, hot = sorted((baths.T_L, baths.T_R))
    mean = _as_written((cold + hot) / 2)
    gaps = max(1, math.ceil(math.log(mean / cold, WIDEST_GAP) - 1e-9))
    between = (_as_written(cold * (mean / cold) ** (i / gaps)) for i in range(1, gaps))
    nodes = (mean,) if hot <= NARROW * cold else (cold, *between, mean, hot)
    known = {"cold": (cold,), "mean": (mean,), "integrated": nodes}
    return {name: each for name, each in known.items() if name in study.analysis.green_kubo_at}


def _as_written(temperature: float) -> float:
    """Round, so that the mean of 1.1 and 1.3 is the 1.2 that a user would write."""
    return float(f"{temperature:.12g}")
