"""Stored trajectories are used whenever their physics is asked for, and never otherwise."""

import json
import shutil
from dataclasses import MISSING, fields
from typing import get_args

import bless
import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

import references
from configs import changed
from nessflow import cli
from nessflow.config.load import load
from nessflow.config.systems import KINDS
from nessflow.pipeline import preflight
from nessflow.pipeline.identity import BlessedCode, record_path
from nessflow.pipeline.plan import Plan
from nessflow.simulation.recording import Layout, Recording
from nessflow.storage import archive
from nessflow.storage.ensemble import Ensemble
from nessflow.storage.parameters import SYSTEMS, as_plain, spec_from_plain
from nessflow.storage.shards import HEADER, write_checkpoint, write_shard
from released_caches import FOLDER, ReleasedCache, to_simulate

pytestmark = pytest.mark.simulation


def test_the_record_of_blessed_code_is_up_to_date():
    assert bless.unblessed(BlessedCode()) == {}, "run `make bless`"
    assert references.needed().keys() <= references.stored().keys(), "run `make bless`"
    assert references.potentials().keys() <= references.stored_tables().keys(), "run `make bless`"


@pytest.mark.parametrize("section", get_args(KINDS), ids=lambda section: section.__name__)
def test_a_system_has_the_keys_and_defaults_of_its_config(section):
    keys = dict(section.model_fields)
    (kind,) = get_args(keys.pop("kind").annotation)
    defaults = {name: MISSING if key.is_required() else key.default for name, key in keys.items()}
    if kind == "chain":  # segments can stand in for two keys, and the seed gives the disorder
        defaults |= {"sites": MISSING, "potential": MISSING, "segments": (), "disorder": None}
    assert {field.name: field.default for field in fields(SYSTEMS[kind])} == defaults


@pytest.mark.parametrize("defaults", [True, False])
def test_parameters_survive_being_stored(defaults):
    for spec in references.needed().values():
        stored = json.loads(json.dumps(as_plain(spec, defaults=defaults)))
        assert repr(spec_from_plain(stored)) == repr(spec)


@pytest.fixture
def released(tmp_path):
    return ReleasedCache(tmp_path / "cache", without=["checkpoints"])


@pytest.mark.parametrize("run", [{}, {"shard_size": 1}, {"shard_size": 3}, {"shard_size": 1024}])
def test_the_cache_of_092dac6_gives_its_numbers_for_every_system(released, run):
    plan, means = released.plan(**run), {}
    assert to_simulate(plan) == []
    for job in plan.jobs.values():
        own = ["shards"] if job.stage == "detect_steady_state" else []
        for name in filter(job.inputs.get, [*own, "halved", "force", "temperature"]):
            ensemble = Ensemble.open(job.inputs[name], job.replicas[name])
            powers = ensemble.blocks(f"powers/{ensemble.layout.observables[0]}")
            means[f"{job.label}: {name}"] = powers[..., 0].mean()
    assert means == pytest.approx(
        json.loads((FOLDER / "092dac6" / "means.json").read_text()), 1e-12
    )


@pytest.mark.parametrize(
    ("study", "replicas"), [("size_1024", 2), ("size_1024", 17), ("size_4", 3)]
)
def test_fewer_replicas_simulate_nothing(released, study, replicas):
    assert to_simulate(released.plan(study, replicas=replicas)) == []


def test_more_replicas_simulate_only_the_new_ones(released):
    for study, first in (("size_1024", 20), ("alone", 1), ("dpd", 4)):
        jobs = to_simulate(released.plan(study, replicas=40, shard_size=32))
        assert {job.settings.replicas for job in jobs} == {range(first, 32), range(32, 40)}


@pytest.mark.parametrize(
    ("system", "run"),
    [
        ({"friction": 2}, {}),
        ({"boundary": "free"}, {}),
        ({"potential": {"kind": "fpu", "beta": 2}}, {}),
        ({"potential": {"kind": "toda"}}, {}),
        ({"onsite": {"kind": "harmonic"}}, {}),
        ({}, {"dt": 0.01}),
        ({}, {"initial_temperature": 1}),
        ({}, {"integrator": "euler_maruyama"}),
        ({}, {"precision": "double"}),
    ],
)
def test_other_physics_is_simulated(released, system, run):
    assert len(to_simulate(released.plan("size_1024", system, **run))) == 1


@pytest.mark.parametrize("run", [{}, {"shard_size": 1}])
def test_the_cache_of_2ab7eaf_is_used(tmp_path, run):
    assert to_simulate(ReleasedCache(tmp_path, "2ab7eaf").plan(**run)) == []


