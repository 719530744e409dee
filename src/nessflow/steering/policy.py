"""What one run should do next, if cost were no object.

A pilot measures the frequencies. The run then grows until it shows a steady state and has a first
κ, and from there jumps to the length that its target needs. Only that jump depends on the target,
so a tighter one continues the same runs.
"""

import math
from dataclasses import replace
from enum import StrEnum, auto

from nessflow.simulation.schedule import Schedule
from nessflow.steering import step
from nessflow.steering.grid import new_steps, rung
from nessflow.steering.run import Phase, RunChoice, RunMeasurement, RunRequest, RunState

PILOT_SAMPLES, PILOT_REPLICAS = 4000, 8
FIRST_BOOST = 1.7  # a harmonic system needs 2, since half of its energy is potential
MOST_BLOW_UPS, AFTER_BLOW_UP = 6, 0.65  # the step is multiplied by this each time
FIRST_SAMPLES = 8000  # the first run lasts at least so many, and so many crossings of sound:
FIRST_CROSSINGS = {True: 30, False: 120}  # between two temperatures, and at equilibrium
# The crossings and replicas of a ring's first run, with and without a target. A current that never
# decays has only one sample in each replica.
FIRST_OF_RING = {True: (12, 32), False: (4, 256)}
RING_SITES = 2**18  # of all replicas; a short ring gets more, as its replicas' energies differ more
RING_BLOCK = 16  # samples; the tail of a ring's current is measured from its blocks
MOST_GROWTH = 30  # in one round, for a steady state or a first κ
FIRST_ERROR = 0.08  # a rougher κ would misjudge the length that the target needs
MARGIN = 0.9  # of the target that is aimed at, so that few runs need a further round
MOST_BIAS = 0.8  # of the target; a run that shows more starts again at half the step
LEAST_GROWTH = 1.4
LONGEST_JOB = 120  # seconds; more work goes into more replicas, which a cluster runs side by side
FEWEST_RELAXATIONS = 40  # in a run, before replicas are added in place of time
MOST_REPLICAS, MOST_WITH_RANDOM_MASSES = 256, 1024
FIRST_FINE_SAMPLES = 2000  # enough for frequencies and a first correlation
# Of the longest lag, in each replica's fine period. A few replicas are cut up, and need more.
FEWEST_LAGS_IN_FINE = {False: 4, True: 12}
# The fine periods of all replicas together, in units of the longest lag. That gives the spread of
# the transferred energy to 4 %, and its finding asks for 5 %.
LAGS_IN_FINE = 1400
MOST_FINE_SAMPLES = 25_000_000  # of all replicas, which take a gigabyte
MOST_LENGTHENINGS, EXTENSION = 2, 3
MORE_SINGLE_SAMPLES = 2  # for an open finding; less than EXTENSION, since they fill the disk
USUAL_MAX_LAG, MAX_LAG_SAMPLES = 70.0, (200, 7000)


class Lack(StrEnum):
    """What an open finding needs more of."""

    DURATION = auto()
    SINGLE_SAMPLES = auto()
    LONGER_BURST = auto()
    FINER_BURST = auto()


def usual_max_lag(sample_time: float) -> float:
    """Give the default of `max_lag`, which has to suit very stiff and very soft systems too."""
    fewest, most = MAX_LAG_SAMPLES
    return min(max(USUAL_MAX_LAG, fewest * sample_time), most * sample_time)


def pilot(request: RunRequest, dt: float = 0.0) -> RunState:
    """Start a run with a short trial at a safe step, which is sampled at every step."""
    dt = dt or step.pilot_step(request)
    schedule = rung(dt, 1, PILOT_SAMPLES * dt, PILOT_SAMPLES * dt)
    boost = 0.0 if request.given.has_start else FIRST_BOOST
    replicas = max(PILOT_REPLICAS, request.realisations)
    choice = RunChoice(schedule, _rounded_replicas(request, replicas), boost, step.NO_BURST)
    return RunState(choice, Phase.PILOT, new_steps(choice, None))


