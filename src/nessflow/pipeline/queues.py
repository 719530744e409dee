"""Keep track of the jobs in a cluster's queue, where Snakemake's executors can lose them.

An executor takes all jobs off its list while it asks for their states, so Ctrl-C at that moment
cancels none. The SLURM executor also drops them when a query fails, and waits for ever for a job
that SLURM has forgotten.
"""

import re
import subprocess
from collections.abc import AsyncIterator, Callable, Sequence
from typing import Any

CLUSTER_RESOURCES = ("cluster", "clusters", "slurm_cluster")  # they send a job to another SLURM


class QueueWatch:
    """Wraps the methods of a remote executor in place, and remembers each job until it has ended.

    All methods are looked up before any is replaced, so an executor that lacks one stays as it was.
    """

    def __init__(self, executor: Any) -> None:
        self.executor, self.submitted = executor, dict[int, Any]()
        self._check, cancel = executor.check_active_jobs, executor.cancel_jobs
        self._slurm_run = executor.run_uuid if "slurm" in type(executor).__module__ else None
        replacements = {
            "check_active_jobs": self._still_active,
            "cancel_jobs": lambda _: cancel([*self.submitted.values()]),
            "report_job_submission": _preceded(executor.report_job_submission, self._remember),
            "report_job_success": _preceded(executor.report_job_success, self._forget),
            "report_job_error": _preceded(executor.report_job_error, self._forget),
        }
        vars(executor).update(replacements)

    def _remember(self, job: Any) -> None:
        self.submitted[id(job)] = job

    def _forget(self, job: Any) -> None:
        self.submitted.pop(id(job), None)

    async def _still_active(self, jobs: Sequence[Any]) -> AsyncIterator[Any]:
        """Let the executor check the jobs, and yield those that have not ended."""
        async for _ in self._check(jobs):
            if not getattr(self.executor, "wait", True):  # the run has been cancelled
                return
        waiting = [job for job in jobs if id(job) in self.submitted]
        forgotten = _forgotten_by_slurm(waiting, self._slurm_run) if self._slurm_run else set()
        for job in waiting:
            if job.external_jobid in forgotten:
                self.executor.report_job_success(job)  # a missing output then marks it as failed
            else:
                yield job


def _preceded(method: Callable[..., Any], action: Callable[[Any], None]) -> Callable[..., Any]:
    """Extend one of the executor's methods so that it calls `action` with its job first."""

    def extended(job_info: Any, *more: Any, **options: Any) -> Any:
        action(job_info)
        return method(job_info, *more, **options)

    return extended


def _forgotten_by_slurm(jobs: Sequence[Any], run: str) -> set[str]:
    """Give the ids of those jobs of a run that squeue no longer lists; none if it fails."""
    here = [job for job in jobs if not any(map(job.job.resources.get, CLUSTER_RESOURCES))]
    if not here:
        return set()
    # Without --all, squeue leaves out the jobs on hidden partitions.
    command = ["squeue", "--all", "--format=%i|%T", "--states=all", "--noheader", "--name", run]
    try:
        answer = subprocess.run(command, capture_output=True, text=True, check=True, timeout=60)
    except (OSError, subprocess.SubprocessError):
        return set()
    listed = re.findall(r"^\s*(\d+)", answer.stdout, re.MULTILINE)  # 7 stands for an array's 7_1
    return {job.external_jobid for job in here if job.external_jobid.split("_")[0] not in listed}
