"""Estimate how long a run still takes, from its jobs' expected costs and their speed so far."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

BAR = 20  # characters
SECONDS_OF_TRUST = 2  # what the expected costs count for, against the times that were measured


class ExpectedJob(NamedTuple):
    """A job that has yet to finish."""

    stage: str
    seconds: float


class TimeLeft:
    """Each stage's expected times are scaled by how long its jobs have really taken.

    A stage that has not begun takes the mean scale of those that have. `jobs` are given by key.
    """

    def __init__(self, jobs: Mapping[str, ExpectedJob], cores: int) -> None:
        self._waiting, self._cores = dict(jobs), cores
        self._started: dict[str, float] = {}
        self._finished: list[tuple[ExpectedJob, float]] = []  # with the time that each took

    @property
    def running(self) -> list[str]:
        """The keys of the jobs that have started and not ended."""
        return [*self._started]

    def expect(self, jobs: Mapping[str, ExpectedJob]) -> None:
        """Add jobs that were not known at first."""
        self._waiting |= jobs

    def start(self, key: str, now: float) -> None:
        """Note that a job starts."""
        if key in self._waiting:
            self._started[key] = now

    def finish(self, key: str, now: float) -> None:
        """Note that a job has succeeded."""
        if key in self._started:
            self._finished.append((self._waiting.pop(key), now - self._started.pop(key)))

    def seconds(self, fractions: Mapping[str, float], now: float) -> float:
        """Estimate the time to the end. `fractions` says how far the running jobs have come."""
        done = [(job.stage, job.seconds, taken) for job, taken in self._finished]
        for key, fraction in fractions.items():
            if fraction and key in self._started:
                job = self._waiting[key]
                done.append((job.stage, fraction * job.seconds, now - self._started[key]))
        expected, taken = defaultdict[str, float](float), defaultdict[str, float](float)
        for stage, own_expected, own_taken in done:
            expected[stage] += own_expected
            taken[stage] += own_taken
        scales = {
            stage: (taken[stage] + SECONDS_OF_TRUST) / (expected[stage] + SECONDS_OF_TRUST)
            for stage in expected
        }
        usual = sum(scales.values()) / len(scales) if scales else 1
        left = [
            job.seconds * scales.get(job.stage, usual) * (1 - fractions.get(key, 0))
            for key, job in self._waiting.items()
        ]
        side_by_side = max(self._cores, len(self._started))  # a queue has no number of cores
        return max([sum(left) / side_by_side, *left])


def progress_bar(share: float) -> str:
    """Draw the share of the work that is done, as in `[####......]`."""
    return f"[{'#' * int(BAR * share):.<{BAR}}]"


def in_words(seconds: float) -> str:
    """Round a duration to what an estimate deserves, such as `3 min`."""
    if seconds < 55:
        return f"{max(5, 5 * round(seconds / 5))} s"
    if seconds < 5400:
        return f"{round(seconds / 60)} min"
    return f"{seconds / 3600:.2g} h" if seconds < 3e5 else f"{seconds / 86400:.0f} days"
