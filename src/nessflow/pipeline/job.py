"""A job as its script sees it."""

import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nessflow.errors import NessflowError
from nessflow.pipeline.fingerprint import code_digest

ERROR_MARK = "Error: "


@dataclass(frozen=True)
class Job:
    """The key covers `parameters`, `code` and the inputs' keys. Nothing else may shape a result."""

    stage: str
    key: str
    parameters: Mapping[str, Any]
    code: str
    inputs: Mapping[str, list[Path]]
    output: Path
    script: Path
    log: Path
    label: str

    def input(self, name: str) -> Path:
        (path,) = self.inputs[name]
        return path

    def check_code(self) -> None:
        if code_digest(self.script) != self.code:
            raise NessflowError("The code changed after this job was planned. Run again.")


@contextmanager
def running(job: Job) -> Iterator[Job]:
    """Keep the log, and end on a curable fault with its message alone."""
    job.log.write_text(f"{job.stage}: {job.label}\n{job.parameters}\n", encoding="utf-8")
    try:
        job.check_code()
        yield job
    except (NessflowError, OSError) as error:
        _note(job, f"{ERROR_MARK}{job.label}: {error}")
        sys.exit(f"{ERROR_MARK}{job.label}: {error}")
    except Exception:
        _note(job, traceback.format_exc())
        raise


def _note(job: Job, text: str) -> None:
    with job.log.open("a", encoding="utf-8") as log:
        print(text, file=log)