def test_a_sweep_does_not_take_the_shared_noise_of_2ab7eaf(tmp_path):
    jobs = to_simulate(ReleasedCache(tmp_path, "2ab7eaf").plan(system={"sites": [4, 5]}))
    assert sorted(job.settings.spec.system.sites for job in jobs) == [4, 5]


def test_an_analysis_of_2ab7eaf_s_trajectories_is_not_taken_for_one_of_new_ones(tmp_path):
    cache = ReleasedCache(tmp_path, "2ab7eaf")
    before = cache.plan().page.key
    shutil.rmtree(tmp_path / "simulate")
    assert cache.plan().page.key != before


def test_a_shard_from_a_user_s_edit_of_a_release_is_not_trusted(released):
    """Its name is then not the one that the released code would have given it."""
    path = shards(released.plan("size_1024"))[0].output
    path.rename(path.with_stem("0" * 24))
    assert len(to_simulate(released.plan("size_1024"))) == 1


def test_damaged_and_foreign_files_do_not_stop_the_plan(released):
    folder, shard = released.cache / "simulate", shards(released.plan("dpd"))[0]
    (folder / f"{'1' * 24}.npz").write_bytes(b"no zip")
    header = archive.read(shard.output, HEADER) | {"code": {"simulator": "x", "potential": "y"}}
    archive.write(folder / f"{'2' * 24}.npz", {HEADER: header | {"format": 2}})
    header["parameters"]["system"]["of_a_later_release"] = 1
    archive.write(folder / f"{'3' * 24}-0-4.npz", {HEADER: header})
    assert to_simulate(released.plan()) == []


def shards(plan):
    return [job for job in plan.jobs.values() if job.stage == "simulate"]


def store(job):
    """A stand-in for the simulation: each replica's samples are its index."""
    schedule, replicas = job.settings.spec.schedule, job.settings.replicas
    channels = {"blocks/index": np.repeat(np.array(replicas)[:, None], schedule.blocks, axis=1)}
    write_shard(
        job.output, Recording(Layout(schedule, (), None, (), 1), channels), job.settings.header
    )


def planned(cache, changes=None):
    alone = {"/cache_dir": str(cache), "analysis.green_kubo_at": [], "system.potential.kind": "fpu"}
    return Plan(load(changed(alone | (changes or {}))))


RUNS = st.tuples(
    st.integers(1, 12), st.integers(1, 6), st.lists(st.sampled_from("-sc"), min_size=12)
)


@given(st.lists(RUNS, min_size=2, max_size=3))
def test_no_replica_is_simulated_twice_and_the_plan_holds_while_jobs_end(tmp_path_factory, runs):
    """Each run has its replicas and shard size. Its jobs store a shard, a checkpoint or nothing."""
    cache, done = tmp_path_factory.mktemp("cache"), set()
    for replicas, size, fates in runs:
        changes = {"run.replicas": replicas, "run.shard_size": size}
        plan = planned(cache, changes)
        waiting = to_simulate(plan)
        for job, fate in zip(waiting, fates, strict=False):
            assert done.isdisjoint(job.settings.replicas)
            if fate == "s":
                store(job)
                done.update(job.settings.replicas)
            elif fate == "c":
                path = cache / "checkpoints" / f"{job.key}.zip"
                write_checkpoint(path, {"position": np.array([0, 5])}, job.settings.header)
        assert planned(cache, changes).jobs.keys() == plan.jobs.keys()
    for job in to_simulate(plan):
        store(job)
    reader = next(job for job in plan.jobs.values() if job.stage == "detect_steady_state")
    assert Ensemble.open(reader.inputs["shards"], replicas).blocks("blocks/index")[
        :, 0
    ].tolist() == [*range(replicas)]


def edit(package, file, old, new):
    text = (package / file).read_text(encoding="utf-8")
    assert old in text
    (package / file).write_text(text.replace(old, new, 1), encoding="utf-8")


FPU_FORCE = "simulation/potentials.py", "return x * (self.k + x", "return x * (2 * self.k + x"
ALL = "size_1 size_2 size_4 size_1024 alone sweep response lattice graph nose_hoover"


