"""Print the progress of a long job from time to time."""

import sys
import time

SECONDS_BETWEEN_LINES = 30


class Progress:
    """A callback that prints how much of a job is done, and how long the rest will take.

    Lines are at least 30 seconds apart, and become rarer as the job goes on. `begun_at` is the
    fraction that was done at the start, if the job resumes a checkpoint.
    """

    def __init__(self, label: str, begun_at: float) -> None:
        self.label, self.begun_at = label, begun_at
        self.start = self.last = time.monotonic()

    def __call__(self, fraction: float) -> None:
        """Take the fraction of the job that is done, and print a line to stderr if one is due."""
        now = time.monotonic()
        if now - self.last >= max(SECONDS_BETWEEN_LINES, (now - self.start) / 10):
            self.last = now
            minutes = (now - self.start) * (1 - fraction) / (fraction - self.begun_at) / 60
            print(f"{self.label}: {fraction:.0%}, {minutes:.1f} min to go", file=sys.stderr)
