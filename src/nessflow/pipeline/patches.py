"""The two changes that nessflow makes to private parts of Snakemake, which has no hook for them.

Neither changes a result. If a release of Snakemake has moved the part that one needs, the run goes
on without it, after one warning.
"""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from nessflow.pipeline import paths
from nessflow.pipeline.queues import QueueWatch
from nessflow.pipeline.worker import Worker


def apply_patches(workflow: Any) -> None:
    """Make each change that this Snakemake allows. Call this before the first job."""
    patches: dict[Callable[[Any], None], str] = {
        _start_scripts_quickly: "jobs start more slowly",
        _watch_the_queue: "Ctrl-C may leave jobs in a cluster's queue",
    }
    losses = []
    for patch, loss in patches.items():
        try:
            patch(workflow)
        except Exception:  # there is no telling how another release fails
            losses.append(loss)
    if losses:
        print(
            f"Warning: nessflow does not know this release of Snakemake, so {' and '.join(losses)}."
            " The results are the same. Upgrade nessflow, or use envs/requirements.txt.",
            file=sys.stderr,
        )


def _watch_the_queue(workflow: Any) -> None:
    executor = workflow.scheduler._executor
    if workflow.non_local_exec:
        QueueWatch(executor)


def _start_scripts_quickly(_workflow: Any) -> None:
    """Give the worker those of nessflow's scripts that need nothing else from Snakemake."""
    from snakemake.script import PythonScript

    if sys.platform != "linux":  # elsewhere, system libraries do not survive a fork
        return
    in_new_process, worker = PythonScript.execute_script, Worker()

    def execute_script(self: Any, file: str, *more: Any, **options: Any) -> None:
        if _is_plain_stage(self):
            worker.run(file)
        else:
            in_new_process(self, file, *more, **options)

    PythonScript.execute_script = execute_script


def _is_plain_stage(script: Any) -> bool:
    """Tell whether a script is one of ours, on one core and in this environment."""
    try:
        folder = script.is_local and Path(script.local_path).resolve().parent
        is_elsewhere = script.conda_env or script.container_img or script.env_modules
        is_ours = folder == (paths.WORKFLOW / "scripts").resolve()
        return is_ours and not is_elsewhere and script.threads == 1
    except AttributeError:  # Snakemake's own way of running it is always right
        return False
