"""The steering's rules, in a made-up world whose errors fall exactly like 1/√time."""

import math
from dataclasses import replace
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nessflow.config.model import Study
from nessflow.config.steered import steered_runs, study_request
from nessflow.simulation.continuation import can_continue
from nessflow.stages.runs import tabulate_runs
from nessflow.stages.settings import RunsSettings
from nessflow.steering.grid import rung
from nessflow.steering.policy import FIRST_FINE_SAMPLES, Lack
from nessflow.steering.rounds import first_round, next_round, seconds
from nessflow.steering.run import Phase, RunMeasurement
from nessflow.steering.step import NO_BURST, expected_bias
from steering import TRANSPORT

FPU = {"sites": 32, "boundary": "fixed", "potential": {"kind": "fpu"}}
FREQUENCY = 3.5


def measure(request, choice, *, relaxation=50, stable_below=math.inf):
    """The error is 5/(ΔT √time), as in a short FPU chain."""
    if choice.schedule.dt >= stable_below:
        return RunMeasurement(has_blown_up=True)
    start = min(4 * relaxation, choice.duration / 2)
    width = abs(request.temperatures[1] - request.temperatures[0]) or 1
    error = min(1, 5 / width / math.sqrt(choice.replicas * (choice.duration - start)))
    return RunMeasurement(
        is_steady=choice.duration >= 20 * relaxation,
        needed_duration=20 * relaxation,
        relaxation_time=relaxation,
        window_start=start,
        phonon_frequency=FREQUENCY,
        force_frequency=FREQUENCY,
        bias=expected_bias(FREQUENCY, choice.schedule.dt),
        scatter=error,
        noise=error,
    )


class Rounds:
    """Steer a study to its end. `lacks` is what its first review finds."""

    def __init__(self, run=None, hot=(2,), analysis=TRANSPORT, lacks=(), **world):
        cases = [{"T_L": 1, "T_R": T} for T in hot]
        study = Study(name="made_up", system=FPU, run=run or {}, analysis=analysis, cases=cases)
        self.runs = steered_runs(study)
        self.request = study_request(study, self.runs)
        self.history, decided = {name: [] for name in self.runs}, first_round(self.request)
        while not decided.is_final:
            states = dict(decided.runs)
            for name in decided.waiting:
                measured = measure(self.request.runs[name], states[name].choice, **world)
                states[name] = replace(states[name], measured=measured)
                self.history[name].append(states[name])
            review = dict.fromkeys(states, frozenset(() if decided.reviews else lacks))
            review = None if decided.waiting else review
            decided = next_round(self.request, replace(decided, runs=states), review)
        self.final, self.states = decided.runs, next(iter(self.history.values()))
        self.last = self.states[-1]

    def table(self):
        labels = [run.point.label(run.baths) for run in self.runs.values()]
        return tabulate_runs(RunsSettings(self.request, self.final, labels, []))["runs"]

    def hours(self):
        return sum(seconds(self.request.runs[n], s) for n, s in self.final.items()) / 3600


@given(st.integers(1, 40), st.floats(2 * FIRST_FINE_SAMPLES, 1e7), st.floats(1.2, 1e3))
def test_a_run_on_the_ladder_goes_on_to_a_longer_one_unless_it_is_a_trifle(steps, samples, factor):
    """No chosen run has fewer samples than two of its first fine periods."""
    duration = samples * steps * 0.05
    short = rung(0.05, steps, duration, fine=1)
    long = rung(0.05, steps, factor * short.time(short.blocks), fine=1)
    assert short.time(short.blocks) >= duration * (1 - 1e-8)
    assert can_continue(short, long) or short.samples < 0.02 * long.samples


@pytest.mark.parametrize("target", [0.02, 0.01, 0.002])
def test_a_target_is_met_without_much_waste(target):
    last = Rounds({"target_error": target}).last
    assert 0.65 * target < last.measured.error <= target
    assert last.steps < 1.1 * last.choice.replicas * last.choice.schedule.steps


def test_no_run_means_one_percent():
    assert Rounds().last == Rounds({"target_error": 0.01}).last


def test_a_tighter_target_goes_on_from_the_same_run():
    loose, tight = (Rounds({"target_error": x}).last.choice.schedule for x in (0.02, 0.005))
    assert (loose.dt, loose.steps_per_sample) == (tight.dt, tight.steps_per_sample)
    assert can_continue(loose, tight)


