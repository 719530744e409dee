"""Cover the replicas of a simulation with the shards that are stored, and plan the rest.

New shards end at fixed multiples of the shard size, or where a stored one begins. A shard that is
not stored may go on from a checkpoint, or from the end of a shorter run.
"""

from bisect import bisect
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import astuple, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from nessflow.pipeline.fingerprint import digest
from nessflow.pipeline.identity import (
    BlessedCode,
    Versions,
    current_code,
    identity,
    part_names,
    process,
)
from nessflow.pipeline.stored import StoredRun, StoredRuns
from nessflow.simulation.continuation import can_continue, continued_schedule
from nessflow.simulation.footprint import run_footprint
from nessflow.simulation.recording import OwnFormula
from nessflow.simulation.run_spec import RunSpec
from nessflow.simulation.schedule import Schedule
from nessflow.steering.step import NO_BURST
from nessflow.storage.parameters import as_plain
from nessflow.storage.shards import Code, Header

GRIDS = "grids"  # the folder of the cache in which `keep_grids` leaves its marks
# Recorded formulas are known by this, and not by the code, so that an upgrade keeps them. Raise it
# only if their stored samples turn out to be wrong.
FORMULAS_VERSION = 1


@dataclass(frozen=True)
class ShardSettings:
    """What a job of the stage `simulate` is given."""

    key: str
    spec: RunSpec[Any]
    replicas: range
    code: Code
    checkpoint: StoredRun | None = None  # to go on from
    earlier: StoredRun | None = None  # the shard of a shorter run, from whose end it goes on
    observe: "ObserveSettings | None" = None  # a job whose work this one may do along the way

    @property
    def header(self) -> Header:
        """What its files say of themselves."""
        return Header.of(self.spec, self.replicas, self.code)


@dataclass(frozen=True)
class ObserveSettings:
    """What a job of the stage `observe` is given."""

    shard: ShardSettings
    formulas: tuple[OwnFormula, ...]
    may_go_on: bool  # whether a stretch after the run's end can stand for its fine period
    fine_blocks: int = 0  # of a longer fine period than the shard's own, which then has no burst

    def key_after(self, source: str) -> str:
        """Hash what is recorded, on the shard or the trajectories that have this key."""
        return digest(
            [FORMULAS_VERSION, source, as_plain(self.formulas), self.may_go_on, self.fine_blocks]
        )

    @property
    def key(self) -> str:
        """That of the job."""
        return self.key_after(self.shard.key)

    @property
    def spec(self) -> RunSpec[Any]:
        """The run in whose fine period the formulas are recorded."""
        spec = self.shard.spec
        longer = replace(spec.schedule, fine_blocks=min(self.fine_blocks, spec.schedule.blocks))
        return replace(spec, schedule=longer, burst=NO_BURST) if self.fine_blocks else spec


@dataclass(frozen=True)
class Trajectories:
    """The first replicas of a simulation, as the analysis sees them."""

    key: str  # it does not depend on how they are cut into shards
    shards: Sequence[ShardSettings]  # each gives the replicas that those before it lack

    @property
    def schedule(self) -> Schedule:
        """The time grid that all shards share."""
        return self.shards[0].spec.schedule

    def recording(self, formulas: tuple[OwnFormula, ...], **options: Any) -> "Trajectories":
        """Have each shard that is yet to be simulated record these formulas too, if any.

        The `options` are the other fields of `ObserveSettings`.
        """
        shards = [replace(s, observe=ObserveSettings(s, formulas, **options)) for s in self.shards]
        return replace(self, shards=shards) if formulas else self


