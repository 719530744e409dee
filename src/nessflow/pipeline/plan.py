"""The stages that a config asks for, their settings, and the result files that come with each.

What a stage takes as input is not said here, but in its rule in `workflow/rules/`.
"""

import re
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from nessflow.config.equilibria import green_kubo_nodes
from nessflow.config.model import Case, Config, Response, Study
from nessflow.config.runs import run_spec, shard_size
from nessflow.config.series import Series
from nessflow.config.timing import Timing
from nessflow.pipeline.graph import SIMULATE, JobGraph, Result, Scope
from nessflow.pipeline.job import Job
from nessflow.pipeline.page_settings import PageSettings
from nessflow.pipeline.series_settings import SeriesSettings
from nessflow.pipeline.trajectories import TrajectoryPlanner
from nessflow.simulation.run_spec import Perturbation, RunSpec
from nessflow.simulation.simd.width import WIDTH
from nessflow.stages.settings import (
    CaseFigureSettings,
    ConductivitySettings,
    ExactResponse,
    ExactSettings,
    KernelSettings,
    MatrixSettings,
    StatisticsSettings,
    StudySettings,
    SurrogateSettings,
    TheoremSettings,
    WindowSettings,
)
from nessflow.storage.results import PAGE, STUDY, CaseLabel, Listing

# Added to the seed of runs whose noise must be independent of a case's own.
SEED_OF_HALF_STEP, SEED_OF_PERTURBED = 2**32, 2**33

KERNEL_FILES = "kernels.csv kernel.parquet extrapolation.parquet kernels.png"
SURROGATE_FILES = "surrogates.csv paths.parquet momenta.png paths.png"
STATISTICS_FILES = "observables.csv correlation.parquet pdf.parquet"
FLUID_FILES = "thermodynamics.csv history.png"
TRANSPORT_FILES = """
    conductivity.csv profile.parquet energy.parquet energy_spread.parquet energy_pdf.parquet
    flux.png energy.png profiles.png
"""
MATRIX_FILES = "matrix_gle.csv matrix_fdt.parquet matrix_fdt.png"
EXACT_FILES = "exact.csv exact_correlation.parquet exact_fdt.parquet exact_profile.parquet"


