"""Cover the replicas of a simulation with the shards that are stored, and plan the rest.

On a cluster, every job plans the run again while others finish. That gives the same jobs each time,
because new shards end at fixed multiples of the shard size, or where a stored one begins.
"""

from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from nessflow.pipeline.fingerprint import digest
from nessflow.pipeline.identity import BlessedCode, current_code, identity, part_names
from nessflow.pipeline.stored import StoredRun, StoredRuns
from nessflow.simulation.run_spec import RunSpec
from nessflow.storage.shards import Code, Header


@dataclass(frozen=True)
class ShardSettings:
    """What a job of the stage `simulate` is given."""

    key: str
    spec: RunSpec[Any]
    replicas: range
    code: Code
    checkpoint: StoredRun | None = None  # to go on from

    @property
    def header(self) -> Header:
        """What its files say of themselves."""
        return Header.of(self.spec, self.replicas, self.code)


@dataclass(frozen=True)
class Trajectories:
    """The first replicas of a simulation, as the analysis sees them."""

    key: str  # it does not depend on how they are cut into shards
    shards: Sequence[ShardSettings]  # each gives the replicas that those before it lack


class TrajectoryPlanner:
    """Plans the shards of any number of simulations in one cache.

    Attributes
    ----------
    edited
        The parts of the code that the planned simulations run, and that are not blessed.
    set_aside
        The keys of the files that would be used if it were not for those edits.
    """

    def __init__(self, cache: Path) -> None:
        self._cache, self._code = cache, dict[str, Code]()
        self.edited, self.set_aside = set[str](), set[str]()

    def cover(
        self, spec: RunSpec[Any], replicas: int, shard_size: int, *, in_sweep: bool = False
    ) -> Trajectories:
        """Find or plan the first replicas of a simulation.

        Parameters
        ----------
        spec
            The parameters of the simulation.
        replicas
            Their number.
        shard_size
            The most replicas in a new shard.
        in_sweep
            Whether its noise has to be independent of that at other numbers of sites.

        Returns
        -------
        Trajectories
            Stored shards wherever there are any, and new ones in the gaps.
        """
        code, physics = self._identify(spec)
        stored = [r for r in self._stored.of(physics) if not (in_sweep and r.is_first_release)]
        stored.sort(key=lambda run: _preference(run, spec), reverse=True)
        best = {replica: run for run in stored for replica in _reached(run)}
        starts = sorted(run.replicas.start for run in stored)
        shards, variants, first = [], [], 0
        while first < replicas:
            usual = range(first, min(first + shard_size, replicas))
            run = best.get(first) or self._stored.unlogged_checkpoint(physics, spec, usual)
            if not run:
                later = starts[bisect(starts, first) :][:1]
                stop = min(replicas, (first // shard_size + 1) * shard_size, *later)
                shard = _new_shard(physics, spec, range(first, stop), code)
            elif run.finished is None:
                shard = ShardSettings(run.path.stem, run.spec, run.replicas, code)
            else:
                begun = range(run.replicas.start, min(run.replicas.stop, replicas))
                shard = _new_shard(physics, run.spec, begun, code, run)
            # These sample the same process as a new shard would, but do not hold the same numbers.
            if run and (run.is_first_release or run.spec.alone != spec.alone or run.lacks_burst):
                stop = min(shard.replicas.stop, replicas)
                variants.append([first, stop, run.is_first_release, run.lacks_burst])
            shards.append(shard)
            first = shard.replicas.stop
        return Trajectories(digest([physics, replicas, variants]), shards)

    @cached_property
    def _blessed(self) -> BlessedCode:
        return BlessedCode()

    @cached_property
    def _stored(self) -> StoredRuns:
        return StoredRuns(self._cache, self._blessed)

    def _identify(self, spec: RunSpec[Any]) -> tuple[Code, str]:
        """Today's code for a simulation, and the identity of what it would make."""
        parts = part_names(spec)
        if (name := str(parts)) not in self._code:
            self._code[name] = current_code(spec)
        versions = self._blessed.versions(spec, self._code[name])
        if edited := {parts[role] for role, known in versions.items() if isinstance(known, str)}:
            unedited = self._stored.of(identity(spec, self._blessed.declared(spec)))
            self.edited |= edited
            self.set_aside |= {run.path.stem for run in unedited}
        return self._code[name], identity(spec, versions)


def _preference(run: StoredRun, spec: RunSpec[Any]) -> tuple[bool, bool, bool, int]:
    """The least is the best. The oldest trajectories win, so that published numbers stay."""
    is_checkpoint, rounds_otherwise = run.finished is not None, run.spec.alone != spec.alone
    return is_checkpoint, not run.is_first_release, rounds_otherwise, -run.replicas.stop


def _reached(run: StoredRun) -> range:
    """The replicas from which a file can go on without simulating any earlier one."""
    return run.replicas if run.finished is None else run.replicas[: run.finished + 1]


def _new_shard(
    physics: str, spec: RunSpec[Any], replicas: range, code: Code, begun: StoredRun | None = None
) -> ShardSettings:
    """Shards whose keys start alike must differ only in their replicas."""
    kind = [physics, spec.alone, *["without a burst"] * bool(begun and begun.lacks_burst)]
    key = f"{digest(kind)}-{replicas.start}-{replicas.stop}"
    return ShardSettings(key, spec, replicas, code, begun)