class TrajectoryPlanner:
    """Plans the shards of any number of simulations in one cache.

    Attributes
    ----------
    edited
        The parts of the code that the planned simulations run, and that are not blessed.
    set_aside
        The keys of the files that would be used if it were not for those edits.
    own_grids
        The identity of each simulation that is planned on the time grid of an empty cache.
    """

    def __init__(self, cache: Path) -> None:
        self._cache, self._code = cache, dict[str, Code]()
        self.edited, self.set_aside = set[str](), set[str]()
        self.own_grids = set[str]()

    def cover(
        self,
        spec: RunSpec[Any],
        replicas: int,
        shard_size: int,
        *,
        in_sweep: bool = False,
        keeps_grid: bool = False,
    ) -> Trajectories:
        """Find or plan the first replicas of a simulation.

        Stored shards are used wherever there are any. To continue a shorter run, they may have
        other blocks and segments than `spec` has. `in_sweep` asks for noise that is independent of
        that at other numbers of sites, and `keeps_grid` for the blocks of `spec` in any case.
        """
        code, versions = self._identify(spec)
        related = self._stored.of(process(spec, versions))
        asked_for = "" if keeps_grid else identity(spec, versions)
        if asked_for and not (self._cache / GRIDS / asked_for).exists():
            spec = replace(spec, schedule=_schedule(spec, related))
        physics, shorter = identity(spec, versions), _shorter(spec, related)
        self.own_grids |= {physics} & {asked_for}
        stored = [r for r in self._stored.of(physics) if not (in_sweep and r.is_first_release)]
        stored.sort(key=lambda run: _preference(run, spec), reverse=True)
        best = {replica: run for run in stored for replica in _reached(run)}
        starts = sorted(run.replicas.start for run in (*stored, *shorter))
        shards, variants, simulators, first = [], [], set(), 0
        while first < replicas:
            usual = range(first, min(first + shard_size, replicas))
            run = best.get(first) or self._stored.unlogged_checkpoint(physics, spec, usual)
            if not run:
                later = starts[bisect(starts, first) :][:1]
                stop = min(replicas, (first // shard_size + 1) * shard_size, *later)
                shard = _new_shard(physics, spec, range(first, stop), code)
                shard = _continuing(shard, physics, shorter, replicas)
            elif run.finished is None:
                shard = ShardSettings(run.path.stem, run.spec, run.replicas, code)
            else:
                begun = range(run.replicas.start, min(run.replicas.stop, replicas))
                shard = _new_shard(physics, run.spec, begun, code, run)
                shard = replace(shard, earlier=_start_of(shard, shorter))
            # These sample the same process as a new shard would, but do not hold the same numbers.
            if run and (run.is_first_release or run.spec.alone != spec.alone or run.lacks_burst):
                stop = min(shard.replicas.stop, replicas)
                variants.append([first, stop, run.is_first_release, run.lacks_burst])
            made_by = run.code if run and run.finished is None else code
            simulators.add(made_by["simulator"] if made_by else "")  # it decides what was recorded
            shards.append(shard)
            first = shard.replicas.stop
        return Trajectories(digest([physics, replicas, variants, sorted(simulators)]), shards)

    def system_identity(self, spec: RunSpec[Any]) -> str:
        """Hash a system, its baths, its seed and the version of its dynamics, but not its run."""
        system = replace(spec.system, disorder=None) if spec.system.disorder else spec.system
        plain = as_plain(system, defaults=False)
        return digest([self._identify(spec)[1], plain, spec.temperatures, spec.seed])

    def look_again(self) -> None:
        """Forget what the cache held, since jobs have added to it."""
        vars(self).pop("_stored", None)

    def keep_grids(self) -> None:
        """Have later plans keep to the time grids of this one, so an interruption changes nothing.

        They would otherwise fit a simulation's grid to a shorter one that this run has finished.
        """
        with suppress(OSError):  # a full disk is reported by the jobs
            for physics in self.own_grids:
                (self._cache / GRIDS).mkdir(parents=True, exist_ok=True)
                (self._cache / GRIDS / physics).touch()

    @cached_property
    def _blessed(self) -> BlessedCode:
        return BlessedCode()

    @cached_property
    def _stored(self) -> StoredRuns:
        return StoredRuns(self._cache, self._blessed)

    def _identify(self, spec: RunSpec[Any]) -> tuple[Code, Versions]:
        """Today's code for a simulation, and the dynamics that it realises."""
        parts = part_names(spec)
        if (name := str(parts)) not in self._code:
            self._code[name] = current_code(spec)
        versions = self._blessed.versions(spec, self._code[name])
        if edited := {parts[role] for role, known in versions.items() if isinstance(known, str)}:
            unedited = self._stored.of(identity(spec, self._blessed.declared(spec)))
            self.edited |= edited
            self.set_aside |= {run.path.stem for run in unedited}
        return self._code[name], versions


def _schedule(spec: RunSpec[Any], related: Sequence[StoredRun]) -> Schedule:
    """Choose the grid that makes use of the longest stored run, by default that of `spec`."""
    grids = {
        run.spec.schedule: grid
        for run in related
        if (grid := continued_schedule(run.spec.schedule, spec.schedule))
        and (grid == run.spec.schedule or _is_start(run, replace(spec, schedule=grid)))
    }
    if not grids or any(run.spec.schedule == spec.schedule for run in related):
        return spec.schedule
    return grids[max(grids, key=lambda stored: (stored.samples, astuple(stored)))]


def _is_start(run: StoredRun, spec: RunSpec[Any]) -> bool:
    """Tell whether a simulation can go on from the end of a stored run."""
    stored, longer = run.spec.schedule, spec.schedule
    # The branches of a perturbed run are timed from the start of its fine period.
    is_branching = spec.perturbation and longer.first_fine < stored.samples
    is_alike = run.spec.alone == spec.alone
    return can_continue(stored, longer) and is_alike and not is_branching and run.has_end_state


def _shorter(spec: RunSpec[Any], related: Sequence[StoredRun]) -> list[StoredRun]:
    """List the shards that a simulation can go on from, the longest first."""
    usable = (run for run in related if _is_start(run, spec))
    return sorted(usable, key=lambda run: (-run.spec.schedule.samples, -run.replicas.stop))


def _groups(run: StoredRun) -> range:
    """The first replica of each group that has run side by side, and shares an end state."""
    return run.replicas[:: run_footprint(run.spec).at_once]


def _start_of(shard: ShardSettings, shorter: Sequence[StoredRun]) -> StoredRun | None:
    """Find the longest run that holds the start of all replicas of a shard."""
    first, stop, alone = shard.replicas.start, shard.replicas.stop, shard.spec.alone
    holding = (run for run in shorter if first in _groups(run) and stop <= run.replicas.stop)
    return next((run for run in holding if run.spec.alone == alone), None)


def _continuing(
    shard: ShardSettings, physics: str, shorter: Sequence[StoredRun], replicas: int
) -> ShardSettings:
    """Let a new shard go on from a shorter run, and end with one of that run's groups."""
    first = shard.replicas.start
    if not (run := next((run for run in shorter if first in _groups(run)), None)):
        return shard
    stop = next((start for start in _groups(run) if start >= shard.replicas.stop), replicas)
    own = range(first, min(stop, run.replicas.stop, replicas))
    return replace(_new_shard(physics, shard.spec, own, shard.code), earlier=run)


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
    kind = [physics, spec.alone]
    if begun and begun.lacks_burst:
        kind.append("without a burst")
    key = f"{digest(kind)}-{replicas.start}-{replicas.stop}"
    return ShardSettings(key, spec, replicas, code, begun)