class Plan(JobGraph):
    """Every job of a config.

    Attributes
    ----------
    publications
        The last job of each study and series, which fills its folder, by the folder's name.
    page
        The job that writes the report on them all.
    """

    def __init__(self, config: Config) -> None:
        super().__init__(Path(config.cache_dir).expanduser())
        self.config, self.results = config, Path(config.results_dir).expanduser()
        self.trajectories = TrajectoryPlanner(self.cache)
        self.publications: dict[str, Job[Listing]] = {}
        self._archives: dict[str, list[Result]] = {}  # of the page, by "<folder>/<owner>"
        for study in config.studies:
            self._study(study)
        for series in config.series:
            self._series(series)
        page = PageSettings.of(config, [job.settings for job in self.publications.values()])
        self.page: Job[PageSettings] = self.add("write_page", PAGE, page, self._archives)

    def _case(self, study: Study, baths: Case, *, in_sweep: bool, is_solved: bool) -> Scope:
        """Plan one case. A new stage is a line here; the page shows figures in this order."""
        timing, analysis, has_flux = Timing.of(study), study.analysis, study.system.has_flux
        fit_lag, max_lag = timing.fit_lag, timing.max_lag
        case = self._run(study, baths, in_sweep)
        case.add("measure_theorem", TheoremSettings(fit_lag), "fdt.csv fdt.parquet fdt.png")
        case.add("fit_kernel", KernelSettings(fit_lag, max_lag, analysis.kernel), KERNEL_FILES)
        seed, is_default = self.config.seed, analysis.kernel == "max_entropy"
        paths = SurrogateSettings(fit_lag, max_lag, timing.path_samples, seed, is_default)
        case.add("generate_surrogate", paths, SURROGATE_FILES)
        files = STATISTICS_FILES if has_flux else f"{STATISTICS_FILES} {FLUID_FILES}"
        case.add("estimate_statistics", StatisticsSettings(max_lag), files)
        if has_flux:
            nodes = green_kubo_nodes(study, baths)
            case.runs["equilibria"] = self._equilibria(study, {*chain(*nodes.values())}, in_sweep)
            case.add("compare_conductivity", ConductivitySettings(max_lag, nodes), TRANSPORT_FILES)
        if analysis.basis:
            case.add("measure_matrix_gle", MatrixSettings(fit_lag, analysis.basis), MATRIX_FILES)
        if analysis.response:
            case.runs |= self._perturbed_runs(study, baths, analysis.response)
            case.add("predict_response", None, "first_fdt.csv response.parquet response.png")
        if is_solved:
            case.add("solve_exactly", *_exact(study, baths))
        if analysis.dt_bias:
            spec = run_spec(study, baths, self.config.seed + SEED_OF_HALF_STEP, halve_dt=True)
            label, size = f"{case.label} at dt / 2", shard_size(study, spec)
            case.runs["halved"] = self._simulate(label, spec, study.run.replicas, size, in_sweep)
            case.add("estimate_dt_bias", None, "dt_bias.csv")
        case.add("render_figures", _figures(study, baths))
        return case

    def _study(self, study: Study) -> None:
        """Plan its cases, and then the stages that compare them."""
        whole, cases = Scope(self, study.name), dict[CaseLabel, Scope]()
        is_solved = all(part.system.has_exact_solution for part in study.sizes)
        for part in study.sizes:
            sites = part.system.sites if study.is_sweep else None
            for baths in study.cases:
                name = f"N{sites}_{baths.name}" if sites else baths.name
                case = self._case(part, baths, in_sweep=study.is_sweep, is_solved=is_solved)
                cases[CaseLabel(name, baths.T_L, baths.T_R, sites)] = case
                whole.include(case)
        is_fitted, settings = len(study.sizes) > 1, StudySettings(study.name, tuple(cases))
        whole.add("decide_claims", settings, "findings.csv")
        if study.system.has_flux:
            if is_fitted:
                whole.add("fit_scaling", settings, "scaling.csv")
            figures = "findings.png conductivity.png" + " scaling.png" * is_fitted
            whole.add("render_study_figures", settings, figures)
        listing = Listing(study.name, tuple(cases), tuple(case.published), tuple(whole.published))
        self._publish(listing, {STUDY: whole} | {label.case: s for label, s in cases.items()})

    def _series(self, entry: Series) -> None:
        settings, series = SeriesSettings.of(entry, self.config.seed), Scope(self, entry.name)
        series.add("read_series", settings.read, files=entry.files)
        series.add("estimate_statistics", settings.statistics)
        series.add("fit_kernel", settings.kernel)
        if settings.mean_force:
            series.add("fit_mean_force", settings.mean_force)
        series.add("generate_surrogate", settings.surrogate)
        series.add("integrate_correlation", settings.integral)
        series.add("render_series_figures", settings.figures)
        self._publish(settings.listing, {entry.name: series})

    def _publish(self, listing: Listing, owners: dict[str, Scope]) -> None:
        archives = {f"{listing.name}/{owner}": scope.archives for owner, scope in owners.items()}
        self.publications[listing.name] = self.add("publish", listing.name, listing, archives)
        self._archives |= archives

    def _run(self, study: Study, baths: Case, in_sweep: bool) -> Scope:
        """Plan the simulation at a pair of temperatures, and the test of its steady state."""
        spec, window = run_spec(study, baths, self.config.seed), Timing.of(study).window
        label, size = f"{study.name} {baths.name}", shard_size(study, spec)
        run = self._simulate(label, spec, study.run.replicas, size, in_sweep)
        given = (window.start, window.stop) if study.analysis.window else None
        run.add("detect_steady_state", WindowSettings(given), "steady_state.csv")
        return run

    def _equilibria(self, study: Study, temperatures: set[float], in_sweep: bool) -> Scope:
        """Plan the runs for Green-Kubo. Cases that need the same temperature share its jobs."""
        every = Scope(self, study.name)
        for T in sorted(temperatures):
            run = self._run(study, Case(T_L=T, T_R=T), in_sweep)
            run.add("estimate_conductance")
            every.include(run)
        return every

    def _perturbed_runs(self, study: Study, baths: Case, response: Response) -> dict[str, Scope]:
        unperturbed, runs = run_spec(study, baths, self.config.seed + SEED_OF_PERTURBED), {}
        for kind, size in response.steps.items():
            step = Perturbation(kind, size, response.bath, Timing.of(study).response_lag)
            spec = replace(unperturbed, precision="double", alone=False, perturbation=step)
            label = f"{study.name} {baths.name} with a step in {kind}"
            runs[str(kind)] = self._simulate(label, spec, response.replicas, WIDTH, in_sweep=False)
        return runs

    def _simulate(
        self, label: str, spec: RunSpec[Any], replicas: int, size: int, in_sweep: bool
    ) -> Scope:
        trajectories = self.trajectories.cover(spec, replicas, size, in_sweep=in_sweep)
        return Scope(self, label, {SIMULATE: [self.add_shards(label, trajectories, replicas)]})


def _exact(study: Study, baths: Case) -> tuple[ExactSettings, str]:
    """The settings of the exact solver, and the files that it can give."""
    timing, basis, response = Timing.of(study), study.analysis.basis, study.analysis.response
    lags = timing.schedule.sample_time, timing.fit_lag, timing.max_lag
    settings, files = ExactSettings(study.system.spec, baths.T_L, baths.T_R, *lags), EXACT_FILES
    # The solver knows linear and quadratic forms.
    if basis and all(re.fullmatch(r"\w+|p_\w\^2", term) for term in basis):
        settings = replace(settings, basis=basis)
        files += " exact_matrix_gle.csv exact_matrix_fdt.parquet"
    if response:
        steps = ExactResponse(response.bath, tuple(response.steps), timing.response_lag)
        settings, files = replace(settings, response=steps), f"{files} exact_response.parquet"
    return settings, files


def _figures(study: Study, baths: Case) -> CaseFigureSettings:
    timing, places = Timing.of(study), study.system.bath_places(baths.T_L, baths.T_R)
    fit_lag = timing.fit_lag * timing.schedule.sample_time
    return CaseFigureSettings(study.name, baths.T_L, baths.T_R, fit_lag, places)
