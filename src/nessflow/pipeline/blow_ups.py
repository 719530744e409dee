"""Remember the simulations that have blown up, so that a study can go on without their cases.

The same parameters would blow up again, so that is a result like any other, and the cache keeps it.
The plan leaves out each case that needs such a simulation, and the report names it with its cure.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from nessflow.errors import BlowUpError
from nessflow.pipeline.job import Job
from nessflow.storage.archive import replacing

FOLDER = "blow_ups"


def blow_up_of(jobs: Iterable[Job[Any]]) -> str:
    """Give the message of the first of these jobs that is known to blow up, or an empty text."""
    for job in jobs:
        with suppress(FileNotFoundError):
            message = _record(job).read_text("utf-8", "replace")
            if not job.output.exists():
                return message
    return ""


@contextmanager
def remembering_blow_up(job: Job[Any]) -> Iterator[None]:
    """Record a blow-up of a simulation, and refuse to repeat a known one."""
    if known := blow_up_of([job]):  # a queue's retry
        raise BlowUpError(known)
    try:
        yield
    except BlowUpError as error:
        with replacing(_record(job)) as partial:
            partial.write_text(str(error), encoding="utf-8")
        raise


def _record(job: Job[Any]) -> Path:
    return job.cache / FOLDER / f"{job.key}.error"
