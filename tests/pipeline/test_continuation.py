"""A longer duration goes on from the end of the stored trajectories."""

from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import references
from nessflow.pipeline import simulate
from nessflow.pipeline.cost import job_cost
from nessflow.pipeline.housekeeping import entries, keys
from nessflow.simulation.continuation import FinishedRun, can_continue, continued_schedule
from nessflow.simulation.runner import Simulation
from nessflow.simulation.schedule import MOST_SEGMENTS, Schedule
from nessflow.storage.shards import end_state_file
from studies import Study

pytestmark = pytest.mark.simulation


def grid(samples, fine=None):
    return Schedule.covering(dt=1, sample_every=1, duration=samples, fine_duration=fine)


@settings(max_examples=500)
@given(st.integers(4, 10**7), st.lists(st.floats(1.01, 15), min_size=1, max_size=4))
def test_any_longer_run_can_be_continued_and_is_found_again(samples, factors):
    stored = grid(samples)
    for factor in factors:
        wanted = grid(int(factor * stored.samples) + 2 * stored.samples_per_block)
        if stored.first_fine > wanted.first_fine:  # rounding has lengthened the fine period
            continue
        longer = continued_schedule(stored, wanted)
        assert can_continue(stored, longer)
        assert wanted.samples <= longer.samples < wanted.samples + wanted.samples_per_block
        assert len(longer.segments) <= MOST_SEGMENTS
        assert longer == wanted or continued_schedule(longer, wanted) == longer
        stored = longer


def test_what_cannot_be_continued():
    assert continued_schedule(grid(2000), grid(1000)) is None
    assert continued_schedule(grid(2000, fine=100), grid(2500, fine=1000)) is None


def finished(spec, replicas):
    run = Simulation(spec, replicas)
    return FinishedRun(replicas, run.recording(), run.end_states)


@pytest.mark.parametrize("name", ["chain_fpu", "chain_in_pieces", "chain_noisy", "graph", "dpd"])
@pytest.mark.parametrize("fine", [1, 8])
def test_a_continued_run_is_the_run_that_never_stopped(name, fine):
    """Its blocks are twice as long, and its second segment is partly stored."""
    spec = references.needed()[name]
    steps = spec.schedule.dt, spec.schedule.steps_per_sample
    short = replace(spec, schedule=Schedule(*steps, 10, 4, 10, 8))
    long = replace(spec, schedule=Schedule(*steps, 20, 4, 9, fine))
    replicas = range(17 if name.startswith("chain") else 2)
    continued = Simulation(long, replicas, finished(short, replicas)).recording().channels
    for channel, values in Simulation(long, replicas).recording().channels.items():
        error = np.abs(continued[channel] - values.astype(float)).max()
        assert error <= 1e-5 * np.abs(values).max() + 1e-9, channel


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Simulate what the small study lacks at a duration, and return it with those jobs."""
    monkeypatch.setattr(simulate, "keeping_machine_code", nullcontext)

    def run(duration, **changes):
        given = {"run.duration": duration, "run.fine_duration": 100, "analysis.green_kubo_at": []}
        study = Study(tmp_path, given | {f"run.{key}": value for key, value in changes.items()})
        jobs = [job for job in study.plan.missing([study.plan.page]) if job.stage == "simulate"]
        for job in jobs:
            simulate.simulate_shard(job, None)
            assert [*Study(tmp_path, study.changes).plan.jobs] == [*study.plan.jobs]  # as on a node
        return study, sorted(jobs, key=lambda job: job.settings.replicas.start)

    return run


def test_only_the_new_part_is_simulated_and_the_old_shard_may_then_be_pruned(run, capsys):
    _, (old,) = run(2000)
    study, (new,) = run(4000)
    assert "continuing the stored run from t = 2000" in capsys.readouterr().err
    fresh = replace(new, settings=replace(new.settings, earlier=None))
    assert job_cost(new, {}).seconds < job_cost(fresh, {}).seconds
    assert old.key in keys(study.plan)
    again, jobs = run(4000)
    unused = {each.path for each in entries(again.plan, {*keys(again.plan)}) if not each.used}
    assert (jobs, unused) == ([], {old.output, end_state_file(old.output)})


def test_other_blocks_serve_more_replicas_and_a_window(run, tmp_path):
    """A new run would have blocks of 500 samples, which those of 200 do not fill."""
    run(20_000, replicas=32)
    study, jobs = run(30_000, replicas=40, shard_size=10)
    shards = [job.settings for job in jobs]
    assert [(s.replicas.stop, bool(s.earlier)) for s in shards] == [(16, 1), (32, 1), (40, 0)]
    assert {s.spec.schedule.samples_per_block for s in shards} == {200}
    windowed = Study(tmp_path, study.changes | {"analysis.window": [1000, 30_000]})
    case, tables = windowed.steady_state()
    assert [*tables["steady_state"].loc[0, ["window_start", "window_end"]]] == [1000, 30_000]
    assert case.stationary
    assert case.ensemble.replicas == 40


def test_a_damaged_end_state_is_passed_over(run, capsys):
    _, (old,) = run(2000)
    end_state_file(old.output).write_bytes(b"broken")
    study, _ = run(4000)
    assert "starting anew" in capsys.readouterr().err
    assert study.steady_state()[0].stationary


def test_a_continued_run_resumes_from_a_checkpoint():
    spec = references.needed()["chain_fpu"]
    short, long = (replace(spec, schedule=Schedule(0.002, 10, 5, 4, n, 8)) for n in (10, 30))
    earlier = finished(short, range(20))
    stopped, resumed, whole = (Simulation(long, range(20), earlier) for _ in range(3))
    next(stopped.chunks())
    resumed.restore(stopped.snapshot())
    for ours, theirs in ((resumed.recording().channels, whole.recording().channels),
                         (resumed.end_states, whole.end_states)):  # fmt: skip
        assert all(np.array_equal(ours[name], values) for name, values in theirs.items())
