"""An index of the shards and checkpoints in a cache, by the identity of their physics.

A file is recognised by what is stored in it, so it is found whatever `shard_size`, number of
replicas or release it was made with. Files are named `<digest>-<first>-<stop>`. Those with the same
digest differ only in their replicas, so one of them is opened for all.
"""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path
from typing import Any

from nessflow.errors import NessflowError
from nessflow.pipeline.identity import BlessedCode, identity, process
from nessflow.pipeline.released import as_released, logged_header, released_keys
from nessflow.simulation.burst import burst_schedule
from nessflow.simulation.run_spec import RunSpec
from nessflow.storage import archive
from nessflow.storage.shards import HEADER, Code, Header, count_finished, end_state_file, has_burst

NAME = re.compile(r"[0-9a-f]{24}(-\d+-\d+)?")
# A damaged file, one that a running job has just removed, or one of a system that is unknown here.
UNUSABLE = (NessflowError, FileNotFoundError, PermissionError, KeyError, TypeError)


@dataclass(frozen=True)
class StoredRun:
    """A shard or a checkpoint in the cache."""

    path: Path
    spec: RunSpec[Any]
    replicas: range
    code: Code | None
    is_first_release: bool = False
    finished: int | None = None  # of a checkpoint: the replicas that have run to the end
    has_burst: bool = False

    @property
    def lacks_burst(self) -> bool:
        """Whether it has finished replicas without the burst that a new run would record."""
        return self.finished != 0 and not self.has_burst and bool(burst_schedule(self.spec))

    @property
    def has_end_state(self) -> bool:
        """Whether a longer run can go on from it."""
        return self.finished is None and end_state_file(self.path).exists()


class StoredRuns:
    """What a cache holds at the time when this is made."""

    def __init__(self, cache: Path, blessed: BlessedCode) -> None:
        self._blessed = blessed
        self._found: dict[str, list[StoredRun]] = defaultdict(list)
        # Checkpoints come first: a job that ends meanwhile has its shard before it removes one.
        self._checkpoints = {path.stem: path for path in _listed(cache / "checkpoints", ".zip")}
        for path in self._checkpoints.values():
            with suppress(*UNUSABLE):
                has_header = HEADER in archive.names(path)
                header = Header.read(path) if has_header else logged_header(cache, path.stem)
                if header:
                    self._enter(_recognised(path, header, count_finished(path)))
        shards = _listed(cache / "simulate", ".npz")
        for _, paths in groupby(shards, lambda path: path.stem.partition("-")[0]):
            self._enter_alike([*paths])

    def of(self, physics: str) -> list[StoredRun]:
        """List the shards and checkpoints with this `identity`, or of this `process`."""
        return self._found.get(physics, [])

    def unlogged_checkpoint(
        self, physics: str, spec: RunSpec[Any], replicas: range
    ) -> StoredRun | None:
        """Look for a released checkpoint of exactly these replicas, in case its log is gone."""
        if self._checkpoints and physics == identity(spec, self._blessed.versions(spec, None)):
            header = as_released(Header.of(spec, replicas))
            for key in released_keys(header).keys() & self._checkpoints.keys():
                with suppress(*UNUSABLE):
                    path = self._checkpoints[key]
                    return StoredRun(path, spec, replicas, None, finished=count_finished(path))
        return None

    def _enter_alike(self, paths: list[Path]) -> None:
        for path in paths:
            with suppress(*UNUSABLE):
                if run := _recognised(path, Header.read(path)):
                    self._enter(*(_sibling(run, other) for other in paths))
                return

    def _enter(self, *runs: StoredRun | None) -> None:
        """Add runs that have the same identity."""
        if first := runs[0]:
            versions = self._blessed.versions(first.spec, first.code)
            for physics in (identity(first.spec, versions), process(first.spec, versions)):
                self._found[physics] += filter(None, runs)


def _listed(folder: Path, suffix: str) -> list[Path]:
    return sorted(path for path in folder.glob(f"*{suffix}") if NAME.fullmatch(path.stem))


def _recognised(path: Path, header: Header, finished: int | None = None) -> StoredRun | None:
    """None if there is no telling what code made the file."""
    is_first_release = False if header.code else released_keys(header).get(path.stem)
    if is_first_release is None or not (spec := header.spec):
        return None
    replicas, code = header.replicas, header.code
    return StoredRun(path, spec, replicas, code, is_first_release, finished, has_burst(path))


def _sibling(run: StoredRun, path: Path) -> StoredRun:
    _, *edges = path.stem.split("-")
    return replace(run, path=path, replicas=range(*map(int, edges))) if edges else run
