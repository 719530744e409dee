"""Real Snakemake runs that are killed, share a cache, or go through a queue."""

import codecs
import os
import re
import shutil
import signal

import numpy as np
import pytest
import yaml

from configs import DELETE, ROOT, SMALL, changed
from nessflow.exact.chain import HarmonicChain
from nessflow.storage.shards import read_arrays, read_layout
from nessflow.storage.tables import read_table
from projects import Project, assert_manual_describes, wait_for

pytestmark = pytest.mark.workflow

# One simulation of a few seconds.
LONG = changed(
    {
        "/checkpoint_seconds": 0.05,
        "run.duration": 150_000,
        "run.fine_duration": 100,
        "run.shard_size": 16,
        "analysis.green_kubo_at": [],
    }
)

MODULE = """
module nessflow:
    snakefile: "workflow/Snakefile"
    config: config["nessflow"]

use rule * from nessflow as heat_*
"""


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    project = Project.fresh(tmp_path_factory.mktemp("faults"))
    (project.target,) = project.outputs(LONG, "simulate")
    project.shard = project.root / project.target
    project.checkpoint = project.root / ".cache" / "checkpoints" / f"{project.shard.stem}.zip"
    project.run(LONG, project.target)
    project.truth = project.shard.read_bytes()
    return project


@pytest.fixture
def project(undisturbed):
    """It has the machine code, and no shard."""
    undisturbed.shard.unlink(missing_ok=True)
    undisturbed.checkpoint.unlink(missing_ok=True)
    return undisturbed


def test_a_run_that_is_killed_twice_goes_on_to_the_same_bytes(project):
    def saved():
        return project.checkpoint.exists() and project.checkpoint.stat().st_mtime_ns

    for _ in range(2):
        before = saved()
        with project.started(LONG, project.target) as process:
            wait_for(lambda before=before: saved() != before, process)
            os.killpg(process.pid, signal.SIGKILL)
        assert not project.shard.exists()
    assert re.search(r"resuming at [1-9]\d?%", project.logged(LONG, project.target))
    assert project.shard.read_bytes() == project.truth
    assert not project.checkpoint.exists()


@pytest.mark.parametrize("warning", [signal.SIGTERM, signal.SIGUSR1], ids=["SLURM", "Grid Engine"])
def test_a_time_limit_stops_the_job_at_a_checkpoint(project, warning):
    usual = signal.signal(signal.SIGUSR1, signal.SIG_IGN)  # as profiles/generic/job.sh does
    with project.started(LONG, project.target, "-p") as process:
        signal.signal(signal.SIGUSR1, usual)
        wait_for(project.checkpoint.exists, process)
        os.killpg(process.pid, warning)
        stopped = re.search(r"Stopped at (\d+%)", process.communicate()[0])
    assert f"resuming at {stopped[1]}" in project.logged(LONG, project.target)
    assert project.shard.read_bytes() == project.truth


def test_ctrl_c_gives_one_message(project):
    with project.started(LONG, project.target) as process:
        wait_for(project.checkpoint.exists, process)
        os.killpg(process.pid, signal.SIGINT)
        output = process.communicate()[0]
    assert (process.returncode, output.count("Stopped")) == (1, 1)
    assert not re.search("Traceback|Exception|Error", output)
    assert "1 of 1 simulations go on from where they stopped" in project.run(LONG, "--dry-run")


def test_a_damaged_checkpoint_is_passed_over(project):
    project.checkpoint.parent.mkdir(exist_ok=True)
    project.checkpoint.write_bytes(project.truth[:-100])
    assert "is damaged, and is passed over" in project.run(LONG, project.target)
    assert project.shard.read_bytes() == project.truth


def test_more_replicas_simulate_only_the_new_ones(project):
    fewer = changed({"run.replicas": 12}, LONG)
    project.run(fewer, *(shards := project.outputs(fewer, "simulate")))
    first, rest = project.outputs(LONG, "simulate")
    assert [first] == shards
    assert "Simulating small TL1_TR5, replicas 13 to 16 of 16" in project.logged(LONG, rest)
    parts = [read_arrays(project.root / shard) for shard in (first, rest)]
    for shard in (first, rest):
        (project.root / shard).unlink()
    project.shard.write_bytes(project.truth)
    for name, values in read_arrays(project.shard).items():
        assert np.array_equal(np.concatenate([part[name] for part in parts]), values)


