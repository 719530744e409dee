"""Checkpoints of 092dac6 go on where they stopped. `make bless` runs these tests first."""

from contextlib import nullcontext

import pytest

from nessflow.pipeline import identity, simulate
from nessflow.storage.shards import read_arrays
from oracles import assert_same_trajectories
from released_caches import ReleasedCache, to_simulate

pytestmark = pytest.mark.simulation

STOPPED = "size_2 size_1024 alone sweep response lattice graph nose_hoover langevin_particles dpd"


@pytest.fixture(autouse=True)
def as_if_blessed(monkeypatch):
    """The code under test may not be blessed yet. Its machine code is the test run's own."""
    monkeypatch.setattr(identity.BlessedCode, "versions", lambda self, spec, _: self.declared(spec))
    monkeypatch.setattr(simulate, "keeping_machine_code", nullcontext)


def assert_resumes(tmp_path, capsys, study, without=(), **run):
    """To the trajectories that the release made without stopping."""
    finished = ReleasedCache(tmp_path / "finished", without=["checkpoints"]).plan(study)
    cache = ReleasedCache(tmp_path / "stopped", without=["simulate", *without])
    (job,) = (job for job in to_simulate(cache.plan(study, **run)) if job.settings.checkpoint)
    source = job.settings.checkpoint.path
    simulate.simulate_shard(job, None)
    assert int(capsys.readouterr().err.partition("resuming at ")[2].partition("%")[0]) > 50
    expected, replicas = read_arrays(finished.jobs[source.stem].output), len(job.settings.replicas)
    assert_same_trajectories(
        read_arrays(job.output), {n: v[:replicas] for n, v in expected.items()}
    )
    assert job.key not in [job.key for job in to_simulate(cache.plan(study, **run))]
    return source


@pytest.mark.parametrize("without", [[], ["logs"]], ids=["with its log", "without"])
@pytest.mark.parametrize("study", STOPPED.split())
def test_a_checkpoint_is_resumed_and_then_removed(tmp_path, capsys, study, without):
    assert not assert_resumes(tmp_path, capsys, study, without).exists()


@pytest.mark.parametrize("run", [{"shard_size": 3}, {"replicas": 50}])
def test_another_shard_size_or_more_replicas_keep_the_checkpoint_s_work(tmp_path, capsys, run):
    assert not assert_resumes(tmp_path, capsys, "size_1024", **run).exists()


@pytest.mark.parametrize("replicas", [5, 18])
def test_fewer_replicas_go_on_from_it_and_leave_it(tmp_path, capsys, replicas):
    assert assert_resumes(tmp_path, capsys, "size_1024", replicas=replicas).exists()
