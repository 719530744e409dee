"""Jobs, their keys, and the way in which each finds its inputs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from nessflow.errors import NessflowError
from nessflow.pipeline import paths
from nessflow.pipeline.fingerprint import digest, script_digest
from nessflow.pipeline.job import Job
from nessflow.pipeline.rules import Input, read_inputs
from nessflow.pipeline.trajectories import Trajectories
from nessflow.simulation.schedule import Schedule
from nessflow.storage.parameters import as_plain

SIMULATE = "simulate"


@dataclass(frozen=True)
class Result:
    """What a later job can take as input: the file of one job, or the shards of a simulation."""

    key: str
    files: Sequence[Path]
    replicas: int = 0  # to take of the shards; 0 for all
    schedule: Schedule | None = None  # of the shards
    case: str = ""  # whose it is, among the inputs of a whole study


class JobGraph:
    """The jobs of a run, by key."""

    def __init__(self, cache_dir: Path) -> None:
        self.cache, self.rules = cache_dir, read_inputs(paths.WORKFLOW / "rules")
        self.jobs: dict[str, Job[Any]] = {}
        self._script_digest = cache(script_digest)

    def output(self, stage: str, key: str = "{key}") -> Path:
        """Name a job's file in the cache. Without a key, this is the pattern for its rule."""
        return self.cache / stage / f"{key}.{'npz' if stage == SIMULATE else 'zip'}"

    def log(self, stage: str, key: str = "{key}") -> Path:
        """Name a job's log. Without a key, this is the pattern for its rule."""
        return self.cache / "logs" / stage / f"{key}.log"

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
                waiting += (self.jobs[path.stem] for files in job.inputs.values() for path in files)
        return list(found.values())

    def add(
        self,
        stage: str,
        label: str,
        settings: Any,
        inputs: Mapping[str, Sequence[Result]],
        files: Sequence[Path] = (),
    ) -> Job[Any]:
        """Add an analysis job, unless an equal one is there already.

        Parameters
        ----------
        stage
            The name of its rule and of its script.
        label
            What messages call it.
        settings
            A frozen dataclass, or None.
        inputs
            By name.
        files
            The user's files that it reads. Their names are not in its key.

        Returns
        -------
        Job
            Its key is a digest of the stage, the settings, the code and the keys of the inputs.
        """
        keys = {name: [result.key for result in results] for name, results in inputs.items()}
        key = digest([stage, as_plain(settings), self._script_digest(_script(stage)), keys])
        of_case: dict[str, list[Path]] = {}
        for result in (result for results in inputs.values() for result in results if result.case):
            of_case.setdefault(result.case, []).extend(result.files)
        return self._enter(
            stage,
            key,
            label,
            settings,
            inputs={
                name: [file for r in each for file in r.files] for name, each in inputs.items()
            },
            replicas={name: each[0].replicas for name, each in inputs.items() if each},
            of_case=of_case,
            files=tuple(files),
        )

    def add_shards(self, label: str, trajectories: Trajectories, replicas: int) -> Result:
        """Add a job for each shard of a simulation, stored or not."""
        files = []
        for shard in trajectories.shards:
            part = f"replicas {shard.replicas.start + 1} to {shard.replicas.stop} of {replicas}"
            files.append(self._enter(SIMULATE, shard.key, f"{label}, {part}", shard).output)
        return Result(trajectories.key, files, replicas, trajectories.schedule)

    def _enter(self, stage: str, key: str, label: str, settings: Any, **rest: Any) -> Job[Any]:
        script, output, log = _script(stage), self.output(stage, key), self.log(stage, key)
        job = Job(
            stage, key, label, settings, script, self._script_digest(script), output, log, **rest
        )
        return self.jobs.setdefault(key, job)


@dataclass
class Scope:
    """The stages of one case, study or series. A stage finds its inputs among the earlier ones."""

    graph: JobGraph
    label: str
    results: dict[str, list[Result]] = field(default_factory=dict)  # by stage
    runs: dict[str, "Scope"] = field(default_factory=dict)  # the other runs that a case needs
    archives: list[Result] = field(default_factory=list)  # the results of its own analyses
    published: list[str] = field(default_factory=list)

    def add(
        self, stage: str, settings: Any = None, *publish: str, files: Sequence[Path] = ()
    ) -> None:
        """Add a stage, with the inputs that its rule names.

        Parameters
        ----------
        stage, settings, files
            As for `JobGraph.add`.
        *publish
            The files of the results folder that come with it, as a `Listing` names them.
        """
        if stage not in self.graph.rules:
            raise NessflowError(f"The stage {stage} has no rule. Add one in workflow/rules.")
        inputs = {name: self._find(stage, each) for name, each in self.graph.rules[stage].items()}
        job = self.graph.add(stage, self.label, settings, inputs, files)
        self.results[stage] = [Result(job.key, [job.output])]
        self.archives += self.results[stage]
        self.published += publish

    def include(self, part: "Scope", case: str = "") -> None:
        """Offer the results of a part, such as a study's case, as inputs to later stages."""
        for stage, results in part.results.items():
            self.results.setdefault(stage, []).extend(replace(r, case=case) for r in results)

    def _find(self, stage: str, wanted: Input) -> list[Result]:
        scope = self.runs.get(wanted.run) if wanted.run else self
        found = [r for name in wanted.stages if scope for r in scope.results.get(name, [])]
        if not found and not wanted.optional:
            raise NessflowError(
                f"The stage {stage} needs {' or '.join(wanted.stages)}, which {self.label} does "
                "not have by then. Move its line in pipeline/plan.py, or make the input optional."
            )
        return found


def _script(stage: str) -> Path:
    if not (script := paths.WORKFLOW / "scripts" / f"{stage}.py").is_file():
        raise NessflowError(f"The stage {stage} has no script. Add {script}.")
    return script
