"""A job as its script sees it."""

import errno
import sys
import traceback
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nessflow.errors import NessflowError
from nessflow.pipeline.fingerprint import code_digest, digest

ERROR_MARK = "Error: "


def job_key(
    stage: str, parameters: Mapping[str, Any], code: str, inputs: Mapping[str, Sequence[str]]
) -> str:
    return digest([stage, parameters, code, inputs])


@dataclass(frozen=True)
class Job:
    """The key covers `parameters`, `code` and the inputs' keys. Nothing else may shape a result."""

    stage: str
    key: str
    parameters: dict[str, Any]
    code: str
    inputs: Mapping[str, list[Path]]
    output: Path
    script: Path
    log: Path
    label: str
    module: str  # the simulator that the script imports, so that no other one is in its key
    files: tuple[Path, ...] = ()  # the user's; their hashes are among the parameters

    @property
    def cache(self) -> Path:
        return self.output.parents[1]

    def input(self, name: str) -> Path:
        (path,) = self.inputs[name]
        return path

    def check_code(self) -> None:
        if code_digest(self.script, self.module) != self.code:
            raise NessflowError("The code changed after this job was planned. Run again.")


@contextmanager
def running(job: Job) -> Iterator[Job]:
    """Keep the log, and end on a curable fault with its message alone."""
    try:
        job.log.write_text(f"{job.stage}: {job.label}\n{job.parameters}\n", encoding="utf-8")
        job.check_code()
        yield job
    except (NessflowError, OSError, MemoryError) as error:
        _note(job, message := f"{ERROR_MARK}{job.label}: {explained(error)}")
        sys.exit(message)
    except Exception:
        _note(job, traceback.format_exc())
        raise


def explained(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "There is too little memory. Lower run.shard_size or run.fine_duration."
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return (
            "The disk is full. Free some space (`nessflow cache --prune`) and run again; "
            "what is finished is kept."
        )
    return str(error)


def _note(job: Job, text: str) -> None:
    with suppress(OSError), job.log.open("a", encoding="utf-8") as log:
        print(text, file=log)