def first_choice(request: RunRequest, measured: RunMeasurement | None = None) -> RunChoice:
    """Choose the first run after the pilot. Without a pilot's measurement, this is a guess."""
    guess = request.hard_frequency
    measured = measured or RunMeasurement(phonon_frequency=guess, force_frequency=guess)
    dt = step.time_step(request, measured)
    steps = step.steps_per_sample(request, measured, dt)
    boost = 0.0 if request.given.has_start else round(FIRST_BOOST / measured.warmth, 1) or 0.1
    crossing = 2 * request.length / max(measured.phonon_frequency, request.noise_frequency)
    crossings = FIRST_CROSSINGS[request.is_driven]
    usual = 2 * request.at_once if request.at_once > 8 else 16 if request.at_once > 2 else 8
    if request.is_ring:
        crossings, usual = FIRST_OF_RING[request.target > 0]
    duration = max(FIRST_SAMPLES * dt * steps, crossings * crossing)
    replicas = _rounded_replicas(request, request.given.replicas or usual)
    begun = RunChoice(Schedule(dt, steps, 1, 1, 1, 1), replicas, boost, step.NO_BURST)
    return resized(request, begun, duration)


def resized(
    request: RunRequest, choice: RunChoice, duration: float, fine: float | None = None
) -> RunChoice:
    """Give a choice another duration, but no shorter one than its analysis needs.

    It keeps the length of its fine period, unless `fine` is given. What the user has fixed stays.
    """
    old, given = choice.schedule, request.given
    least = FIRST_FINE_SAMPLES * old.sample_time
    if request.has_kernels:
        lags = FEWEST_LAGS_IN_FINE[choice.replicas < PILOT_REPLICAS]
        least = max(least, lags * max(usual_max_lag(old.sample_time), *request.lags, 0))
    fine = given.fine_duration or max(least, old.time(old.fine_blocks) if fine is None else fine)
    if given.duration:
        times = {"dt": old.dt, "sample_every": old.sample_time, "duration": given.duration}
        return replace(choice, schedule=Schedule.covering(**times, fine_duration=fine))
    # The precision of Green-Kubo grows with the number of blocks, down to a crossing of sound.
    block = math.inf if request.is_driven else 3 * request.length * old.sample_time
    if request.is_ring:
        block = max(RING_BLOCK, request.length / RING_BLOCK) * old.sample_time
        duration = max(duration, FEWEST_LAGS_IN_FINE[True] * max(request.lags, default=0))
    schedule = rung(old.dt, old.steps_per_sample, max(duration, 2 * least), fine, block)
    return replace(choice, schedule=schedule)


def wish(request: RunRequest, state: RunState, lacks: frozenset[Lack]) -> RunState | None:
    """Say what a measured run should simulate next, or None if it is done or beyond help."""
    measured, choice = state.measured, state.choice
    assert measured
    if measured.has_blown_up:
        if request.given.dt or state.blow_ups == MOST_BLOW_UPS:
            return None
        return replace(_finer(request, state, AFTER_BLOW_UP), blow_ups=state.blow_ups + 1)
    if state.phase is Phase.PILOT:
        if measured.force_frequency * choice.schedule.dt > 0.7 and not request.given.dt:
            return _finer(request, state, 0.25)  # it has not resolved the forces
        return moved(state, first_choice(request, measured), Phase.SETTLING)
    if measured.has_come_apart:
        return None
    if _needs_finer_step(request, measured):
        return _finer(request, state, 0.5)
    if _needs_finer_samples(request, choice, measured):
        return _finer_samples(request, state)
    wanted = _settled(request, state, measured) or _aimed(request, state, measured)
    wanted = wanted or _extended(request, state, measured, lacks)
    return wanted if wanted and wanted.choice != choice else None


def moved(state: RunState, choice: RunChoice, phase: Phase | None = None) -> RunState:
    """Give the state in which a new choice waits to be simulated."""
    before = state.choice if state.measured and not state.measured.has_blown_up else None
    steps = state.steps + new_steps(choice, before)
    return replace(state, choice=choice, phase=phase or state.phase, steps=steps, measured=None)


def _needs_finer_step(request: RunRequest, measured: RunMeasurement) -> bool:
    is_too_biased = measured.bias > MOST_BIAS * request.target > 0
    return (
        not request.given.dt and measured.is_steady and (is_too_biased or measured.has_step_fault)
    )