def test_two_runs_make_the_same_shard_at_once(project):
    with (
        project.started(LONG, project.target, "--nolock", "-p", name="a.yaml") as first,
        project.started(LONG, project.target, "--nolock", "-p", name="b.yaml") as second,
    ):
        outputs = first.communicate()[0], second.communicate()[0]
    assert (first.returncode, second.returncode) == (0, 0), outputs
    assert all("Simulating" in output for output in outputs)
    assert project.shard.read_bytes() == project.truth


def test_a_truncated_shard_is_named_and_withholds_no_other_study(project):
    project.shard.parent.mkdir(exist_ok=True)
    project.shard.write_bytes(project.truth[: len(project.truth) // 2])
    solved = {"name": "solved", "analysis": {"only": "exact"}, "run": DELETE}
    config = LONG | {"studies": [*LONG["studies"], *changed(solved)["studies"]]}
    output = project.run(config, fails=True)
    assert f"{project.target} is damaged" in output
    assert "Traceback" not in output
    assert project.files() == {}
    flux = Project(project.root, "solved").table("exact.csv")["mean"].item()
    assert flux == pytest.approx(HarmonicChain(8, 1, 5).mean("J_av"))


def test_two_durations_go_through_a_queue_although_the_first_changes_the_cache(project):
    """A node that planned again would continue the shorter run, under another key."""
    short, long = (changed({"run.duration": t, "name": f"t{t}"})["studies"] for t in (500, 2000))
    config = {"seed": 3, "studies": short + long}
    shards = [project.outputs(config, "simulate")[index] for index in (0, 2)]
    queue = "--executor", "cluster-generic", "--cluster-generic-submit-cmd", "bash", "--jobs", "1"
    project.run(config, *shards, *queue, "--seconds-between-status-checks=1")
    assert [read_layout(project.root / s).schedule.steps for s in shards] == [25_000, 100_000]
    assert {*shards} < {*project.outputs(config, "simulate")}  # so an interruption changes nothing


def test_a_module_gets_its_own_part_of_a_config_from_the_command_line(project):
    (project.root / "outer.smk").write_text(MODULE)
    output = project.run({"nessflow": LONG, "other": 1}, "--dry-run", "-s", "outer.smk")
    assert re.search(r"(?m)^heat_publish_small +1$", output)


def test_a_config_as_windows_saves_it_plans_the_same_job(project):
    text = yaml.safe_dump(LONG).replace("dt: 0.02", "dt: 2e-2").replace(": 16", ': "16"')
    saved = codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode()
    output = project.run(saved, project.target, "--dry-run")
    assert "Simulating small TL1_TR5, replicas 1 to 16" in output
    assert re.search(r"Estimate of what is left: [\d.]+ core-hours and [\d.]+ MB of disk", output)


def test_another_encoding_is_named_before_snakemake_reads_it(project):
    output = project.run(yaml.safe_dump(SMALL).encode("utf-16"), fails=True)
    assert output.endswith("mine.yaml, line 1: the file is UTF-16 or not text. Save it as UTF-8.\n")
    assert "Traceback" not in output


QSUB = """#!/bin/sh
# A queue that runs each job at once. HOOK is what happens while the job waits.
echo "$@" >> submitted
for script; do :; done
sh -c "${HOOK:-:}"
sh "$script" > job.log 2>&1
echo 1.server
"""


@pytest.fixture
def queue(tmp_path, monkeypatch):
    for name, text in {"qsub": QSUB, "qstat": "#!/bin/sh\necho 'job_state = F'"}.items():
        (tmp_path / name).write_text(text)
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.delenv("SGE_ROOT", raising=False)
    return "--profile=profiles/generic", "--latency-wait=1", "--seconds-between-status-checks=1"


def test_a_queue_gives_the_same_shard_and_a_retry_asks_for_more(project, queue, monkeypatch):
    monkeypatch.setenv(
        "HOOK", "[ -e failed ] && cp kept mine.yaml || (mv mine.yaml kept; :>failed)"
    )
    project.run(LONG, project.target, *queue)
    assert project.shard.read_bytes() == project.truth
    asked = re.findall(r"walltime=0:(\d+):00,mem=(\d+)mb", (project.root / "submitted").read_text())
    first, second = ([*map(int, job)] for job in asked)
    assert second == pytest.approx([2 * amount for amount in first], abs=1)


def test_a_config_that_is_edited_in_the_queue_gives_no_result(project, queue, monkeypatch):
    monkeypatch.setenv("HOOK", "sed -i.old 's/T_R: 5/T_R: 6/' mine.yaml")
    project.run(LONG, project.target, *queue, "--retries", "0", fails=True)
    assert "changed after this job was planned" in (project.root / "job.log").read_text()
    assert not project.shard.exists()


def test_ctrl_c_during_a_round_of_status_checks_cancels_every_job(project, queue, tmp_path):
    stand_ins = {
        "qsub": "echo >> queued; wc -l < queued",
        "qstat": 'if [ "$1" = -f ]; then echo >> checks; fi; echo "job_state = Q"',
        "qdel": 'printf "%s\\n" "$@" >> cancelled',
    }
    for name, text in stand_ins.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / name).chmod(0o755)

    def lines(name):
        return (path.read_text() if (path := project.root / name).exists() else "").splitlines()

    config = changed({"run.replicas": 20, "run.shard_size": 1, "/seed": 7}, LONG)
    with project.started(config, *project.outputs(config, "simulate"), *queue) as process:
        wait_for(lambda: len(lines("queued")) == 20, process)
        checks = len(lines("checks"))
        wait_for(lambda: len(lines("checks")) > checks + 1, process)
        os.killpg(process.pid, signal.SIGINT)
        process.communicate()
    assert sorted(map(int, lines("cancelled"))) == [*range(1, 21)]


def test_a_case_that_blows_up_is_named_and_withholds_no_other(project):
    cases = [{"T_L": 1, "T_R": 2}, {"T_L": 1, "T_R": 10_000}]
    config = changed({"cases": cases, "analysis": {"only": "transport", "green_kubo_at": []}})
    config = changed({"system.potential.kind": "fpu", "run.dt": 0.05, "name": "blown"}, config)
    config["studies"].append(config["studies"][0] | {"name": "lost", "cases": cases[1:]})
    blown, cure = Project(project.root, "blown"), "Lower run.dt; try 0.0125."
    for attempt in range(2):
        output = blown.run(config, fails=True, from_outside=attempt == 0)
        assert ("The other cases go on" in output) == (attempt == 0)
        assert not re.search("Traceback|RuleException|Error in rule|WorkflowError", output)
        assert output.count(cure) == 2  # once for each study
        assert re.search(r"(?m)^1 +2 +\d\.\d+ ± ", output)
        assert re.search(f"Error: lost TL1_TR10000 has no results.*{cure}", output)
    assert [*blown.table("conductivity.csv")["case"]] == ["TL1_TR2"]
    summary = " ".join((blown.results / "summary.txt").read_text().split())
    assert re.search(rf"\(1, 10000\) FAILED.*{cure}", summary)
    page = (project.root / "results" / "index.html").read_text()
    assert len(re.findall(rf"(?:blown|lost): \(1, 10000\) failed.*{cure}", page)) == 2


def test_trajectories_of_the_first_release_are_analysed_and_not_simulated_again(project):
    (shard,) = (ROOT / "tests" / "released" / "2ab7eaf" / "simulate").glob("*.npz")
    project.shard.parent.mkdir(exist_ok=True)
    shutil.copy(shard, project.shard.parent)
    config = yaml.safe_load((shard.parents[1] / "config.yaml").read_text())
    (statistics,) = project.outputs(config, "estimate_statistics")
    assert "Simulating" not in project.logged(config, statistics)
    table = read_table(project.root / statistics, "observables")
    flux = table.query("observable == 'J_av'")[["mean", "std"]].squeeze()
    assert list(flux) == pytest.approx([0.692170272373284, 1.905255580445212])  # as it gave them


def test_a_sweep_of_harmonic_chains_gives_the_exact_exponent(project):
    sizes = {"system.sites": [4, 8], "analysis": {"only": "transport", "green_kubo_at": []}}
    output = project.run(changed(sizes))
    (fit,) = project.table("scaling.csv").itertuples()
    small, large = (n * HarmonicChain(n, 1, 5).mean("J_av") for n in (4, 8))
    assert 2**fit.exponent == pytest.approx(large / small, rel=4.5 * 0.7 * fit.exponent_err)
    assert fit.exponent_err < 0.05
    assert list(project.table("conductivity.csv")["sites"].unique()) == [4, 8]
    assert (project.results / "figures" / "scaling.png").exists()
    assert re.search(r"1 +5 +direct .* \d\.\d+ ± ", output.partition("κ against the length")[2])
    assert "cumulant" not in output + (project.results / "summary.txt").read_text()
    assert_manual_describes(project)
