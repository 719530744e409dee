"""Jobs, their keys, and the results that they hand on to each other."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from nessflow.errors import NessflowError
from nessflow.pipeline import paths
from nessflow.pipeline.fingerprint import digest, script_digest
from nessflow.pipeline.job import Job
from nessflow.pipeline.paths import OBSERVE, SIMULATE, TRY_SHARD
from nessflow.pipeline.trajectories import ShardSettings, Trajectories
from nessflow.series.parsing.source import file_digest
from nessflow.simulation.schedule import Schedule
from nessflow.storage.parameters import as_plain


@dataclass(frozen=True)
class Result:
    """What a later job can take as input: the file of one job, or the shards of a simulation."""

    key: str
    files: Path | list[Path]
    replicas: int = 0  # to take of the shards; 0 for all
    schedule: Schedule | None = None  # of the shards
    owner: str = ""  # whose it is, among the inputs of a job that reads many cases

    @property
    def paths(self) -> list[Path]:
        """Its files as a list, even if it has only one."""
        return self.files if isinstance(self.files, list) else [self.files]


Input = Result | Sequence[Result]


class JobGraph:
    """The jobs of a run, by key.

    `own_files` has, by stage, any plain files that a user has added to the inputs of its rule.
    """

    def __init__(self, cache_dir: Path, own_files: Mapping[str, Sequence[str]]) -> None:
        self.cache, self.jobs = cache_dir, dict[str, Job[Any]]()
        self._script_digest = cache(script_digest)
        self._own_files = {stage: _digests(stage, files) for stage, files in own_files.items()}

    def job(self, key: str) -> Job[Any]:
        """Look up the job that Snakemake asks for."""
        if key not in self.jobs:
            raise NessflowError(
                "The config or the code changed after this job was planned. Run again."
            )
        return self.jobs[key]

    def missing(self, goals: Iterable[Job[Any]]) -> list[Job[Any]]:
        """List the jobs that have to run to reach these."""
        found, waiting = {}, list(goals)
        while waiting:
            if (job := waiting.pop()).key not in found and not job.output.exists():
                found[job.key] = job
                waiting += (self.jobs[key] for key in job.needs)
        return list(found.values())

    def add(
        self,
        stage: str,
        label: str,
        settings: Any,
        inputs: Mapping[str, Input],
        files: Sequence[Path] = (),
        key: str = "",
    ) -> Job[Any]:
        """Add an analysis job, unless an equal one is there already.

        Its key is a digest of the stage, the settings, the code and the keys of the inputs. `files`
        are those of an imported series, whose digests are among the settings. A job whose inputs
        are not all known yet brings a `key` of its own, and replaces its earlier self.
        """
        listed = {n: [each] if isinstance(each, Result) else each for n, each in inputs.items()}
        results = [result for each in listed.values() for result in each]
        keys = {name: [result.key for result in each] for name, each in listed.items()}
        of_owner: dict[str, list[str]] = {}
        for result in (result for result in results if result.owner):
            of_owner.setdefault(result.owner, []).extend(path.name for path in result.paths)
        self.jobs.pop(key, None)
        return self._enter(
            stage,
            key or digest([stage, as_plain(settings), self.stage_digest(stage), keys]),
            label,
            settings,
            inputs={name: _files(each) for name, each in inputs.items()},
            needs=[path.stem for result in results for path in result.paths],
            replicas={name: each[0].replicas for name, each in listed.items() if each},
            of_owner=of_owner,
            files=tuple(files),
        )

    def add_shards(self, label: str, trajectories: Trajectories, replicas: int) -> Result:
        """Add a job for each shard of a simulation, stored or not."""
        files = [
            self._enter(SIMULATE, shard.key, _of_shard(label, shard, replicas), shard).output
            for shard in trajectories.shards
        ]
        return Result(trajectories.key, files, replicas, trajectories.schedule)

    def add_observed(self, label: str, trajectories: Trajectories, replicas: int) -> list[Result]:
        """Add a job that records the formulas of each of those shards, if they have any."""
        files, planned = [], [shard.observe for shard in trajectories.shards if shard.observe]
        for each in planned:
            shard = paths.output_file(self.cache, SIMULATE, each.shard.key)
            given = {"inputs": {"shard": shard}, "needs": [each.shard.key]}
            own = _of_shard(label, each.shard, replicas)
            files.append(self._enter(OBSERVE, each.key, own, each, **given).output)
        return [Result(each.key_after(trajectories.key), files, replicas) for each in planned[:1]]

    def add_tries(self, label: str, trajectories: Trajectories, replicas: int) -> Result:
        """Do what `add_shards` does, for a simulation that may blow up without failing."""
        files = []
        for shard in trajectories.shards:
            own, key = _of_shard(label, shard, replicas), digest([TRY_SHARD, shard.key])
            if not paths.output_file(self.cache, SIMULATE, shard.key).exists():
                # The shard may have been deleted since. A blow-up is remembered apart from this.
                while (file := paths.output_file(self.cache, TRY_SHARD, key)).exists():
                    key = digest([key, file.stat().st_mtime_ns])
            files.append(self._enter(TRY_SHARD, key, own, shard).output)
        return Result(trajectories.key, files, replicas, trajectories.schedule)

    def upstream(self, results: Iterable[Result]) -> list[str]:
        """List the keys of these results, and of all the files that they are made from."""
        found, waiting = set[str](), [path.stem for result in results for path in result.paths]
        while waiting:
            if (key := waiting.pop()) not in found:
                found.add(key)
                waiting += self.jobs[key].needs
        tried = (self.jobs[key].settings.key for key in found if self.jobs[key].stage == TRY_SHARD)
        return sorted({*found, *tried})

    def stage_digest(self, stage: str) -> str:
        """Hash the code of a stage, and the files that a user has added to its rule."""
        return digest([self._script_digest(_script(stage)), self._own_files.get(stage, [])])

    def code_digest(self) -> str:
        """Do the same for all stages."""
        return digest([*map(self.stage_digest, paths.stages())])

    def _enter(self, stage: str, key: str, label: str, settings: Any, **rest: Any) -> Job[Any]:
        script = _script(stage)
        places = paths.output_file(self.cache, stage, key), paths.log_file(self.cache, stage, key)
        job = Job(stage, key, label, settings, script, self._script_digest(script), *places, **rest)
        if isinstance(settings, ShardSettings) and settings.observe:
            self.jobs[key] = job  # another case may have planned it, as a run for Green-Kubo
        return self.jobs.setdefault(key, job)


@dataclass
class Scope:
    """The stages of one case, study or series, and the result files that come with them."""

    graph: JobGraph
    label: str
    results: dict[str, list[Result]] = field(default_factory=dict)  # by stage
    archives: list[Result] = field(default_factory=list)  # the results of its own stages
    published: list[str] = field(default_factory=list)

    def add(
        self,
        stage: str,
        settings: Any = None,
        /,
        *publish: str,
        files: Sequence[Path] = (),
        **inputs: Input,
    ) -> Result:
        """Add a stage, with the files of the results folder that it makes.

        Each of its `inputs` has the name under which its rule asks for it. An input that this
        config does not have is an empty list.
        """
        job = self.graph.add(stage, self.label, settings, inputs, files)
        self.results[stage] = [result := Result(job.key, job.output)]
        self.archives.append(result)
        self.published += publish
        return result

    def of(self, *stages: str) -> list[Result]:
        """List the results of those of these stages that have been added."""
        return [result for stage in stages for result in self.results.get(stage, [])]

    def include(self, case: "Scope", name: str) -> None:
        """Offer the results of one of a study's cases to the stages of the study."""
        for stage, results in case.results.items():
            self.results.setdefault(stage, []).extend(replace(r, owner=name) for r in results)


def _of_shard(label: str, shard: ShardSettings, replicas: int) -> str:
    return f"{label}, replicas {shard.replicas.start + 1} to {shard.replicas.stop} of {replicas}"


def _files(given: Input) -> Path | list[Path]:
    return given.files if isinstance(given, Result) else [p for each in given for p in each.paths]


def _digests(stage: str, files: Sequence[str]) -> list[str]:
    if missing := [file for file in files if not Path(file).is_file()]:
        raise NessflowError(
            f"The input {missing[0]} of the rule {stage} is not a file. A stage's result is named "
            "by the content of its inputs, so make that file before the run."
        )
    return [file_digest(Path(file)) for file in files]


def _script(stage: str) -> Path:
    if not (script := paths.WORKFLOW / "scripts" / f"{stage}.py").is_file():
        raise NessflowError(f"The stage {stage} has no script. Add {script}.")
    return script
