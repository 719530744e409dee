"""A job as its script sees it."""

import errno
import gc
import os
import sys
import traceback
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Generic, TypeVar

from nessflow.errors import NessflowError
from nessflow.pipeline.fingerprint import script_digest

Settings = TypeVar("Settings")

INTERRUPTED = 130  # the exit status after Ctrl-C
CODE_CHANGED = "The code changed after this job was planned. Run again."
DISPLAY = "NESSFLOW_DISPLAY"  # in the environment while the progress display speaks for the jobs


@dataclass(frozen=True)
class Job(Generic[Settings]):
    """One run of a stage's script. It writes `output`, whose name is the `key`.

    The key of an analysis covers the settings, the code and the inputs' keys, so nothing else may
    shape its result.
    """

    stage: str
    key: str
    label: str  # for messages
    settings: Settings
    script: Path
    code: str  # the digest of the script, with what it imports
    output: Path
    log: Path
    inputs: Mapping[str, Path | list[Path]] = field(default_factory=dict)  # named as in the rule
    needs: Sequence[str] = ()  # the keys of the jobs that make those
    replicas: Mapping[str, int] = field(default_factory=dict)  # to take of an input's shards
    of_owner: Mapping[str, list[str]] = field(default_factory=dict)  # names of each case's inputs
    files: tuple[Path, ...] = ()  # the user's; their digests are among the settings

    @property
    def cache(self) -> Path:
        """The cache folder."""
        return self.output.parents[1]

    @property
    def failure(self) -> Path:
        """The file that holds the message of a fault that the user can cure."""
        return self.log.with_suffix(".error")

    @property
    def progress(self) -> Path:
        """The file that holds the fraction of a long job that is done."""
        return self.log.with_suffix(".progress")

    def why_failed(self) -> str:
        """Give the message that the job has left, or else point to its log."""
        with suppress(OSError):
            last = self.failure.read_text(encoding="utf-8").strip().rpartition("Error: ")[2]
            return last.removeprefix(f"{self.label}: ")
        return (
            f"Its job {self.stage} has crashed or was killed, perhaps for lack of memory or time. "
            f"See {self.log}, and run again."
        )

    def by_owner(self, inputs: Iterable[str | Path]) -> dict[str, list[Path]]:
        """Sort the input files of a job that reads many cases by the case that each belongs to."""
        given = {Path(file).name: Path(file) for file in inputs}
        if any(name not in given for names in self.of_owner.values() for name in names):
            raise NessflowError(f"The rule {self.stage} lacks one of {', '.join(self.inputs)}.")
        return {owner: [given[name] for name in names] for owner, names in self.of_owner.items()}


@contextmanager
def running(job: Job[Settings]) -> Iterator[None]:
    """Wrap the work of a script: keep its log, and end a curable fault without a traceback.

    The job is refused if its code has changed since it was planned.
    """
    try:
        job.log.write_text(f"{job.stage}: {job.label}\n{job.settings}\n", encoding="utf-8")
        if script_digest(job.script) != job.code:
            raise NessflowError(CODE_CHANGED)
        with warnings.catch_warnings():
            warnings.showwarning = partial(_show_warning, job.label)
            yield
    except (NessflowError, OSError, MemoryError) as error:
        message = failure_message(job.label, error)
        for path in (job.log, job.failure):
            _append(path, message)
        sys.exit(1 if os.getenv(DISPLAY) else message)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except Exception:
        _append(job.log, traceback.format_exc())
        raise
    gc.freeze()  # the process ends here; a last search for garbage would only delay that


def failure_message(label: str, error: Exception) -> str:
    """Word the cause and the cure of a `NessflowError`, an `OSError` or a `MemoryError`."""
    text = str(error)
    if isinstance(error, MemoryError):
        text = "There is too little memory. Lower run.shard_size or run.fine_duration."
    elif isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        text = (
            "The disk is full. Free some space (`nessflow cache --prune`) and run again; "
            "what is finished is kept."
        )
    return f"Error: {label}: {text}"


def _show_warning(label: str, message: Warning | str, *_: object) -> None:
    """Jobs run side by side, so a library's warning has to say which of them it concerns."""
    print(f"Warning: {label}: {message}", file=sys.stderr)


def _append(path: Path, text: str) -> None:
    with suppress(OSError), path.open("a", encoding="utf-8") as file:
        print(text, file=file)
