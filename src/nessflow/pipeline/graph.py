"""Jobs by key, each under the hash of all that shapes its result."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from nessflow.errors import NessflowError
from nessflow.pipeline.cost import Cost, analysis_cost, series_cost, simulation_cost
from nessflow.pipeline.fingerprint import code_digest
from nessflow.pipeline.job import Job, job_key
from nessflow.series.source import file_digest


class Graph:
    def __init__(self, cache_dir: Path, scripts: Path) -> None:
        self.cache, self.scripts = cache_dir, scripts
        self.jobs: dict[str, Job] = {}
        self.code = cache(lambda stage, module: code_digest(scripts / f"{stage}.py", module))

    def output(self, stage: str, key: str = "{key}") -> Path:
        return self.cache / stage / f"{key}.{'npz' if stage == 'simulate' else 'zip'}"

    def log(self, stage: str, key: str = "{key}") -> Path:
        return self.cache / "logs" / stage / f"{key}.log"

    def job(self, key: str) -> Job:
        if key not in self.jobs:
            raise NessflowError(
                "The config or the code changed after this job was planned. Run again."
            )
        return self.jobs[key]

    def cost(self, job: Job) -> Cost:
        if job.stage == "simulate":
            return simulation_cost(job.parameters)
        shards = job.inputs.get("shards")
        source = self.jobs[shards[-1].stem] if shards else None
        if files := (source or job).files:
            return series_cost(job.stage, sum(file.stat().st_size for file in files))
        return analysis_cost(job.stage, job.parameters, source.parameters if source else None)

    def missing(self, goals: Iterable[Job]) -> list[Job]:
        """The jobs that have to run to reach these."""
        found, waiting = {}, list(goals)
        while waiting:
            if (job := waiting.pop()).key not in found and not job.output.exists():
                found[job.key] = job
                waiting += (self.jobs[path.stem] for paths in job.inputs.values() for path in paths)
        return list(found.values())

    def add(
        self, stage: str, label: str, parameters: Mapping[str, Any], **inputs: Sequence[Job]
    ) -> Job:
        return self._enter(stage, "", label, parameters, inputs)

    def add_shard(
        self, simulator: str, label: str, parameters: Mapping[str, Any], key: str = ""
    ) -> Job:
        """A `key` is that of a stored shard."""
        return self._enter("simulate", simulator, label, parameters, {}, key)

    def add_reader(
        self, stage: str, label: str, parameters: Mapping[str, Any], files: Sequence[Path]
    ) -> Job:
        """The content of the files is in its key, and their names are not."""
        job = self.add(stage, label, {**parameters, "sha256": [*map(file_digest, files)]})
        self.jobs[job.key] = replace(job, files=tuple(files))
        return self.jobs[job.key]

    def _enter(
        self,
        stage: str,
        module: str,
        label: str,
        given: Mapping[str, Any],
        inputs: Mapping[str, Sequence[Job]],
        key: str = "",
    ) -> Job:
        code = self.code(stage, module)
        keys = {name: [job.key for job in jobs] for name, jobs in inputs.items()}
        key = key or job_key(stage, given, code, keys)
        paths = {name: [job.output for job in jobs] for name, jobs in inputs.items()}
        files = self.output(stage, key), self.scripts / f"{stage}.py", self.log(stage, key)
        job = Job(stage, key, dict(given), code, paths, *files, label, module)
        return self.jobs.setdefault(key, job)