@pytest.mark.parametrize(
    ("file", "old", "new", "studies"),
    [
        (
            "errors.py",
            "class NessflowWarning",
            "class New(Exception): ...\nclass NessflowWarning",
            "",
        ),
        ("storage/archive.py", "PARTIAL =", "NEW = 1\nPARTIAL =", ""),
        (
            "simulation/potentials.py",
            "class FPU",
            "from math import log\nclass New: ...\nclass FPU",
            "",
        ),
        ("simulation/potentials.py", "import cos,", "import cos, log,", ""),
        ("simulation/potentials.py", "return self.k * sin(x)", "return sin(x)", ""),
        (*FPU_FORCE, ALL),
        ("simulation/potentials.py", "BONDS:", "FPU.slope = FPU.energy\nBONDS:", ALL),
        ("simulation/potentials.py", "return self.k * x\n", "return x\n", "lattice"),
        (
            "simulation/particles/potentials.py",
            "import math",
            "import cmath as math",
            "langevin_particles dpd",
        ),
        ("simulation/particles/steps.py", "dt / 2, pairs", "dt, pairs", "langevin_particles dpd"),
        (
            "simulation/network/forces.py",
            "+= tension",
            "-= tension",
            "response lattice graph nose_hoover",
        ),
        ("simulation/network/perturbed.py", "(2 * self.size)", "self.size", "response"),
        (
            "simulation/chain/integrators.py",
            "right - left",
            "left - right",
            ALL[: ALL.index(" lattice")],
        ),
        ("simulation/runner.py", "*case, sites,", "*case,", f"{ALL} langevin_particles dpd"),
    ],
)
def test_an_edit_simulates_exactly_the_studies_that_run_it(
    released, package, file, old, new, studies
):
    edit(package, file, old, new)
    assert {job.label.split()[0] for job in to_simulate(released.plan())} == {*studies.split()}


def test_each_edit_has_trajectories_of_its_own_until_it_is_blessed(tmp_path, package):
    def first_shard():
        return shards(planned(tmp_path))[0]

    store(original := first_shard())
    edit(package, *FPU_FORCE)
    edited = first_shard()
    assert not edited.output.exists()
    store(edited)
    edit(package, FPU_FORCE[0], "(2 * self.k + x", "(3 * self.k + x")
    assert not first_shard().output.exists()
    edit(package, FPU_FORCE[0], "(3 * self.k + x", "(2 * self.k + x")
    assert first_shard().key == edited.key

    bless.add_digests()
    for job in (edited, original):  # each now serves by itself
        kept = job.output.rename(tmp_path / "kept")
        assert to_simulate(planned(tmp_path)) == []
        kept.rename(job.output)


def test_a_raised_version_leaves_the_older_trajectories_unused(released, package):
    for job in to_simulate(released.plan("dpd", replicas=6)):
        store(job)
    edit(package, "simulation/particles/steps.py", "dt / 2, pairs", "dt, pairs")
    record = yaml.safe_load(record_path().read_text())
    record["particles.dynamics"][2] = []
    record_path().write_text(yaml.safe_dump(record))
    bless.add_digests()
    assert bless.unblessed(BlessedCode()) == {}
    assert [job.settings.replicas for job in to_simulate(released.plan("dpd", replicas=6))] == [
        range(6)
    ]
    assert references.needed().keys() - references.stored().keys() == {
        "dpd",
        "dpd_plane",
        "fluid_lj_cut",
        "fluid_soft",
    }


def test_blessing_is_refused_when_a_reference_test_fails(package, tmp_path, monkeypatch):
    edit(package, *FPU_FORCE)
    (failing := tmp_path / "test_fails.py").write_text("def test(): assert False")
    monkeypatch.setattr(bless, "GATE", [str(failing)])
    before = record_path().read_bytes()
    with pytest.raises(SystemExit, match="Nothing was blessed"):
        bless.main()
    assert record_path().read_bytes() == before


def test_an_edit_is_announced_and_pruning_keeps_what_it_sets_aside(tmp_path, package, monkeypatch):
    cache = ReleasedCache(tmp_path / "cache")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "config").mkdir()
    (tmp_path / "config" / "config.yaml").write_text(yaml.safe_dump(cache.raw()))
    before = {*cache.cache.glob("simulate/*")}
    more = cache.plan("size_2", replicas=50)
    assert "edited" not in preflight.estimate(more, [more.page])
    edit(package, *FPU_FORCE)
    plan = cache.plan()
    assert "potentials.fpu has been edited" in preflight.estimate(plan, [plan.page])
    cli.main(["cache", "--prune", "--yes"])
    assert {*cache.cache.glob("simulate/*")} == before


def test_pruning_keeps_released_checkpoints_with_their_logs(tmp_path, monkeypatch):
    cache = ReleasedCache(tmp_path / "cache", without=["simulate"])
    monkeypatch.chdir(tmp_path)
    (tmp_path / "config").mkdir()
    (tmp_path / "config" / "config.yaml").write_text(yaml.safe_dump(cache.raw(shard_size=3)))
    before = {*cache.cache.rglob("*")}
    cli.main(["cache", "--prune", "--yes"])
    assert {*cache.cache.rglob("*")} == before
