"""The cache's size and its pruning, and what a run is estimated to take."""

import io
import shutil
from types import SimpleNamespace

import pytest
import yaml

from configs import SMALL, changed
from nessflow import cli
from nessflow.config.load import load
from nessflow.errors import NessflowError
from nessflow.pipeline import preflight
from nessflow.pipeline.cost import job_cost
from nessflow.pipeline.housekeeping import note_use
from nessflow.pipeline.plan import Plan


def cached(config):
    plan = Plan(load(config))
    for job in plan.jobs.values():
        job.output.parent.mkdir(parents=True, exist_ok=True)
        job.output.write_bytes(bytes(1000))
    return plan


def files(plan):
    return {path for path in plan.cache.rglob("*") if path.is_file()}


@pytest.fixture
def plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "config").mkdir()
    (tmp_path / "config" / "config.yaml").write_text(yaml.safe_dump(SMALL))
    return cached(SMALL)


def test_nothing_is_deleted_unasked(plan, capsys, monkeypatch):
    cached(changed({"/seed": 2}))
    before = files(plan)
    cli.main(["cache"])
    assert ["simulate", "4", "4", "kB", "2", "kB"] in map(
        str.split, capsys.readouterr().out.split("\n")
    )
    monkeypatch.setattr("sys.stdin", io.StringIO("\n"))
    cli.main(["cache", "--prune"])
    assert files(plan) == before


def test_pruning_keeps_what_any_config_uses_and_what_is_not_ours(plan, tmp_path):
    (plan.cache / "simulate" / f"{'a' * 24}_keep.npz").touch()
    own = files(plan)
    (elsewhere := tmp_path / "colleague.yaml").touch()
    note_use(cached(changed({"/seed": 3})), [elsewhere], {})
    shared = files(plan)
    cached(changed({"/seed": 2}))
    cli.main(["cache", "--prune", "--yes"])
    assert files(plan) == shared
    elsewhere.unlink()
    cli.main(["cache", "--prune", "--yes"])
    assert {path for path in files(plan) if path.parent.name != "uses"} == own


def test_a_note_holds_when_the_project_moves(plan, tmp_path, tmp_path_factory, monkeypatch):
    (mine := tmp_path / "mine.yaml").touch()
    note_use(cached(changed({"/seed": 3})), [mine], {})
    before = files(plan)
    monkeypatch.chdir(tmp_path.rename(tmp_path_factory.mktemp("moved") / "project"))
    cli.main(["cache", "--prune", "--yes"])
    assert files(plan) == before


def test_a_config_that_cannot_be_read_stops_the_pruning(plan, tmp_path):
    (tmp_path / "config" / "other.yaml").write_text("sed: 2")
    cached(changed({"/seed": 2}))
    before = files(plan)
    with pytest.raises(SystemExit, match=r"other\.yaml"):
        cli.main(["cache", "--prune", "--yes"])
    assert files(plan) == before


def test_a_run_that_would_not_fit_is_refused_with_its_size(plan, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=10**6))
    other = Plan(load(changed({"/seed": 2})))
    with pytest.raises(NessflowError, match=r"cache_dir: This run needs about \d+ MB.* 1 MB free"):
        preflight.estimate(other, [*other.publications.values()])
    assert "0 core-hours" in preflight.estimate(plan, [*plan.publications.values()])


def test_a_job_asks_for_more_as_it_grows_but_not_past_the_queue_s_limit():
    def cost(duration):
        plan = Plan(load(changed({"run.duration": duration, "run.shard_size": 8})))
        return job_cost(next(iter(plan.jobs.values())), plan.jobs)

    assert cost(1e9).seconds == pytest.approx(10 * cost(1e8).seconds, rel=0.01)
    assert cost(1e8).minutes(1, most_hours=24) < cost(1e9).minutes(1, most_hours=24) < 24 * 60
    assert cost(1e9).minutes(4, most_hours=24) == 24 * 60
