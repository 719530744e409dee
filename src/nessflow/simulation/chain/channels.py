"""The table of all that a chain records. The rows of the log and of the buffers follow from it.

There are two ways to record a new number, and neither makes anyone simulate again:

    OBSERVABLES   are measured by compiled code at every sample, and get every stage of analysis.
    PROBES        are NumPy functions of all positions and momenta. They are called less often, and
                  only their means are kept.

docs/extending.md has an example of each.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from nessflow.simulation.chain import measurements as measure
from nessflow.simulation.chain.integrators import force
from nessflow.simulation.chain.probes import Probe
from nessflow.simulation.chain.state import Place
from nessflow.simulation.recording import CONTROLS

# A compiled function of the parameters, the state, and the row of the site or else a strip.
Measure = Callable[[Any, Any, int], Any]


class Observable(NamedTuple):
    """A function u of the state, with the terms of du = 𝒦u dt + dM."""

    name: str
    place: Place
    rate: int  # the power of 1/time in its unit, since the loop has dt as the unit of time
    value: Measure
    drift: Measure
    noise: Measure | None = None  # summed since the last sample; None if no bath acts on u


OBSERVABLES = (
    Observable("J_av", Place.WHOLE, 3, measure.mean_flux, measure.mean_flux_drift),
    Observable("p_L", Place.LEFT, 1, measure.momentum, measure.damped_force, measure.bath_noise),
    Observable("p_M", Place.MIDDLE, 1, measure.momentum, force),
    Observable("p_R", Place.RIGHT, 1, measure.momentum, measure.damped_force, measure.bath_noise),
)
PROBES: tuple[Probe, ...] = ()


class Reading(NamedTuple):
    """One row of the log: a number that the loop measures at a sample."""

    channel: str
    place: Place
    rate: int
    measure: Measure


VALUES = [Reading(f"fine/{u.name}", u.place, u.rate, u.value) for u in OBSERVABLES]
DRIFTS = [Reading(f"drift/{u.name}", u.place, u.rate + 1, u.drift) for u in OBSERVABLES]
NOISES = [Reading(f"noise/{u.name}", u.place, u.rate, u.noise) for u in OBSERVABLES if u.noise]
HEATS = [
    Reading("blocks/heat_L", Place.LEFT, 2, measure.bath_heat),
    Reading("blocks/heat_R", Place.RIGHT, 2, measure.bath_heat),
]
# Each is multiplied by its bath's next noise. A regression uses them, so their units do not matter.
NEAR_BATHS = [
    Reading(f"blocks/{name}", place, 0, variable)
    for side, place in (("L", Place.LEFT), ("R", Place.RIGHT))
    for name, variable in zip(
        (name for name in CONTROLS if side in name), measure.CONTROL_VARIABLES, strict=True
    )
]

SINGLE_SAMPLES = (*VALUES, *DRIFTS, *NOISES)  # these are kept in the fine period,
BLOCK_SUMS = (*HEATS, *NEAR_BATHS)  # and these are added up over each block
ROWS = (*SINGLE_SAMPLES, *BLOCK_SUMS)
SUMS_ALONG_CHAIN = tuple(reading for reading in ROWS if reading.place is Place.WHOLE)


def row_of(channel: str) -> int:
    """Find a channel's row in the log."""
    return [reading.channel for reading in ROWS].index(channel)
