"""Jobs by key, each under the hash of all that shapes its result."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from nessflow.errors import NessflowError
from nessflow.pipeline.cost import Cost, analysis_cost, simulation_cost
from nessflow.pipeline.fingerprint import code_digest
from nessflow.pipeline.job import Job, job_key


class Graph:
    def __init__(self, cache_dir: Path, scripts: Path) -> None:
        self.cache, self.scripts = cache_dir, scripts
        self.jobs: dict[str, Job] = {}
        self.code = cache(lambda stage: code_digest(scripts / f"{stage}.py"))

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
        run = self.jobs[shards[-1].stem].parameters if shards else None
        return analysis_cost(job.stage, job.parameters, run)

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
        keys = {name: [job.key for job in jobs] for name, jobs in inputs.items()}
        key = job_key(stage, parameters, self.code(stage), keys)
        return self.enter(key, stage, label, parameters, **inputs)

    def enter(
        self, key: str, stage: str, label: str, given: Mapping[str, Any], **inputs: Sequence[Job]
    ) -> Job:
        paths = {name: [job.output for job in jobs] for name, jobs in inputs.items()}
        files = self.output(stage, key), self.scripts / f"{stage}.py", self.log(stage, key)
        job = Job(stage, key, dict(given), self.code(stage), paths, *files, label)
        return self.jobs.setdefault(key, job)
