"""What a running job tells the user: remarks, and how far a simulation has come."""

import os
import sys
import time
from contextlib import suppress
from typing import Any

from nessflow.pipeline.job import DISPLAY, Job

SECONDS_BETWEEN_LINES = 30
SECONDS_BETWEEN_WRITES = 1


def remark(job: Job[Any], text: str) -> None:
    """Add a line to the job's log. It is printed too, unless the progress display is on."""
    with suppress(OSError), job.log.open("a", encoding="utf-8") as log:
        print(text, file=log)
    if not os.getenv(DISPLAY):
        print(f"{job.label}: {text}", file=sys.stderr)


def fraction_done(job: Job[Any]) -> float:
    """Read what `Progress` last wrote for a running job."""
    with suppress(OSError, ValueError):
        return float(job.progress.read_text())
    return 0.0


class Progress:
    """A callback that tells how much of a job is done: the progress display, and the job's log.

    Both hear from it less often as the job goes on. `begun_at` is the fraction that was done at the
    start, if the job resumes a checkpoint.
    """

    def __init__(self, job: Job[Any], begun_at: float) -> None:
        self.job, self.begun_at = job, begun_at
        self.start = self.last_line = self.last_write = time.monotonic()

    def __call__(self, fraction: float) -> None:
        """Take the fraction of the whole job that is done."""
        now, share = time.monotonic(), (fraction - self.begun_at) / (1 - self.begun_at or 1)
        if now - self.last_write >= max(SECONDS_BETWEEN_WRITES, (now - self.start) / 100):
            self.last_write = now
            with suppress(OSError):
                self.job.progress.write_text(f"{share:.4f}")
        if now - self.last_line >= max(SECONDS_BETWEEN_LINES, (now - self.start) / 10) and share:
            self.last_line = now
            minutes = (now - self.start) * (1 - share) / share / 60
            remark(self.job, f"{fraction:.0%}, {minutes:.1f} min to go")
