"""A line now and then from a job that takes long."""

import sys
import time

SECONDS_BETWEEN_LINES = 30


class Progress:
    def __init__(self, label: str, begun_at: float) -> None:
        self.label, self.begun_at = label, begun_at
        self.start = self.last = time.monotonic()

    def __call__(self, fraction: float) -> None:
        now = time.monotonic()
        if now - self.last >= max(SECONDS_BETWEEN_LINES, (now - self.start) / 10):
            self.last = now
            minutes = (now - self.start) * (1 - fraction) / (fraction - self.begun_at) / 60
            print(f"{self.label}: {fraction:.0%}, {minutes:.1f} min to go", file=sys.stderr)
