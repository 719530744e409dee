"""The jobs that a config asks for, each under the hash of all that shapes its result."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from functools import cache
from pathlib import Path
from typing import Any

from nessflow.config.model import Case, Config, Study
from nessflow.config.timing import Timing
from nessflow.errors import NessflowError
from nessflow.pipeline.fingerprint import code_digest, digest
from nessflow.pipeline.job import Job
from nessflow.schedule import Schedule

SHORTEST_MIXED_STEP = 1e-4  # below it, single precision would round weak kicks away
SITE_STEPS_PER_SHARD = 2e10  # ten to twenty seconds
SAMPLES_PER_SHARD = 5e6  # 200 MB
SHARD_SIZES = (8, 16, 32, 64, 128, 256, 512)
SECOND_SEED = 2**32  # added for the run at dt / 2, whose noise must be independent


class Plan:
    """`publications` holds each study's last job. All the others are reached from there."""

    def __init__(self, config: Config, scripts: Path) -> None:
        self.seed, self.scripts = config.seed, scripts
        self.results = Path(config.results_dir).expanduser()
        self.cache = Path(config.cache_dir).expanduser()
        self.jobs: dict[str, Job] = {}
        self._code = cache(code_digest)
        self.publications = {study.name: self._study(study) for study in config.studies}

    def output(self, stage: str, key: str = "{key}") -> Path:
        return self.cache / stage / f"{key}.{'npz' if stage == 'simulate' else 'zip'}"

    def log(self, stage: str, key: str = "{key}") -> Path:
        return self.cache / "logs" / stage / f"{key}.log"

    def job(self, key: str) -> Job:
        if key not in self.jobs:
            raise NessflowError("The config or the code changed after this job was planned.")
        return self.jobs[key]

    def _add(
        self, stage: str, label: str, parameters: Mapping[str, Any], **inputs: Sequence[Job]
    ) -> Job:
        script = self.scripts / f"{stage}.py"
        code = self._code(script)
        keys = {name: [job.key for job in jobs] for name, jobs in inputs.items()}
        key = digest([stage, parameters, code, keys])
        paths = {name: [job.output for job in jobs] for name, jobs in inputs.items()}
        output, log = self.output(stage, key), self.log(stage, key)
        job = Job(stage, key, parameters, code, paths, output, script, log, label)
        return self.jobs.setdefault(key, job)

    def _study(self, study: Study) -> Job:
        cases = {case.name: self._case(study, case) for case in study.cases}
        rows = [{"case": case.name} | case.model_dump() for case in study.cases]
        listing = {"study": study.name, "cases": rows}
        first = cases[study.cases[0].name]
        shown = {
            name: [jobs[name] for jobs in cases.values()]
            for name in ("conductivity", "exact")
            if name in first
        }
        summary = self._add("render_figures", study.name, listing, **shown)
        archives = {name: list(jobs.values()) for name, jobs in cases.items()}
        extras = {"extras": [name for name in ("exact", "dt_bias") if name in first]}
        return self._add("publish", study.name, listing | extras, summary=[summary], **archives)

    def _case(self, study: Study, case: Case) -> dict[str, Job]:
        label, timing = f"{study.name} {case.name}", Timing.of(study)
        run, step = self._run(study, case), timing.schedule.sample_time
        fit_lag, max_lag = {"fit_lag": timing.fit_lag}, {"max_lag": timing.max_lag}
        lags, path = fit_lag | max_lag, {"path_samples": timing.path_samples}
        statistics = self._add("estimate_statistics", label, max_lag, **run)
        kernel = self._add("fit_kernel", label, lags | {"kernel": study.analysis.kernel}, **run)
        surrogate = self._add("generate_surrogate", label, lags | path, kernel=[kernel], **run)
        jobs = {
            "steady_state": run["steady_state"][0],
            "statistics": statistics,
            "kernel": kernel,
            "theorem": self._add("measure_theorem", label, fit_lag, **run),
            "surrogate": surrogate,
            "conductivity": self._conductivity(study, case, statistics, surrogate),
        }
        if study.system.has_exact_solution:
            model = case.model_dump() | {"system": study.system.model_dump(), "step": step}
            jobs["exact"] = self._add("solve_exactly", label, model | lags)
        title = {"study": study.name, "fit_lag": timing.fit_lag * step} | case.model_dump()
        jobs["figures"] = self._add("render_figures", label, title, tables=list(jobs.values()))
        if study.analysis.dt_bias:
            jobs["dt_bias"] = self._dt_bias(study, case)
        return jobs

    def _conductivity(self, study: Study, case: Case, statistics: Job, surrogate: Job) -> Job:
        # Rounded, so that the mean of 1.1 and 1.3 is the 1.2 that a user would write.
        temperatures = {
            "cold": min(case.T_L, case.T_R),
            "mean": float(f"{(case.T_L + case.T_R) / 2:.12g}"),
        }
        wanted = {at: T for at, T in temperatures.items() if at in study.analysis.green_kubo_at}
        equilibria = {
            f"{at}_{name}": jobs
            for at, T in wanted.items()
            for name, jobs in self._run(study, Case(T_L=T, T_R=T)).items()
        }
        return self._add(
            "compare_conductivity",
            f"{study.name} {case.name}",
            {"max_lag": Timing.of(study).max_lag, "green_kubo_at": wanted},
            statistics=[statistics],
            surrogate=[surrogate],
            **self._run(study, case),
            **equilibria,
        )

    def _dt_bias(self, study: Study, case: Case) -> Job:
        """The second run has the same samples and blocks, and needs the block means alone."""
        label, full = f"{study.name} {case.name}", Timing.of(study).schedule
        steps = 2 * full.steps_per_sample
        half = replace(full, dt=full.dt / 2, steps_per_sample=steps, fine_blocks=1)
        shards = self._shards(study, case, f"{label} at dt / 2", half, self.seed + SECOND_SEED)
        return self._add("estimate_dt_bias", label, {}, halved=shards, **self._run(study, case))

    def _run(self, study: Study, case: Case) -> dict[str, list[Job]]:
        """The shards of a case, and the verdict on its window."""
        label, timing = f"{study.name} {case.name}", Timing.of(study)
        shards = self._shards(study, case, label, timing.schedule, self.seed)
        window = [timing.window.start, timing.window.stop] if study.analysis.window else None
        verdict = self._add("detect_steady_state", label, {"window": window}, shards=shards)
        return {"shards": shards, "steady_state": [verdict]}

    def _shards(
        self, study: Study, case: Case, label: str, schedule: Schedule, seed: int
    ) -> list[Job]:
        run, initial = study.run, study.run.initial_temperature
        precision = "mixed" if schedule.dt >= SHORTEST_MIXED_STEP else "double"
        parameters = case.model_dump() | {
            "system": study.system.model_dump(),
            "schedule": asdict(schedule),
            "initial_temperature": (case.T_L + case.T_R) / 2 if initial is None else initial,
            "integrator": run.integrator,
            "precision": run.precision or precision,
            "seed": seed,
        }
        size = run.shard_size or _shard_size(study.system.sites, schedule)
        shards = []
        for first in range(0, run.replicas, size):
            stop = min(first + size, run.replicas)
            part = f"{label}, replicas {first + 1} to {stop} of {run.replicas}"
            shards.append(self._add("simulate", part, parameters | {"replicas": [first, stop]}))
        return shards


def _shard_size(sites: int, schedule: Schedule) -> int:
    """It does not depend on the number of replicas, so asking for more reuses the full shards."""
    site_steps = sites * schedule.blocks * schedule.steps_per_block
    samples = schedule.fine_blocks * schedule.samples_per_block
    profile = sites * len(schedule.segments) / 3  # counted in samples' worth of bytes
    most = min(SITE_STEPS_PER_SHARD / site_steps, SAMPLES_PER_SHARD / (samples + profile))
    return max(size for size in SHARD_SIZES if size <= max(most, SHARD_SIZES[0]))
