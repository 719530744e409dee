"""The jobs that a config asks for."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from nessflow.config.model import Case, Config, Response, Study
from nessflow.config.series import Series
from nessflow.config.shown import as_shown
from nessflow.config.timing import Timing
from nessflow.pipeline.graph import Graph
from nessflow.pipeline.job import Job
from nessflow.pipeline.released import inherited
from nessflow.pipeline.results import PAGE, PARTS, SERIES
from nessflow.pipeline.shards import shard_size, simulation_parameters
from nessflow.schedule import Schedule
from nessflow.simulation.fold import WIDTH
from nessflow.version import VERSION

# Added to the seed of runs whose noise must be independent of a case's own.
SEED_OF_HALF_STEP, SEED_OF_PERTURBED = 2**32, 2**33
PERTURBED = "nessflow.simulation.network.perturbed"


class Plan(Graph):
    """`publications` holds the last job of each study and series, and `page` draws on them all."""

    def __init__(self, config: Config, scripts: Path) -> None:
        super().__init__(Path(config.cache_dir).expanduser(), scripts)
        self.config, self.seed = config, config.seed
        self.results = Path(config.results_dir).expanduser()
        self.publications = {study.name: self._study(study) for study in config.studies}
        self.publications |= {series.name: self._series(series) for series in config.series}
        self.page = self._page()

    def _page(self) -> Job:
        listed = self.publications.items()
        inputs = {
            f"{name}/{owner}": [self.jobs[path.stem] for path in paths]
            for name, job in listed
            for owner, paths in job.inputs.items()
        }
        texts = sorted(self.scripts.with_name("report").glob("*.*"))
        given = {
            "folders": [job.parameters for _, job in listed],
            "config": as_shown(self.config),
            "texts": {path.name: path.read_text(encoding="utf-8") for path in texts},
            "version": VERSION,
        }
        return self.add("write_page", PAGE, given, **inputs)

    def _series(self, series: Series) -> Job:
        """The data decide the lags, so the later jobs take theirs from the first."""
        name, analysis = series.name, series.analysis
        given = {"request": series.request, "units": series.units}
        given["analysis"] = analysis.model_dump(mode="json", exclude={"kernel"})
        read = self.add_reader("read_series", name, given, series.files)
        run, max_lag = {"shards": [read], "steady_state": [read]}, {"max_lag": 0}
        lags = {"fit_lag": 0} | max_lag
        kernel = self.add("fit_kernel", name, lags | {"kernel": analysis.kernel}, **run)
        paths = {"path_samples": 0, "seed": self.seed}
        heat = series.model_dump(include={"units", "temperature", "volume"})
        scale: dict[str, Any] = {"prefactor": series.prefactor or 1.0}
        scale["heat"] = heat | {"flux": series.flux or "total"} if series.units else None
        jobs = [
            read,
            self.add("estimate_statistics", name, max_lag, **run),
            kernel,
            self.add("generate_surrogate", name, lags | paths, kernel=[kernel], **run),
            self.add("integrate_correlation", name, max_lag | scale, **run),
        ]
        jobs.append(self.add("render_figures", name, {"name": name}, tables=jobs))
        listing = {"study": name, "cases": [{"case": name}], "extras": [SERIES]}
        return self.add("publish", name, listing, **{SERIES: jobs})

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
        figures = [self.add("render_figures", study.name, listing, **shown)] if shown else []
        archives = {name: _distinct(jobs) for name, jobs in cases.items()}
        extras = {"extras": [name for name in PARTS if name in first | shown]}
        summary = [*figures, *shown.get("scaling", [])]
        return self.add("publish", study.name, listing | extras, summary=summary, **archives)

    def _case(self, study: Study, case: Case, is_solved: bool) -> dict[str, Job]:
        """Its jobs. One that has the name of one of the results' `PARTS` brings that part."""
        label, timing, analysis = f"{study.name} {case.name}", Timing.of(study), study.analysis
        run, step = self._run(study, case), timing.schedule.sample_time
        fit_lag, max_lag = {"fit_lag": timing.fit_lag}, {"max_lag": timing.max_lag}
        lags, path = fit_lag | max_lag, {"path_samples": timing.path_samples}
        statistics = self.add("estimate_statistics", label, max_lag, **run)
        kernel = self.add("fit_kernel", label, lags | {"kernel": analysis.kernel}, **run)
        surrogate = self.add("generate_surrogate", label, lags | path, kernel=[kernel], **run)
        jobs = {
            "steady_state": run["steady_state"][0],
            "statistics" if study.system.has_flux else "thermodynamics": statistics,
            "kernel": kernel,
            "theorem": self.add("measure_theorem", label, fit_lag, **run),
            "surrogate": surrogate,
        }
        if study.system.has_flux:
            jobs["conductivity"] = self._conductivity(study, case, statistics, surrogate)
        if analysis.basis:
            basis = {"basis": analysis.basis}
            jobs["matrix"] = self.add("measure_matrix_gle", label, fit_lag | basis, **run)
        if analysis.response:
            jobs["response"] = self._response(study, case, analysis.response)
        if is_solved:
            jobs |= self._exact(study, case)
        title = {"study": study.name, "fit_lag": timing.fit_lag * step} | case.model_dump()
        title["baths"] = study.system.bath_places(case.T_L, case.T_R)
        jobs["figures"] = self.add("render_figures", label, title, tables=_distinct(jobs))
        if analysis.dt_bias:
            jobs["dt_bias"] = self._dt_bias(study, case)
        return jobs

    def _exact(self, study: Study, case: Case) -> dict[str, Job]:
        timing, basis, response = Timing.of(study), study.analysis.basis, study.analysis.response
        given: dict[str, Any] = case.model_dump() | {
            "system": study.system.model_dump(),
            "step": timing.schedule.sample_time,
            "fit_lag": timing.fit_lag,
            "max_lag": timing.max_lag,
        }
        parts = ["exact"]
        # The solver knows linear and quadratic forms.
        if basis and all(re.fullmatch(r"\w+|p_\w\^2", term) for term in basis):
            given["basis"], parts = basis, [*parts, "exact_matrix"]
        if response:
            steps = {"bath": response.bath, "kinds": [*response.steps], "lags": timing.response_lag}
            given["response"], parts = steps, [*parts, "exact_response"]
        return dict.fromkeys(parts, self.add("solve_exactly", f"{study.name} {case.name}", given))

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

    def _response(self, study: Study, case: Case, response: Response) -> Job:
        label, timing, perturbed = f"{study.name} {case.name}", Timing.of(study), {}
        given = simulation_parameters(study, case, timing.schedule, self.seed + SEED_OF_PERTURBED)
        given |= {"precision": "double", "alone": False}
        for kind, size in response.steps.items():
            step = {
                "kind": kind,
                "size": size,
                "bath": response.bath,
                "period": timing.response_lag,
            }
            name, replicas = f"{label} with a step in {kind}", range(0, response.replicas, WIDTH)
            perturbed[kind] = self._split(PERTURBED, name, given | {"perturbation": step}, replicas)
        return self.add("predict_response", label, {}, **perturbed, **self._run(study, case))

    def _dt_bias(self, study: Study, case: Case) -> Job:
        """The second run has the same samples and blocks, and needs the block means alone."""
        label, full = f"{study.name} {case.name}", Timing.of(study).schedule
        steps = 2 * full.steps_per_sample
        half = replace(full, dt=full.dt / 2, steps_per_sample=steps, fine_blocks=1)
        shards = self._shards(
            study, case, f"{label} at dt / 2", half, self.seed + SEED_OF_HALF_STEP
        )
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
        given, run = simulation_parameters(study, case, schedule, seed), study.run
        simulator, shards = study.system.simulator, []
        # Earlier releases gave chains of all sizes the same noise, which a sweep cannot use.
        if study in self.config.studies:
            shards = inherited(self, simulator, given, run.replicas, run.shard_size)
        first = shards[-1].parameters["replicas"][1] if shards else 0
        starts = range(first, run.replicas, shard_size(study, schedule))
        return shards + self._split(simulator, label, given, starts)

    def _split(self, simulator: str, label: str, given: dict[str, Any], starts: range) -> list[Job]:
        """A shard from each of the starts, up to the end of that range."""
        shards = []
        for first in starts:
            stop = min(first + starts.step, starts.stop)
            part = f"{label}, replicas {first + 1} to {stop} of {starts.stop}"
            shards.append(self.add_shard(simulator, part, given | {"replicas": [first, stop]}))
        return shards


def _distinct(jobs: dict[str, Job]) -> list[Job]:
    return list({job.key: job for job in jobs.values()}.values())
