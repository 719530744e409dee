"""Find out which files in the cache are still in use, for `nessflow cache`.

A cache may serve several checkouts, so each run writes the keys that it uses to a file in `uses/`.
That record counts as long as its config files exist, and the next run of the same config replaces
it.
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
from nessflow.pipeline import blow_ups, paths
from nessflow.pipeline.fingerprint import digest
from nessflow.pipeline.plan import Plan
from nessflow.pipeline.trajectories import GRIDS, ShardSettings
from nessflow.storage.archive import PARTIAL, replacing
from nessflow.storage.shards import END_STATES

NAME = re.compile(
    r"\.?([0-9a-f]{24}(?:-\d+-\d+)?)"  # the key
    r"(-[0-9a-f]{24})?(\.npz|\.zip|\.log|\.error)?(\.\w{32}\.partial)?"
)
ABANDONED_AFTER = 24 * 3600  # seconds; a younger partial file may be another run's


@dataclass(frozen=True)
class Entry:
    """One file or folder in the cache.

    Attributes
    ----------
    path
        Where it is.
    kind
        The stage that made it, or its folder, such as `checkpoints` or `logs`.
    size
        In bytes, with a folder's contents.
    used
        Whether it has to be kept.
    """

    path: Path
    kind: str
    size: int
    used: bool


def keys(plan: Plan) -> list[str]:
    """List the cache keys that a config uses.

    Beside the jobs' own, these are of the files that simulations would go on from, of compiled code
    and time grids, and of the trajectories that are set aside because the simulator was edited.
    A steered study also keeps its earlier rounds, from which another target would go on.
    """
    shards = [job.settings for job in plan.jobs.values() if isinstance(job.settings, ShardSettings)]
    begun = {run.path.stem for shard in shards for run in (shard.checkpoint, shard.earlier) if run}
    compiled = {digest(shard.code) for shard in shards}
    others = begun | compiled | plan.trajectories.set_aside | plan.trajectories.own_grids
    others |= {key for steering in plan.steerings.values() for key in steering.used}
    return [*plan.jobs, *sorted(others)]


def note_use(plan: Plan, files: Iterable[str | Path], overrides: Mapping[str, Any]) -> None:
    """Record the keys that a run uses, so that pruning the cache keeps their files.

    Runs that differ in their config files, or in the `overrides` of `--config`, get separate
    records.
    """
    configs = sorted(str(Path(file).resolve()) for file in files)
    note = {"cache": str(plan.cache.resolve()), "configs": configs, "keys": keys(plan)}
    path = plan.cache / "uses" / f"{digest([configs, repr(overrides)])}.json"
    with suppress(OSError), replacing(path) as partial:  # a full disk is reported by the jobs
        partial.write_text(json.dumps(note))


def noted_uses(cache: Path) -> Iterator[tuple[list[str], list[str]]]:
    """Yield the config files and the keys of each earlier run whose config files still exist."""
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
    """List what nessflow has put into the cache, ignoring any other files in that folder.

    A partly written file counts as used for a day, whatever its key.
    """
    stages = paths.stages()
    folders = [*stages, "checkpoints", END_STATES, blow_ups.FOLDER, GRIDS, "numba"]
    folders.append(paths.OBSERVE_CHECKPOINTS)
    folders += (f"logs/{stage}" for stage in stages)
    for folder in folders:
        for path in sorted((plan.cache / folder).glob("*")):
            with suppress(FileNotFoundError):  # a running job has replaced it
                if key := NAME.fullmatch(path.name):
                    status, is_used = path.stat(), key[1] in used
                    if path.suffix == PARTIAL:
                        is_used = time.time() - status.st_mtime < ABANDONED_AFTER
                    size = status.st_size + sum(part.stat().st_size for part in path.rglob("*"))
                    yield Entry(path, folder.partition("/")[0], size, is_used)
