"""The burst: a short recording at a fine interval, which follows the end of a chain's run.

A collision of two stiff bonds can be over within one sample, and the kernel of the heat flux is
then not resolved. Sampling the whole run more often would cost time and disk. But the peak of the
kernel needs few data, so each replica runs on for a little while, with samples as close as its
collisions need. The run before the burst is the same as without it.
"""

import math
from functools import lru_cache
from typing import Any

from nessflow.simulation.chain.system import ChainSystem
from nessflow.simulation.potential_base import outwards
from nessflow.simulation.run_spec import RunSpec
from nessflow.simulation.schedule import DEFAULT_FINE_SAMPLES, Schedule

BURST = "burst/"  # the names of its channels start with this

HARD_COLLISION = 5  # its energy, in units of the hottest bath's temperature
# The angle, in radians, by which the fastest vibration advances from one sample to the next:
COARSE_PHASE = 0.5  # a run with a larger one gets a burst,
BURST_PHASE = 0.2  # which has at most this one, or else a sample at each step
SHARE_OF_RUN = 0.02  # the longest burst, as a fraction of the run's duration
FEWEST_SAMPLES = 4000  # a shorter burst holds too few collisions, and is left out


def burst_schedule(spec: RunSpec[Any]) -> Schedule | None:
    """Choose the interval and the length of a run's burst.

    They follow from the parameters alone, so they are the same in every shard.

    Parameters
    ----------
    spec
        The parameters of the run.

    Returns
    -------
    Schedule or None
        One block, all of whose samples are kept. None if the run's own samples are close enough, if
        the run is too short, or if the system is not a chain.
    """
    run = spec.schedule
    if not isinstance(spec.system, ChainSystem) or spec.perturbation or run.steps_per_sample == 1:
        return None
    if spec.system.bulk_noise:  # a burst serves only the second FDT, which is then not tested
        return None
    frequency = fastest_frequency(spec.system, max(spec.temperatures))
    if frequency * run.sample_time <= COARSE_PHASE:
        return None
    steps = max(1, math.floor(BURST_PHASE / (frequency * run.dt)))
    wanted = max(DEFAULT_FINE_SAMPLES, run.fine_samples // 2)
    samples = min(wanted, math.floor(SHARE_OF_RUN * run.steps / steps))
    return Schedule(run.dt, steps, samples, 1, 1, 1) if samples >= FEWEST_SAMPLES else None


def fastest_frequency(system: ChainSystem, temperature: float) -> float:
    """Estimate the angular frequency of a chain's quickest motion, that of a hard collision.

        ω² = (2 V'' + U'') / m

    Parameters
    ----------
    system
        The chain, with the bond potential V and any pinning U. The stiffest segment counts, and
        the lightest mass.
    temperature
        Each curvature is the largest that `HARD_COLLISION` times this energy can reach.

    Returns
    -------
    float
        ω, or the damping rate γ/m of a bath if that is larger.
    """
    energy = HARD_COLLISION * temperature
    parts: tuple[Any, ...] = system.parts  # their potentials are tuples, and so can be hashed
    stiffness = max(
        2 * _stiffest(part.potential, system.spacing, energy)
        + (_stiffest(part.onsite, 0.0, energy) if part.onsite else 0)
        for part in parts
    )
    return max(math.sqrt(stiffness / system.least_mass), system.damping)


@lru_cache(typed=True)
def _stiffest(potential: Any, length: float, energy: float) -> float:
    """Find the largest V'' on the way from the stretch 0 to where V has risen by `energy`."""
    top, stiffest = potential.energy(0.0, length) + energy, 0.0
    for sign in (-1, 1):
        for x, level in outwards(potential, length, sign):
            stiffest = max(stiffest, potential.curvature(x, length + x))
            if level > top:
                break
    return stiffest