def test_a_slow_relaxation_outlasts_a_loose_target():
    last = Rounds({"target_error": 0.2}, relaxation=1e4).last
    assert last.measured.is_steady
    assert last.choice.duration >= 2e5


def test_a_blow_up_lowers_the_step_and_its_steps_are_counted():
    usual, lowered = Rounds(), Rounds(stable_below=0.03)
    assert lowered.last.choice.schedule.dt < 0.03 < usual.last.choice.schedule.dt
    assert lowered.table()["reached"].item()
    choice = lowered.last.choice
    assert lowered.last.steps > choice.replicas * choice.schedule.steps + lowered.states[0].steps


@pytest.mark.parametrize(
    "fixed", [{"dt": 0.013}, {"replicas": 5}, {"duration": 3000}, {"sample_every": 0.07}], ids=str
)
def test_what_is_given_stays_and_the_rest_meets_the_target(fixed):
    ((key, value),), row = fixed.items(), Rounds(fixed).table().iloc[0]
    assert row[key] == pytest.approx(value, rel=0.02 if key == "duration" else 1e-9)
    assert row["reached"]


@pytest.mark.parametrize("key", ["duration", "fine_duration"])
def test_a_short_span_that_is_given_holds_enough_samples(key):
    schedule = Rounds({key: 2}, analysis={"green_kubo_at": []}).last.choice.schedule
    assert schedule.fine_samples >= 200


@pytest.mark.parametrize(
    ("fixed", "cure"),
    [
        ({"dt": 0.125}, "run.dt may bias it by 1.6 %"),
        ({"replicas": 8, "duration": 2000}, "fixes both the duration and the replicas"),
    ],
)
def test_a_key_that_is_in_the_way_is_named(fixed, cure):
    row = Rounds(fixed).table().iloc[0]
    assert not row["reached"]
    assert cure in str(row["note"])


@pytest.mark.parametrize("hours", [0.001, 0.01])
def test_the_budget_goes_to_the_case_that_needs_it_and_the_rest_is_priced(hours):
    rounds = Rounds({"max_core_hours": hours}, hot=(1.02, 3))
    narrow, wide = rounds.table().itertuples()
    assert 0.6 * hours < rounds.hours() <= hours
    assert (narrow.reached, wide.reached) == (False, True)
    assert "A wider difference of temperatures would help" in str(narrow.note)
    enough = Rounds({"max_core_hours": 1.3 * narrow.core_hours_needed}, hot=(1.02,))
    assert enough.table()["reached"].item()
    assert enough.hours() > 0.7 * narrow.core_hours_needed


def test_a_budget_that_ends_before_the_steady_state_is_named():
    row = Rounds({"target_error": 0.2, "max_core_hours": 1e-4}, relaxation=1e6).table().iloc[0]
    assert not row["reached"]
    assert "no steady state is shown within run.max_core_hours" in str(row["note"])


def test_the_single_samples_of_a_long_run_are_stored_once():
    states = Rounds({"target_error": 0.005}, hot=(1.2,), analysis={"green_kubo_at": []}).states
    assert [state.phase for state in states[-2:]] == [Phase.AIMED, Phase.COMPLETE]
    assert [state.choice.burst != NO_BURST for state in states[-2:]] == [False, True]
    for earlier, later in pairwise(states[1:]):
        assert can_continue(earlier.choice.schedule, later.choice.schedule)


@pytest.mark.parametrize(
    ("lack", "size"),
    [
        (Lack.DURATION, lambda choice: choice.duration),
        (Lack.SINGLE_SAMPLES, lambda choice: choice.schedule.fine_samples),
        (Lack.LONGER_BURST, lambda choice: choice.burst.samples),
        (Lack.FINER_BURST, lambda choice: 1 / choice.burst.dt),
    ],
)
def test_an_open_finding_gets_what_it_lacks_from_the_same_run(lack, size):
    before, after = (
        Rounds(analysis={"green_kubo_at": []}, lacks=lacks).last.choice for lacks in ([], [lack])
    )
    assert size(after) >= 2 * size(before)
    assert can_continue(before.schedule, after.schedule)


def test_a_run_for_green_kubo_alone_has_a_looser_target():
    request = Rounds(hot=(2,), analysis={"only": "transport"}).request
    targets = {name: run.target for name, run in request.runs.items()}
    assert targets == {"TL1_TR2": 0.01, "TL1_TR1": 0.05}
    assert Rounds(hot=(1, 2), analysis={"only": "transport"}).request.runs["TL1_TR1"].target == 0.01
