"""A job as its script sees it."""

import errno
import gc
import sys
import traceback
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Generic, TypeVar

from nessflow.errors import NessflowError
from nessflow.pipeline.fingerprint import script_digest

Settings = TypeVar("Settings")

CODE_CHANGED = "The code changed after this job was planned. Run again."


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
    inputs: Mapping[str, list[Path]] = field(default_factory=dict)  # named as in the rule
    replicas: Mapping[str, int] = field(default_factory=dict)  # to take of an input's shards
    of_case: Mapping[str, list[Path]] = field(default_factory=dict)  # a study's inputs, by case
    files: tuple[Path, ...] = ()  # the user's; their digests are among the settings

    @property
    def cache(self) -> Path:
        """The cache folder."""
        return self.output.parents[1]

    @property
    def failure(self) -> Path:
        """The file that holds the message of a fault that the user can cure."""
        return self.log.with_suffix(".error")

    def input(self, name: str) -> Path:
        """Give the only file of an input."""
        (path,) = self.inputs[name]
        return path


@contextmanager
def running(job: Job[Settings]) -> Iterator[None]:
    """Wrap the work of a script: keep its log, and end a curable fault without a traceback.

    Parameters
    ----------
    job
        The script's. It is refused if the code has changed since it was planned.

    Yields
    ------
    None
        Once, for the work.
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
        sys.exit(message)
    except Exception:
        _append(job.log, traceback.format_exc())
        raise
    gc.freeze()  # the process ends here; a last search for garbage would only delay that


def failure_message(label: str, error: Exception) -> str:
    """Explain a fault that the user can cure.

    Parameters
    ----------
    label
        What was being worked on.
    error
        A `NessflowError`, an `OSError` or a `MemoryError`.

    Returns
    -------
    str
        The cause and the cure.
    """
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
