"""Which jobs a change of config or code brings about."""

import subprocess
import sys
from collections import Counter
from contextlib import nullcontext

import pytest

from configs import ROOT, SMALL, changed
from nessflow.config.load import load
from nessflow.errors import NessflowError
from nessflow.pipeline.compiled import machine_code_file
from nessflow.pipeline.fingerprint import _parse, _reachable
from nessflow.pipeline.job import running
from nessflow.pipeline.plan import Plan
from nessflow.pipeline.simulate import simulate_shard

STAGES = (
    "simulate",
    "detect_steady_state",
    "estimate_statistics",
    "fit_kernel",
    "generate_surrogate",
    "compare_conductivity",
    "render_figures",
    "decide_claims",
    "render_study_figures",
    "publish",
)


THEOREMS = {"measure_theorem", "solve_exactly"}
BRANCHES = {
    "compare_cases",
    *THEOREMS,
    "estimate_conductance",
}  # these are not fed by all the stages before them


def new_jobs(before, after):
    return [job for key, job in after.jobs.items() if key not in before.jobs and job != after.page]


def after_changing(changes, base=SMALL):
    return new_jobs(Plan(load(base)), Plan(load(changed(changes, base))))


def simulated(jobs):
    return Counter(j.settings.spec.temperatures for j in jobs if j.stage == "simulate")


@pytest.mark.parametrize(
    "changes",
    [
        {"system.friction": 1, "system.potential.k": "1.0"},
        {"run.integrator": "splitting", "run.precision": "mixed", "analysis.window": "auto"},
        {"/results_dir": "elsewhere", "/cache_dir": "too"},
    ],
)
def test_other_words_for_the_same_config_run_nothing(changes):
    assert after_changing(changes) == []


def test_a_new_case_simulates_itself_and_the_equilibria_that_are_missing():
    base = changed({"analysis.green_kubo_at": ["cold", "mean"]})
    cases = [{"T_L": 1, "T_R": 5}, {"T_L": 7, "T_R": 3}, {"T_L": 1, "T_R": 1}]
    assert simulated(after_changing({"cases": cases}, base)) == {(7, 3): 1, (5, 5): 1}


def test_the_cases_share_the_nodes_of_the_integrated_method_and_their_fits():
    cases = [{"T_L": a, "T_R": b} for a, b in [(1, 1), (1, 1.1), (5, 1), (5, 9), (1, 17)]]
    plan = Plan(load(changed({"cases": cases, "analysis.green_kubo_at": ["integrated"]})))
    fits = [job.label for job in plan.jobs.values() if job.stage == "estimate_conductance"]
    assert sorted(fits) == sorted(f"small TL{T}_TR{T}" for T in (1, 1.05, 3, 5, 7, 9, 17))


def test_more_replicas_reuse_the_full_shards():
    jobs = after_changing({"run.replicas": 24}, changed({"run.shard_size": 8}))
    assert {j.settings.replicas for j in jobs if j.stage == "simulate"} == {range(16, 24)}


@pytest.mark.parametrize(
    ("changes", "first"),
    [
        ({"/seed": 2}, "simulate"),
        ({"run.precision": "double"}, "simulate"),
        ({"system.spacing": 2}, "simulate"),
        ({"run.initial_temperature": 0}, "simulate"),
        ({"cases": [{"T_L": 5, "T_R": 1}]}, "simulate"),
        ({"analysis.window": [500, 2000]}, "detect_steady_state"),
        ({"analysis.max_lag": 20}, "estimate_statistics"),
        ({"analysis.fit_lag": 5}, "fit_kernel"),
        ({"analysis.kernel": "volterra"}, "fit_kernel"),
        ({"analysis.path_duration": 100}, "generate_surrogate"),
        ({"analysis.green_kubo_at": []}, "compare_conductivity"),
        ({"name": "renamed"}, "render_figures"),
    ],
)
def test_a_setting_reruns_its_stage_and_what_follows(changes, first):
    assert {job.stage for job in after_changing(changes)} - BRANCHES == set(
        STAGES[STAGES.index(first) :]
    )


@pytest.mark.parametrize(
    ("changes", "branches"),
    [
        ({"/seed": 2}, {"measure_theorem"}),
        ({"analysis.fit_lag": 5}, THEOREMS),
        ({"analysis.kernel": "volterra"}, set()),
        ({"system.potential": {"kind": "fpu", "beta": 0}}, THEOREMS),
        ({"system.potential": {"kind": "fpu"}}, {"measure_theorem"}),
        ({"system.onsite": {"kind": "quartic"}}, {"measure_theorem"}),
    ],
)
def test_when_the_theorem_is_measured_and_solved(changes, branches):
    assert {job.stage for job in after_changing(changes)} & THEOREMS == branches


def test_the_bias_of_dt_adds_one_independent_run_at_half_the_step():
    run, bias, _ = after_changing({"analysis.dt_bias": True})
    assert bias.inputs["halved"] == [run.output]
    spec = run.settings.spec
    assert (spec.schedule.dt, spec.schedule.steps_per_sample) == (0.01, 10)
    assert spec.seed != 1


