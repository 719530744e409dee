"""What nessflow adds to Snakemake: quick job starts, a watch on the queue, a way past a blow-up.

This module and `queues` are the only ones that reach into Snakemake's internals.
"""

import os
import sys
from pathlib import Path
from typing import Any

from snakemake.script import PythonScript

from nessflow.pipeline import paths
from nessflow.pipeline.blow_ups import blow_up_of
from nessflow.pipeline.plan import Plan
from nessflow.pipeline.queues import QueueWatch
from nessflow.pipeline.workers import Workers


class Session:
    """One run of Snakemake, from its first job on.

    Parameters
    ----------
    workflow
        Snakemake's object of that name.
    plan
        All jobs of the config.
    """

    def __init__(self, workflow: Any, plan: Plan) -> None:
        self.workflow, self.plan, self._is_cancelled = workflow, plan, False

    def start(self) -> None:
        """Begin to watch the executor. Call this before the first job."""
        executor = self.workflow.scheduler._executor
        cancel = executor.cancel

        def noted_cancel() -> None:
            self._is_cancelled = True
            cancel()

        executor.cancel = noted_cancel
        if hasattr(executor, "check_active_jobs"):
            QueueWatch(executor)
        if sys.platform == "linux":  # elsewhere, system libraries do not survive a fork
            _start_scripts_from(Workers())

    def go_on_after_blow_up(self) -> None:
        """Replace this process by a new run of the same command, if a further case has blown up.

        Snakemake cannot drop jobs from a run. The new run's plan leaves out that case, and finds
        all finished work in the cache. Nothing happens if the user has stopped the run.
        """
        is_stopped = self._is_cancelled or self.workflow.scheduler._user_kill
        is_command = "snakemake" in sys.argv[0]  # and not a program that uses Snakemake's API
        message = blow_up_of(self.plan.missing([self.plan.page]))
        if message and is_command and not is_stopped:
            print(f"\n{message}\nThe other cases go on without it.\n", file=sys.stderr, flush=True)
            self.workflow.persistence.unlock()
            os.execv(sys.executable, [sys.executable, *sys.orig_argv[1:]])


def _start_scripts_from(workers: Workers) -> None:
    """Give the workers those of nessflow's scripts that need nothing else from Snakemake."""
    in_new_process, folder = PythonScript.execute_script, (paths.WORKFLOW / "scripts").resolve()

    def execute_script(self: Any, file: str, edit: bool = False) -> None:
        is_ours = self.is_local and Path(self.local_path).resolve().parent == folder
        is_special = self.conda_env or self.container_img or self.env_modules or self.threads > 1
        if is_ours and not is_special:
            workers.run(file)
        else:
            in_new_process(self, file, edit)

    PythonScript.execute_script = execute_script
