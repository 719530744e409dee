"""A line now and then from a job that takes long."""

import sys
import time

SECONDS_BETWEEN_LINES = 30


class Progress:
    def __init__(self, label: str) -> None:
        self.label = label
        self.start = self.last = time.monotonic()

    def __call__(self, fraction: float) -> None:
        now = time.monotonic()
        if now - self.last >= max(SECONDS_BETWEEN_LINES, (now - self.start) / 10):
            self.last = now
            minutes = (now - self.start) * (1 / fraction - 1) / 60
            print(f"{self.label}: {fraction:.0%}, {minutes:.1f} min to go", file=sys.stderr)