def test_each_input_that_a_rule_names_is_the_result_of_that_stage_and_run():
    plan = Plan(
        load(changed({"cases": [{"T_L": 5, "T_R": 1}], "analysis.green_kubo_at": ["mean"]}))
    )
    (job,) = (job for job in plan.jobs.values() if job.stage == "compare_conductivity")
    found = {
        name: [(plan.jobs[path.stem].stage, plan.jobs[path.stem].label[6:13]) for path in files]
        for name, given in job.inputs.items()
        for files in [given if isinstance(given, list) else [given]]
    }
    assert found == {
        "shards": [("simulate", "TL5_TR1")],
        "steady_state": [("detect_steady_state", "TL5_TR1")],
        "statistics": [("estimate_statistics", "TL5_TR1")],
        "surrogate": [("generate_surrogate", "TL5_TR1")],
        "conductances": [("estimate_conductance", "TL3_TR3")],
    }


def append(path, text):
    path.write_text(path.read_text(encoding="utf-8") + text, encoding="utf-8")


def test_comments_docstrings_and_the_version_run_nothing(package):
    before = Plan(load(SMALL))
    for path in package.rglob("*.py"):
        reworded = path.read_text(encoding="utf-8").replace('"""', '"""Reworded. ', 1)
        path.write_text(f"# A comment.\n\n{reworded}", encoding="utf-8")
    append(package / "version.py", 'VERSION = "9"')
    assert new_jobs(before, Plan(load(SMALL))) == []


@pytest.mark.parametrize(
    ("module", "first"),
    [
        ("simulation/simd/lanes.py", "simulate"),
        ("estimators/stationarity.py", "detect_steady_state"),
        ("memory/laguerre.py", "fit_kernel"),
        ("surrogates/chaos.py", "generate_surrogate"),
        ("estimators/green_kubo.py", "compare_conductivity"),
        ("figures/style.py", "render_figures"),
    ],
)
def test_an_edit_to_imported_code_reruns_the_stage_and_what_follows(package, module, first):
    before = Plan(load(SMALL))
    append(package / module, "EDITED = 1")
    stages = {job.stage for job in new_jobs(before, Plan(load(SMALL)))}
    unmoved = {"decide_claims"} if first == "render_figures" else set()
    assert stages - BRANCHES == set(STAGES[STAGES.index(first) :]) - unmoved


def test_an_edit_to_another_simulator_runs_nothing(package):
    before = Plan(load(SMALL))
    for module in ("network/steps.py", "particles/steps.py"):
        append(package / "simulation" / module, "EDITED = 1")
    assert new_jobs(before, Plan(load(SMALL))) == []


def test_an_edit_to_the_chain_simulates_no_fluid_again(package):
    system = {"kind": "dpd", "particles": 24, "density": 3, "potential": {"kind": "soft"}}
    fluid = changed({"system": system, "cases": [{"T": 1}]})
    before = Plan(load(fluid))
    append(package / "simulation/chain/system.py", "EDITED = 1")
    assert not simulated(new_jobs(before, Plan(load(fluid))))


def test_only_the_fit_of_the_kernels_imports_scikit_learn():
    scripts = (ROOT / "workflow" / "scripts").glob("*.py")
    code = {script.stem: _parse(script.read_bytes())[1] for script in scripts}
    files = {stage: _reachable(imports, ()) for stage, imports in code.items()}
    assert [stage for stage in files if "memory/laguerre.py" in files[stage]] == ["fit_kernel"]


def test_a_job_refuses_code_or_config_that_changed_after_planning(package, tmp_path):
    plan = Plan(load(changed({"/cache_dir": str(tmp_path / "cache")})))
    job = next(iter(plan.jobs.values()))
    job.log.parent.mkdir(parents=True)
    append(package / "simulation/runner.py", "EDITED = 1")
    with pytest.raises(SystemExit, match="code changed after this job was planned"), running(job):
        pass
    with pytest.raises(NessflowError, match="changed after this job was planned"):
        Plan(load(changed({"/seed": 2}))).job(job.key)


def test_a_simulation_refuses_a_simulator_that_changed_after_planning(
    package, tmp_path, monkeypatch
):
    monkeypatch.setattr("nessflow.pipeline.simulate.keeping_machine_code", nullcontext)
    job = next(iter(Plan(load(changed({"/cache_dir": str(tmp_path)}))).jobs.values()))
    append(package / "simulation/chain/loop.py", "EDITED = 1")
    with pytest.raises(NessflowError, match="code changed after this job was planned"):
        simulate_shard(job, None)


def test_each_specialisation_has_its_own_machine_code(tmp_path):
    def file(changes):
        shard = next(iter(Plan(load(changed(changes))).jobs.values())).settings
        return machine_code_file(tmp_path, shard.code, shard.spec)

    others = {"system.potential.kind": "fpu"}, {"system.onsite": {"kind": "quartic"}}
    others += {"run.precision": "double"}, {"system.kind": "nose_hoover"}
    others += {"system.masses": 2}, {"system.bulk_noise": {"flips": 1}}
    assert len({file({}), *map(file, others)}) == 7
    assert file({}) == file({"system.potential.k": 2, "system.sites": 9})


def test_planning_imports_nothing_heavy():
    planning = "nessflow.config.load, nessflow.pipeline.console, nessflow.pipeline.preflight"
    code = f"import sys, {planning}; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT / "src", text=True)
    assert not {"numba", "scipy", "pandas", "matplotlib", "pyarrow"} & set(modules.split())
