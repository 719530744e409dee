"""Let a simulation go on from where an earlier job left it."""

import signal
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from nessflow.errors import NessflowError
from nessflow.pipeline.job import Job, job_key
from nessflow.pipeline.progress import Progress
from nessflow.storage import archive

SHORTEST_PAUSE, LONGEST_PAUSE = 10, 600  # seconds between checkpoints
SHARE_AT_RISK = 0.05  # of the time so far
SHARE_FOR_WRITING = 0.01
STOPS = (signal.SIGINT, signal.SIGTERM)


def checkpoint(job: Job) -> Path:
    return job.cache / "checkpoints" / f"{job.key}.zip"


def beginnings(job: Job) -> list[Path]:
    """Where the shards of the same run with as many replicas or fewer would be, longest first."""
    first, stop = job.parameters["replicas"]
    fewer = (job.parameters | {"replicas": [first, end]} for end in range(stop, first, -1))
    return [job.output.with_stem(job_key(job.stage, given, job.code, {})) for given in fewer]


def resume(simulation: Any, job: Job) -> None:
    """From this job's checkpoint, or from one of its beginnings."""
    shards = beginnings(job)
    for path in (checkpoint(job), *shards):
        try:
            with suppress(FileNotFoundError):
                saved = {n.removesuffix(".npy"): v for n, v in archive.read_all(path).items()}
                (simulation.take_over if path in shards else simulation.restore)(saved)
                print(f"{job.label}: resuming at {simulation.progress:.0%}", file=sys.stderr)
                return
        except archive.DamagedError:
            print(f"{job.label}: {path} is damaged, and is passed over", file=sys.stderr)


def run_to_the_end(simulation: Any, job: Job, pause: float | None) -> None:
    """With a checkpoint every `pause` seconds, and one at Ctrl-C or a queue's time limit."""
    signals: list[int] = []
    usual = {stop: signal.signal(stop, lambda number, _: signals.append(number)) for stop in STOPS}
    report, start = Progress(job.label, simulation.progress), time.monotonic()
    due = start + (pause or SHORTEST_PAUSE)
    for progress in simulation.stretches():
        report(progress)
        if signals or (time.monotonic() >= due and progress < 1):
            before = time.monotonic()
            arrays = {f"{name}.npy": values for name, values in simulation.snapshot().items()}
            archive.write(checkpoint(job), arrays)
            now = time.monotonic()
            due = now + (pause or _pause(now - start, now - before))
            if signals:
                raise NessflowError(f"Stopped at {progress:.0%}. The next run goes on from there.")
    for stop, handler in usual.items():
        signal.signal(stop, handler)


def _pause(elapsed: float, writing: float) -> float:
    pause = max(SHORTEST_PAUSE, SHARE_AT_RISK * elapsed, writing / SHARE_FOR_WRITING)
    return min(pause, LONGEST_PAUSE)