def _finer(request: RunRequest, state: RunState, factor: float) -> RunState:
    """Start again at a smaller step, with the same length and nearly the same samples."""
    choice, old = state.choice, state.choice.schedule
    dt = step.rounded_step(request, factor * old.dt)
    if state.phase is Phase.PILOT:
        return moved(state, pilot(request, dt).choice)
    steps = max(1, math.floor(old.sample_time / dt + 1e-9))
    return _regridded(request, state, Schedule(dt, steps, 1, 1, 1, 1), choice.duration)


def _needs_finer_samples(request: RunRequest, choice: RunChoice, measured: RunMeasurement) -> bool:
    """The bound is held to the error that the run will have, so that this shows early."""
    is_open = choice.schedule.steps_per_sample > 1 and not request.given.sample_every
    return is_open and measured.aliasing > MARGIN * min(request.target or 1, measured.scatter) / 2


def _finer_samples(request: RunRequest, state: RunState) -> RunState:
    old = state.choice.schedule
    steps = Schedule(old.dt, old.steps_per_sample // 2, 1, 1, 1, 1)
    return _regridded(request, state, steps, state.choice.duration)


def _regridded(request: RunRequest, state: RunState, steps: Schedule, duration: float) -> RunState:
    old = state.choice
    new = resized(
        request, replace(old, schedule=steps), duration, old.schedule.time(old.schedule.fine_blocks)
    )
    if old.burst != step.NO_BURST:
        new = replace(new, burst=step.burst(request, new.schedule, new.replicas))
    return moved(state, new)


def _settled(request: RunRequest, state: RunState, measured: RunMeasurement) -> RunState | None:
    """Grow until the steady state is shown, and κ is known roughly."""
    choice = state.choice
    if not measured.is_steady and not request.given.duration:
        factor = min(max(2, 2 * measured.needed_duration / choice.duration), MOST_GROWTH)
        return moved(state, resized(request, choice, factor * choice.duration))
    rough = max(FIRST_ERROR, 2 * request.target)
    if request.target and rough < MARGIN * measured.noise and state.phase is Phase.SETTLING:
        factor = min((measured.noise / (1 + measured.noise) / rough) ** 2, MOST_GROWTH)
        if (more := grown(request, choice, measured, max(2, factor))) != choice:
            return moved(state, more)
    return None


def _aimed(request: RunRequest, state: RunState, measured: RunMeasurement) -> RunState | None:
    """Jump to the length that the target needs, with all the single samples that are wanted."""
    choice, factor = state.choice, growth_to_target(request, state)
    new = grown(request, choice, measured, min(factor, 1e4)) if factor > 1 else choice
    if request.has_kernels and state.phase is not Phase.COMPLETE:
        lag = max(request.lags, default=usual_max_lag(choice.schedule.sample_time))
        new = _with_single_samples(request, choice, new, LAGS_IN_FINE * lag / choice.replicas)
    return moved(state, new, Phase.COMPLETE) if new != choice else None


def postponed(request: RunRequest, state: RunState, wanted: RunState) -> RunState:
    """Leave the single samples of a long run to a round of their own, after its target is met.

    They fill most of a shard, and would be stored again if the run had to go on.
    """
    if (state.phase is Phase.COMPLETE) == (wanted.phase is Phase.COMPLETE):
        return wanted
    old, new = state.choice.schedule, wanted.choice.schedule
    is_long = 4 * new.fine_blocks < new.blocks and not request.given.duration
    if not (request.has_kernels and is_long and growth_to_target(request, state) > 1):
        return wanted
    bare = replace(wanted.choice, burst=state.choice.burst)
    fine = old.time(old.fine_blocks)
    return moved(state, resized(request, bare, wanted.choice.duration, fine), Phase.AIMED)


def growth_to_target(request: RunRequest, state: RunState) -> float:
    """Estimate how many times the data a run needs for its target. It is 1 if that has been met.

    The first jump is planned from the noise alone. Going by the quoted error would stop the runs
    whose error happens to be too small, and so spoil its coverage.
    """
    measured, replicas = state.measured, state.choice.replicas
    assert measured
    if not request.target:
        return 1.0
    # A bias that the user's own step makes too large cannot be averaged away.
    allowed = math.sqrt(max(request.target**2 - measured.bias**2, request.target**2 / 4))
    scatter = measured.noise if request.realisations else measured.scatter
    if state.phase is Phase.SETTLING and not request.has_random_masses and request.is_driven:
        student = 1 + 1.4 / max(replicas - 1, 7)  # by which the quoted error is widened
        if student * measured.noise > MARGIN * allowed:
            return (student * measured.noise / (MARGIN * allowed)) ** 2
    return max(LEAST_GROWTH, (scatter / (MARGIN * allowed)) ** 2) if scatter > allowed else 1.0


def _extended(
    request: RunRequest, state: RunState, measured: RunMeasurement, lacks: frozenset[Lack]
) -> RunState | None:
    """Run on where that may clear a doubt on Green-Kubo, or settle an open finding."""
    choice, schedule = state.choice, state.choice.schedule
    if measured.has_doubtful_tail and state.lengthenings < MOST_LENGTHENINGS:
        longer = resized(request, choice, EXTENSION * choice.duration)
        return replace(moved(state, longer), lengthenings=state.lengthenings + 1)
    new = grown(request, choice, measured, EXTENSION) if Lack.DURATION in lacks else choice
    if Lack.SINGLE_SAMPLES in lacks and not request.given.fine_duration:
        new = _with_single_samples(
            request, choice, new, MORE_SINGLE_SAMPLES * schedule.time(schedule.fine_blocks)
        )
    is_finer = Lack.FINER_BURST in lacks and request.can_burst and not request.given.dt
    if is_finer or (Lack.LONGER_BURST in lacks and choice.burst != step.NO_BURST):
        # A new burst follows a new end of the run.
        new = resized(request, new, max(new.duration, 1.05 * choice.duration))
        new = replace(new, burst=step.doubled_burst(choice, is_finer=is_finer))
    return moved(state, new)


def _with_single_samples(
    request: RunRequest, stored: RunChoice, new: RunChoice, fine: float
) -> RunChoice:
    """Lengthen the fine period. It cannot reach back further than the stored single samples do."""
    old = stored.schedule
    fine = min(fine, MOST_FINE_SAMPLES * old.sample_time / new.replicas)
    reach = old.time(old.fine.start) + 1.1 * (request.given.fine_duration or fine)
    new = resized(request, new, max(new.duration, reach, 1.05 * stored.duration), fine)
    if stored.burst != step.NO_BURST:
        return new
    return replace(new, burst=step.burst(request, new.schedule, stored.replicas))


def grown(
    request: RunRequest, choice: RunChoice, measured: RunMeasurement, factor: float
) -> RunChoice:
    """Multiply the data in the window: by a longer run, and by more replicas once it is long."""
    start, schedule, given = measured.window_start, choice.schedule, request.given
    window = factor * (choice.duration - start)
    needs_replicas = request.has_random_masses and not request.realisations
    longest = LONGEST_JOB * schedule.dt / (request.seconds_per_step * request.at_once)
    longest = max(longest, FEWEST_RELAXATIONS * measured.relaxation_time, choice.duration)
    longest = choice.duration if request.is_ring else longest
    if not given.replicas and (given.duration or needs_replicas):
        count = min(factor * choice.replicas, max(MOST_WITH_RANDOM_MASSES, choice.replicas))
        return replace(choice, replicas=_rounded_replicas(request, count))
    if given.replicas or request.realisations or start + window <= longest:
        return resized(request, choice, start + window)
    capped = resized(request, choice, longest)
    count = choice.replicas * window / (capped.duration - start)
    most = max(MOST_REPLICAS, request.is_ring * min(RING_SITES / request.length, 8 * MOST_REPLICAS))
    count = _rounded_replicas(request, max(min(count, most), choice.replicas))
    duration = max(capped.duration, start + window * choice.replicas / count)
    return replace(resized(request, choice, duration), replicas=count)


def _rounded_replicas(request: RunRequest, count: float) -> int:
    """Fill the lanes, or give each realisation of the masses equally many replicas."""
    unit = request.realisations or (1 if request.given.replicas else request.at_once)
    return unit * math.ceil(count / unit - 1e-9)
