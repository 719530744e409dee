"""The profiles' scripts and the watch on a queue, against stand-ins for the schedulers."""

import asyncio
import os
import subprocess
from types import SimpleNamespace

import pytest
import yte

from configs import ROOT
from nessflow.pipeline.queues import QueueWatch


@pytest.fixture
def commands(tmp_path, monkeypatch):
    """Put shell scripts on the path, by name."""
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.delenv("SGE_ROOT", raising=False)
    monkeypatch.chdir(tmp_path)

    def install(**scripts):
        for name, text in scripts.items():
            (tmp_path / name).write_text(f"#!/bin/sh\n{text}\n")
            (tmp_path / name).chmod(0o755)

    return install


def generic(script, *arguments):
    command = ["sh", ROOT / "profiles" / "generic" / script, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()


COMPLEXES = """cat <<END
#name        shortcut type   relop requestable consumable default urgency
h_vmem       h_vmem   MEMORY <=    YES         {}         0       0
mem_free     mf       MEMORY <=    YES         NO         0       0
virtual_free vf       MEMORY <=    YES         {}         0       0
END"""


@pytest.mark.parametrize(
    ("consumable", "memory"),
    [
        (("NO", "NO"), "mem_free=500M"),
        (("NO", "YES"), "virtual_free=500M"),
        (("YES", "NO"), "h_vmem=2548M"),
    ],
)
def test_grid_engine_is_asked_for_a_warning_and_for_what_it_reserves(commands, consumable, memory):
    commands(qsub='echo "$@"', qconf=COMPLEXES.format(*consumable))
    asked = generic("submit.sh", "simulate", "500", "90", "job")
    assert asked.endswith(f"-l h_rt=1:30:00,s_rt=1:29:00,{memory} job")


@pytest.mark.parametrize(("consumable", "each"), [("YES", 200), ("JOB", 800), ("HOST", 800)])
def test_memory_is_divided_only_where_grid_engine_multiplies_it(
    commands, monkeypatch, consumable, each
):
    commands(qsub='echo "$@"', qconf=COMPLEXES.format("NO", consumable))
    monkeypatch.setenv("CORES", "4")
    assert f",virtual_free={each}M " in generic("submit.sh", "simulate", "800", "90", "job")


@pytest.mark.parametrize(
    ("state", "status"), [("Eqw", "failed"), ("qw", "running"), ("r", "running")]
)
def test_only_a_job_in_the_state_e_is_deleted(commands, tmp_path, state, status):
    listing = f"17 0.5 simulate me Eqw\n 7 0.5 simulate me {state}"
    answers = f'-help) echo "SGE 8.1.9";; -j) echo "error reason 1: x";; *) echo "{listing}";;'
    commands(qstat=f'case "$1" in {answers} esac', qdel=": > deleted")
    assert generic("status.sh", "7") == status
    assert (tmp_path / "deleted").exists() == (status == "failed")


@pytest.mark.parametrize(
    ("answer", "status"),
    [
        ("Following jobs do not exist: 7", "success"),
        ("scheduling info: cannot run until clean up of a previous run has finished", "running"),
        ("error: unable to contact qmaster", "running"),
    ],
)
def test_only_a_job_that_grid_engine_does_not_know_has_ended(commands, answer, status):
    commands(qsub=":", qconf=":", qstat=f"echo '{answer}' >&2")
    assert generic("status.sh", "7") == status


@pytest.mark.parametrize(("exit_status", "command"), [(0, "sacct"), (1, "squeue")])
def test_slurm_is_asked_through_its_accounting_if_that_works(commands, exit_status, command):
    commands(sacct=f"exit {exit_status}")
    with (ROOT / "profiles" / "slurm" / "config.yaml").open() as file:
        assert yte.process_yaml(file)["slurm-status-command"] == command


class Slurm:
    """An executor whose own query has failed, so that it yields no job."""

    __module__, wait, run_uuid = "snakemake_executor_plugin_slurm", True, "run"

    def __init__(self):
        self.ended = []
        self.report_job_success = self.report_job_error = self.ended.append
        self.report_job_submission = self.cancel_jobs = lambda _: None

    async def check_active_jobs(self, jobs):
        for job in jobs[:0]:
            yield job


@pytest.mark.parametrize(
    ("squeue", "ended"),
    [
        ("echo '1|RUNNING'; echo '3_[1-9]|PENDING'", ["2"]),
        ("case $* in *--all*) echo '1|RUNNING';; esac; echo '3|PENDING'", ["2"]),  # hidden
        ("exit 1", []),
    ],
)
def test_a_job_that_slurm_has_forgotten_ends_and_no_other_is_lost(commands, squeue, ended):
    commands(squeue=squeue)
    QueueWatch(executor := Slurm())
    resources = {"1": {}, "2": {}, "3_4": {}, "5": {"clusters": "other"}}
    jobs = [
        SimpleNamespace(external_jobid=name, job=SimpleNamespace(resources=own))
        for name, own in resources.items()
    ]
    for job in jobs:
        executor.report_job_submission(job)

    async def still_active():
        return [job.external_jobid async for job in executor.check_active_jobs(jobs)]

    assert asyncio.run(still_active()) == [name for name in resources if name not in ended]
    assert [job.external_jobid for job in executor.ended] == ended
