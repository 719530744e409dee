"""Which files of the cache some config still uses.

A cache may serve several checkouts, so each run notes the keys that it uses in `uses/`. A note
holds while its config files exist, and the next run of the same config replaces it.
"""

import json
import os
import re
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nessflow.errors import NessflowError
from nessflow.pipeline import paths
from nessflow.pipeline.fingerprint import digest
from nessflow.pipeline.plan import Plan
from nessflow.pipeline.trajectories import ShardSettings
from nessflow.storage.archive import PARTIAL, replacing

NAME = re.compile(
    r"\.?([0-9a-f]{24}(?:-\d+-\d+)?)"  # the key
    r"(-[0-9a-f]{24})?(\.npz|\.zip|\.log|\.error)?(\.\w{32}\.partial)?"
)
ABANDONED_AFTER = 24 * 3600  # seconds; a younger partial file may be another run's


@dataclass(frozen=True)
class Entry:
    path: Path
    kind: str
    size: int
    used: bool


def keys(plan: Plan) -> list[str]:
    """Those of the jobs, of the shards that they would go on from, and of the machine code."""
    shards = [job.settings for job in plan.jobs.values() if isinstance(job.settings, ShardSettings)]
    begun = {shard.checkpoint.path.stem for shard in shards if shard.checkpoint}
    compiled = {digest(shard.code) for shard in shards}
    return [*plan.jobs, *sorted(begun | compiled | plan.trajectories.set_aside)]


def note_use(plan: Plan, files: Iterable[str | Path], overrides: Mapping[str, Any]) -> None:
    configs = sorted(str(Path(file).resolve()) for file in files)
    note = {"cache": str(plan.cache.resolve()), "configs": configs, "keys": keys(plan)}
    path = plan.cache / "uses" / f"{digest([configs, repr(overrides)])}.json"
    with suppress(OSError), replacing(path) as partial:  # a full disk is reported by the jobs
        partial.write_text(json.dumps(note))


def noted_uses(cache: Path) -> Iterator[tuple[list[str], list[str]]]:
    """The config files and the keys of each note that holds."""
    for path in sorted(cache.glob("uses/*.json")):
        try:
            note = json.loads(path.read_bytes())
            origin, configs, used = note["cache"], note["configs"], note["keys"]
        except (ValueError, KeyError) as error:
            raise NessflowError(f"{path} is damaged. Delete it and try again.") from error
        moved = [os.path.normpath(cache.resolve() / os.path.relpath(f, origin)) for f in configs]
        for files in (configs, moved):  # the project may have moved, with its cache
            if all(Path(file).exists() for file in files):
                yield files, used
                break


def entries(plan: Plan, used: set[str]) -> Iterator[Entry]:
    """Only what nessflow has put into the cache, which may be a folder that holds other things."""
    stages = [script.stem for script in paths.WORKFLOW.glob("scripts/*.py")]
    folders = [*stages, "checkpoints", "numba", *(f"logs/{stage}" for stage in stages)]
    for folder in folders:
        for path in sorted((plan.cache / folder).glob("*")):
            with suppress(FileNotFoundError):  # a running job has replaced it
                if key := NAME.fullmatch(path.name):
                    status, is_used = path.stat(), key[1] in used
                    if path.suffix == PARTIAL:
                        is_used = time.time() - status.st_mtime < ABANDONED_AFTER
                    size = status.st_size + sum(part.stat().st_size for part in path.rglob("*"))
                    yield Entry(path, folder.partition("/")[0], size, is_used)
