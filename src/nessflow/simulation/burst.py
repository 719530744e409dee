"""The burst: a short recording at a fine interval, which follows the end of a chain's run.

A collision of two stiff bonds can be over within one sample, and the kernel of the heat flux is
then not resolved. Sampling the whole run more often would cost time and disk. But the peak of the
kernel needs few data, so each replica runs on for a little while, with samples as close as its
collisions need. The run before the burst is the same as without it.
"""

import math
from typing import Any

from nessflow.simulation.run_spec import RunSpec
from nessflow.simulation.schedule import DEFAULT_FINE_SAMPLES, Schedule

BURST = "burst/"  # the names of its channels start with this

# The angle, in radians, by which the fastest vibration advances from one sample to the next:
COARSE_PHASE = 0.5  # a run with a larger one gets a burst,
BURST_PHASE = 0.2  # which has at most this one, or else a sample at each step
SHARE_OF_RUN = 0.02  # the longest burst, as a fraction of the run's duration
FEWEST_SAMPLES = 4000  # a shorter burst holds too few collisions, and is left out


def burst_schedule(spec: RunSpec[Any]) -> Schedule | None:
    """Choose the interval and the length of a run's burst.

    They follow from the parameters alone, so they are the same in every shard. The burst is one
    block, all of whose samples are kept. There is none if the run's own samples are close enough,
    or if the run is too short.
    """
    run = spec.schedule
    if spec.burst and not spec.perturbation:
        return spec.burst if spec.burst.samples else None
    if spec.perturbation or run.steps_per_sample == 1:
        return None
    if spec.system.bulk_noise:  # a burst serves only the second FDT, which is then not tested
        return None
    frequency = spec.system.fastest_frequency(max(spec.temperatures))
    if frequency * run.sample_time <= COARSE_PHASE:
        return None
    steps = max(1, math.floor(BURST_PHASE / (frequency * run.dt)))
    wanted = max(DEFAULT_FINE_SAMPLES, run.fine_samples // 2)
    samples = min(wanted, math.floor(SHARE_OF_RUN * run.steps / steps))
    return Schedule(run.dt, steps, samples, 1, 1, 1) if samples >= FEWEST_SAMPLES else None
