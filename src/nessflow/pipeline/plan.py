"""The jobs that a config asks for."""

from dataclasses import replace
from pathlib import Path

from nessflow.config.model import Case, Config, Study
from nessflow.config.timing import Timing
from nessflow.pipeline.graph import Graph
from nessflow.pipeline.job import Job
from nessflow.pipeline.released import inherited
from nessflow.pipeline.shards import shard_size, simulation_parameters
from nessflow.schedule import Schedule

SECOND_SEED = 2**32  # added for the run at dt / 2, whose noise must be independent


class Plan(Graph):
    """`publications` holds each study's last job. All the others are reached from there."""

    def __init__(self, config: Config, scripts: Path) -> None:
        super().__init__(Path(config.cache_dir).expanduser(), scripts)
        self.config, self.seed = config, config.seed
        self.results = Path(config.results_dir).expanduser()
        self.publications = {study.name: self._study(study) for study in config.studies}

    def _study(self, study: Study) -> Job:
        rows, cases = [], {}
        is_solved = all(part.system.has_exact_solution for part in study.sizes)
        for part in study.sizes:
            size = {"sites": part.system.sites} if study.is_sweep else {}
            for case in study.cases:
                name = f"N{part.system.sites}_{case.name}" if size else case.name
                rows.append({"case": name} | case.model_dump() | size)
                cases[name] = self._case(part, case, is_solved)
        listing, first = {"study": study.name, "cases": rows}, cases[rows[0]["case"]]
        shown: dict[str, list[Job]] = {
            name: [jobs[name] for jobs in cases.values()]
            for name in ("conductivity", "exact")
            if name in first
        }
        if len(study.sizes) > 1:
            fitted = {"conductivity": shown["conductivity"]}
            shown["scaling"] = [self.add("fit_scaling", study.name, {"cases": rows}, **fitted)]
        summary = [
            self.add("render_figures", study.name, listing, **shown),
            *shown.get("scaling", []),
        ]
        archives = {name: list(jobs.values()) for name, jobs in cases.items()}
        extras = {"extras": [n for n in ("exact", "dt_bias", "scaling") if n in first | shown]}
        return self.add("publish", study.name, listing | extras, summary=summary, **archives)

    def _case(self, study: Study, case: Case, is_solved: bool) -> dict[str, Job]:
        label, timing = f"{study.name} {case.name}", Timing.of(study)
        run, step = self._run(study, case), timing.schedule.sample_time
        fit_lag, max_lag = {"fit_lag": timing.fit_lag}, {"max_lag": timing.max_lag}
        lags, path = fit_lag | max_lag, {"path_samples": timing.path_samples}
        statistics = self.add("estimate_statistics", label, max_lag, **run)
        kernel = self.add("fit_kernel", label, lags | {"kernel": study.analysis.kernel}, **run)
        surrogate = self.add("generate_surrogate", label, lags | path, kernel=[kernel], **run)
        jobs = {
            "steady_state": run["steady_state"][0],
            "statistics": statistics,
            "kernel": kernel,
            "theorem": self.add("measure_theorem", label, fit_lag, **run),
            "surrogate": surrogate,
            "conductivity": self._conductivity(study, case, statistics, surrogate),
        }
        if is_solved:
            model = case.model_dump() | {"system": study.system.model_dump(), "step": step}
            jobs["exact"] = self.add("solve_exactly", label, model | lags)
        title = {"study": study.name, "fit_lag": timing.fit_lag * step} | case.model_dump()
        jobs["figures"] = self.add("render_figures", label, title, tables=list(jobs.values()))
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
        return self.add(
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
        return self.add("estimate_dt_bias", label, {}, halved=shards, **self._run(study, case))

    def _run(self, study: Study, case: Case) -> dict[str, list[Job]]:
        """The shards of a case, and the verdict on its window."""
        label, timing = f"{study.name} {case.name}", Timing.of(study)
        shards = self._shards(study, case, label, timing.schedule, self.seed)
        window = [timing.window.start, timing.window.stop] if study.analysis.window else None
        verdict = self.add("detect_steady_state", label, {"window": window}, shards=shards)
        return {"shards": shards, "steady_state": [verdict]}

    def _shards(
        self, study: Study, case: Case, label: str, schedule: Schedule, seed: int
    ) -> list[Job]:
        parameters = simulation_parameters(study, case, schedule, seed)
        replicas, size = study.run.replicas, shard_size(study, schedule)
        # Earlier releases gave chains of all sizes the same noise, which a sweep cannot use.
        is_whole = study in self.config.studies
        shards = inherited(self, parameters, replicas, study.run.shard_size) if is_whole else []
        for first in range(shards[-1].parameters["replicas"][1] if shards else 0, replicas, size):
            stop = min(first + size, replicas)
            part = f"{label}, replicas {first + 1} to {stop} of {replicas}"
            shards.append(self.add("simulate", part, parameters | {"replicas": [first, stop]}))
        return shards
