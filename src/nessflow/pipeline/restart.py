"""Go on with the other cases of a config after one has failed.

Snakemake cannot drop jobs from a run, and a study's tables need all of its cases. So the same
command is run again, with a plan that leaves out the failed ones. It finds all finished work in the
cache. The failed jobs are handed on through the environment, so the user's next run tries them
again.
"""

import atexit
import os
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from nessflow.pipeline.plan import Plan

FAILED_JOBS = "NESSFLOW_FAILED_JOBS"


def failed_before() -> frozenset[str]:
    """Give the keys of the jobs that have failed since the user started the command."""
    return frozenset(os.getenv(FAILED_JOBS, "").split())


class Restart:
    """Decides whether a run that ends with an error is followed by another."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self.is_stopped = plan, False

    def watch_for_stops(self) -> None:
        """Notice Ctrl-C and SIGTERM, and leave the reaction to Snakemake."""
        for stop in (signal.SIGINT, signal.SIGTERM):
            if callable(handler := signal.getsignal(stop)):
                with suppress(ValueError):  # a program runs Snakemake in a thread
                    signal.signal(stop, partial(self._note_stop, handler))

    def arrange(self) -> bool:
        """Have the command run again at its end, if that can publish more. Tell whether it will."""
        plan = self._plan
        begun = {job.key for job in plan.missing([plan.page]) if job.log.exists()}
        failed = begun - plan.failed_jobs
        is_command = "snakemake" in sys.argv[0]  # and not a program that uses Snakemake's API
        if self.is_stopped or not is_command or not plan.can_go_on_without(failed):
            return False
        os.environ[FAILED_JOBS] = " ".join(failed | plan.failed_jobs)
        # By then Snakemake has removed its locks, and is back in the folder where it was started.
        atexit.register(_run_again)
        return True

    def _note_stop(self, handler: Callable[..., Any], *arguments: Any) -> None:
        self.is_stopped = True
        handler(*arguments)


def _run_again() -> None:
    print("\nThe other cases go on without those that have failed.\n", file=sys.stderr, flush=True)
    sys.stdout.flush()
    os.execv(sys.executable, [sys.executable, *sys.orig_argv[1:]])
