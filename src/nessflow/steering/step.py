"""Choose the time step, the time between samples, and the burst, from a system's frequencies.

Each limit is a phase: the angle in radians by which a vibration advances in one step or sample.
"""

import math

from nessflow.simulation.burst import COARSE_PHASE
from nessflow.simulation.schedule import Schedule
from nessflow.steering.run import RunChoice, RunMeasurement, RunRequest

USUAL_BIAS = 0.0033  # one step serves all targets from 0.5 % up, so that they share their runs
BIAS_OVER_TARGET = 0.67  # beyond this, half the step reaches the target sooner
STABLE_PHASE = 1.4  # of the hardest collision; velocity Verlet blows up at 2
FORCE_PHASE = 0.5  # of a typical force's change
# Of a sample: for the fastest phonon and for a typical force, without and with kernels.
SAMPLE_PHASES = {False: (0.75, 1.6), True: (0.37, 1.6)}
SAMPLES_PER_LAG = 16  # in the shortest lag that the user has asked for
STEPS_PER_SPAN, SAMPLES_PER_SPAN = 200, 2000  # in the shortest stretch that the user has fixed
BURST_PHASE = 0.25
BURST_SAMPLES = 1_600_000  # of all replicas together
STEPS = (1, 1.25, 1.6, 2, 2.5, 3.2, 4, 5, 6.4, 8)  # in each decade
NO_BURST = Schedule(1, 1, 0, 0, 0, 0)


def rounded_step(request: RunRequest, longest: float) -> float:
    """Give the longest step up to this one that is a round number, or divides `sample_every`."""
    if request.given.dt:
        return request.given.dt
    if every := request.given.sample_every:
        return every / math.ceil(every / longest - 1e-9)
    decade = 10.0 ** math.floor(math.log10(longest * (1 + 1e-9)))
    return float(f"{max(s for s in STEPS if s * decade <= longest * (1 + 1e-9)) * decade:.3g}")


def pilot_step(request: RunRequest) -> float:
    """Give a step that is safe before anything has been measured."""
    of_noise = 0.2 / request.noise_frequency if request.noise_frequency else math.inf
    return rounded_step(request, min(0.7 / request.extreme_frequency, of_noise))


def expected_bias(frequency: float, dt: float) -> float:
    """Estimate the relative bias of a flux, (ω dt)²/12, with ω the fastest phonon's frequency."""
    return (frequency * dt) ** 2 / 12


def time_step(request: RunRequest, pilot: RunMeasurement) -> float:
    """Choose the longest step that is stable, and whose bias leaves room within the target."""
    frequency = math.hypot(pilot.phonon_frequency, request.noise_frequency)
    dt = min(
        math.sqrt(12 * USUAL_BIAS) / frequency,
        STABLE_PHASE / request.extreme_frequency,
        FORCE_PHASE / max(pilot.force_frequency, frequency),
        request.given.shortest_span / STEPS_PER_SPAN,
    )
    dt = rounded_step(request, dt)
    while (
        not request.given.dt
        and expected_bias(frequency, dt) > BIAS_OVER_TARGET * request.target > 0
    ):
        dt = rounded_step(request, dt / 2)
    return dt


def steps_per_sample(request: RunRequest, pilot: RunMeasurement, dt: float) -> int:
    """Sample as rarely as the analysis allows, since a sample costs as much as several steps."""
    if every := request.given.sample_every:
        return round(every / dt)
    of_phonon, of_force = SAMPLE_PHASES[request.has_kernels]
    frequency = math.hypot(pilot.phonon_frequency, request.noise_frequency)
    limits = [of_force / max(pilot.force_frequency, frequency)]
    limits.append(of_phonon / (frequency * request.highest_power))
    limits += [lag / SAMPLES_PER_LAG for lag in request.lags]
    limits.append(request.given.shortest_span / SAMPLES_PER_SPAN)
    if request.has_kernels and not request.can_burst:
        limits.append(COARSE_PHASE / request.hard_frequency)
    return max(1, math.floor(min(limits) / dt))


def burst(request: RunRequest, run: Schedule, replicas: int) -> Schedule:
    """Choose a burst that resolves hard collisions, with a finer step than the run's if need be."""
    phase = request.hard_frequency * run.dt
    if (
        not (request.has_kernels and request.can_burst)
        or phase * run.steps_per_sample <= COARSE_PHASE
    ):
        return NO_BURST
    dt, steps = run.dt / math.ceil(phase / BURST_PHASE), max(1, math.floor(BURST_PHASE / phase))
    if request.given.dt:
        dt = run.dt
    return Schedule(dt, steps, math.ceil(BURST_SAMPLES / replicas), 1, 1, 1)


def doubled_burst(choice: RunChoice, *, is_finer: bool) -> Schedule:
    """Give a burst of twice the samples: at half the last one's step, or else twice as long."""
    last = choice.burst
    if not (last and last.samples):
        samples = math.ceil(BURST_SAMPLES / choice.replicas / 2)
        last = Schedule(choice.schedule.dt, 1, samples, 1, 1, 1)
    return Schedule(last.dt / (1 + is_finer), last.steps_per_sample, 2 * last.samples, 1, 1, 1)
