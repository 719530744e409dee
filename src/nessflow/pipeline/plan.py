"""The stages that a config asks for, each with its settings, its result files and its inputs.

A job's key depends on the keys of its inputs, so the plan says which results those are. The rules
in `workflow/rules/` ask for them by name.
"""

from collections.abc import Mapping, Sequence, Set
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from nessflow.config.described import described
from nessflow.config.equilibria import green_kubo_nodes
from nessflow.config.idle import idle_keys
from nessflow.config.model import Case, Config, Response, Study
from nessflow.config.runs import replicas, run_spec, shard_size, system_spec
from nessflow.config.series import Series
from nessflow.config.solvable import why_unsolvable
from nessflow.config.sweeps import points_of
from nessflow.config.timing import Timing
from nessflow.pipeline import result_files as files
from nessflow.pipeline.blow_ups import blow_up_of
from nessflow.pipeline.exact_plan import exact_plan
from nessflow.pipeline.figure_style import read_style
from nessflow.pipeline.graph import JobGraph, Result, Scope
from nessflow.pipeline.job import Job
from nessflow.pipeline.page_settings import PageSettings
from nessflow.pipeline.series_settings import read_settings
from nessflow.pipeline.study_plan import compare_heat
from nessflow.pipeline.trajectories import TrajectoryPlanner
from nessflow.simulation.run_spec import Perturbation, RunSpec
from nessflow.simulation.simd.width import WIDTH
from nessflow.simulation.system import NOT_HARMONIC
from nessflow.stages.settings import (
    FROM_DATA,
    CaseFigureSettings,
    ConductivitySettings,
    IntegralSettings,
    KernelSettings,
    MatrixSettings,
    MeanForceSettings,
    SeriesFigureSettings,
    StatisticsSettings,
    StudySettings,
    SurrogateSettings,
    TheoremSettings,
    WindowSettings,
)
from nessflow.storage.results import PAGE, STUDY, CaseLabel, Failure, Listing

# Added to the seed of runs whose noise must be independent of a case's own.
HALF_STEP, PERTURBED = 2**32, 2**33

# The stages whose tables the figures of a case are drawn from.
DRAWN_OF_CASE = (
    "detect_steady_state",
    "estimate_statistics",
    "fit_kernel",
    "measure_theorem",
    "generate_surrogate",
    "compare_conductivity",
    "measure_matrix_gle",
    "predict_response",
    "solve_exactly",
)


class PlannedCase(NamedTuple):
    """A case of a study, with its stages."""

    label: CaseLabel
    stages: Scope
    why_unsolved: str | None  # if it is harmonic, but the exact solver cannot take it


class Plan(JobGraph):
    """Every job of a config.

    Attributes
    ----------
    publications
        The last job of each study and series, which fills its folder, by the folder's name.
    page
        The job that writes the report on them all.
    failures
        The cases and series that are left out, by their folder. Each needs a simulation that is
        known to blow up, or one of the `failed_jobs`.
    failed_jobs
        The keys of jobs that are not to be tried again.
    """

    def __init__(
        self,
        config: Config,
        failed_jobs: Set[str] = frozenset(),
        own_files: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        super().__init__(Path(config.cache_dir).expanduser(), own_files or {})
        self.config, self.results = config, Path(config.results_dir).expanduser()
        self.trajectories = TrajectoryPlanner(self.cache)
        self.publications: dict[str, Job[Listing]] = {}
        self.failures: dict[str, list[Failure]] = {}
        self.failed_jobs = failed_jobs
        self._style = read_style(config.figure_style)
        self._needs: list[set[str]] = []  # the jobs that each case or series still has to run
        self._archives: list[Result] = []  # all that is published
        for study in config.studies:
            self._study(study)
        for series in config.series:
            self._series(series)
        listings = [job.settings for job in self.publications.values()]
        page = PageSettings.of(config, listings, self.failures)
        self.page: Job[PageSettings] = self.add(
            "write_page", PAGE, page, {"archives": self._archives}
        )

    def can_go_on_without(self, jobs: Set[str]) -> bool:
        """Tell whether leaving out the cases that need these jobs lets any other be published."""
        is_lost = [bool(needs & jobs) for needs in self._needs]
        return any(is_lost) and not all(is_lost)

    def _admit(self, folder: str, label: CaseLabel, stages: Scope) -> bool:
        """Tell whether a case or a series can finish. If not, note why."""
        missing = self.missing(self.jobs[result.key] for result in stages.archives)
        failed = (job.why_failed() for job in missing if job.key in self.failed_jobs)
        if reason := blow_up_of(missing) or next(failed, ""):
            self.failures.setdefault(folder, []).append(Failure(label, reason))
        else:
            self._needs.append({job.key for job in missing})
        return not reason

    def _case(self, study: Study, baths: Case, *, in_sweep: bool, is_solved: bool) -> Scope:
        """Plan one case. A new stage is a line here; the page shows figures in this order."""
        timing, analysis, seed = Timing.of(study), study.analysis, self.config.seed
        fit_lag, max_lag, system = timing.fit_lag, timing.max_lag, system_spec(study, seed)
        case = Scope(self, f"{study.name} {baths.name}")
        if analysis.only == "exact":
            _solve(case, study, baths, system)
            _draw(case, study, baths, self._style, "profiles.png")
            return case
        run = self._run(case, study, baths, in_sweep)
        if not analysis.only:
            case.add("measure_theorem", TheoremSettings(fit_lag), *files.theorem(system), **run)
            fit = KernelSettings(fit_lag, max_lag, analysis.kernel)
            kernel = case.add("fit_kernel", fit, *files.KERNELS, **run)
            is_default = analysis.kernel == "max_entropy"
            paths = SurrogateSettings(fit_lag, max_lag, timing.path_samples, seed, is_default)
            case.add(
                "generate_surrogate", paths, *files.SURROGATES, **run, kernel=kernel, coordinate=[]
            )
        statistics = case.add(
            "estimate_statistics", StatisticsSettings(max_lag), *files.statistics(system), **run
        )
        if system.has_heat_baths:
            nodes = green_kubo_nodes(study, baths)
            case.add(
                "compare_conductivity",
                ConductivitySettings(max_lag, nodes),
                *files.wanted((True, "conductivity.csv"), (not analysis.only, *files.ENERGY)),
                **run,
                statistics=statistics,
                surrogate=case.of("generate_surrogate"),
                conductances=self._conductances(study, {*chain(*nodes.values())}, in_sweep),
            )
        if analysis.basis:
            basis = MatrixSettings(fit_lag, analysis.basis)
            case.add("measure_matrix_gle", basis, *files.MATRIX, **run)
        if analysis.response:
            perturbed = self._perturbed_runs(study, baths, analysis.response)
            case.add("predict_response", None, *files.RESPONSE, **run, **perturbed)
        if is_solved:
            _solve(case, study, baths, system)
        if analysis.dt_bias:
            spec = run_spec(study, baths, seed, other_noise=HALF_STEP, halve_dt=True)
            label, size = f"{case.label} at dt / 2", shard_size(study, spec)
            halved = self._simulate(label, spec, replicas(study), size, in_sweep)
            case.add("estimate_dt_bias", None, "dt_bias.csv", **run, halved=halved)
        _draw(case, study, baths, self._style)
        return case

    def _study(self, study: Study) -> None:
        """Plan its cases, and then the stages that compare them."""
        planned = []
        for point in points_of(study):
            reason = why_unsolvable(point.study.system.spec)
            for baths in point.study.cases:
                label = point.label(baths)
                case = self._case(
                    point.study, baths, in_sweep=bool(label.sites), is_solved=not reason
                )
                if self._admit(study.name, label, case):
                    why_unsolved = None if reason == NOT_HARMONIC else reason
                    planned.append(PlannedCase(label, case, why_unsolved))
        if planned:
            self._compare(study, planned)

    def _compare(self, study: Study, planned: list[PlannedCase]) -> None:
        """Plan the stages of a study as a whole, and its results folder."""
        whole, labels = Scope(self, study.name), tuple(case.label for case in planned)
        cases = {case.label.case: case.stages for case in planned}
        for name, case in cases.items():
            whole.include(case, name)
        settings = StudySettings(study.name, labels)
        made = tuple(dict.fromkeys(chain(*(case.published for case in cases.values()))))
        if study.analysis.only != "exact":
            whole.add(
                "decide_claims",
                settings,
                "findings.csv",
                steady_state=whole.of("detect_steady_state"),
                statistics=whole.of("estimate_statistics"),
                theorem=whole.of("measure_theorem"),
                surrogate=whole.of("generate_surrogate"),
                conductivity=whole.of("compare_conductivity"),
            )
        if whole.of("compare_conductivity", "solve_exactly"):
            compare_heat(whole, study, settings, self._style, has_fdt_curves="fdt.parquet" in made)
        lacking = {name: sorted({*made} - {*case.published}) for name, case in cases.items()}
        listing = replace(
            Listing(study.name, labels, made, tuple(whole.published), False, lacking),
            unsolved={case.label.case: case.why_unsolved for case in planned if case.why_unsolved},
            failed=self.failures.get(study.name, []),
            system=described(study),
            kappa_unit=study.system.kappa_unit,
            idle=idle_keys(study),
        )
        self._publish(listing, {STUDY: whole} | cases)

    def _series(self, entry: Series) -> None:
        """Plan a series, for the workflow and for `nessflow analyze`. Its data decide the lags."""
        name, analysis, seed = entry.name, entry.analysis, self.config.seed
        series = Scope(self, name)
        read = series.add(
            "read_series", read_settings(entry), "steady_state.csv", files=entry.files
        )
        run: dict[str, Any] = {"shards": [read], "steady_state": read}  # one file serves as both
        series.add("estimate_statistics", StatisticsSettings(FROM_DATA), *files.MOMENTS, **run)
        integral = IntegralSettings(FROM_DATA, entry.prefactor or 1.0)
        series.add("integrate_correlation", integral, *files.INTEGRAL, **run)
        fit = KernelSettings(FROM_DATA, FROM_DATA, analysis.kernel)
        kernel = series.add("fit_kernel", fit, *files.KERNELS, **run)
        if analysis.model == "mean_force":
            coordinate = MeanForceSettings(analysis.fit_lag, analysis.period, seed)
            series.add("fit_mean_force", coordinate, *files.COORDINATE, **run)
        series.add(
            "generate_surrogate",
            SurrogateSettings(FROM_DATA, FROM_DATA, FROM_DATA, seed),
            *files.SERIES_SURROGATES,
            **run,
            kernel=kernel,
            coordinate=series.of("fit_mean_force"),
        )
        drawn = SeriesFigureSettings(name, self._style)
        series.add("render_series_figures", drawn, tables=[*series.archives])
        listing = Listing(name, (CaseLabel(name),), tuple(series.published), is_series=True)
        if self._admit(name, CaseLabel(name), series):
            self._publish(listing, {name: series})

    def _publish(self, listing: Listing, owners: dict[str, Scope]) -> None:
        archives = [
            replace(result, owner=f"{listing.name}/{owner}")
            for owner, scope in owners.items()
            for result in scope.archives
        ]
        inputs = {"archives": archives}
        self.publications[listing.name] = self.add("publish", listing.name, listing, inputs)
        self._archives += archives

    def _run(self, case: Scope, study: Study, baths: Case, in_sweep: bool) -> dict[str, Any]:
        """Plan a simulation and the test of its steady state: the inputs of most later stages."""
        spec, window = run_spec(study, baths, self.config.seed), Timing.of(study).window
        size = shard_size(study, spec)
        shards = self._simulate(case.label, spec, replicas(study), size, in_sweep)
        if shards.schedule:  # a continued run may have other blocks
            window = shards.schedule.blocks_covering(window, spec.schedule)
        given = WindowSettings((window.start, window.stop) if study.analysis.window else None)
        steady = case.add("detect_steady_state", given, "steady_state.csv", shards=shards)
        return {"shards": shards, "steady_state": steady}

    def _conductances(self, study: Study, temperatures: set[float], in_sweep: bool) -> list[Result]:
        """Plan the runs for Green-Kubo. Cases that need the same temperature share its jobs."""
        found = []
        for baths in (Case(T_L=T, T_R=T) for T in sorted(temperatures)):
            equilibrium = Scope(self, f"{study.name} {baths.name}")
            run = self._run(equilibrium, study, baths, in_sweep)
            found.append(equilibrium.add("estimate_conductance", **run))
        return found

    def _perturbed_runs(self, study: Study, baths: Case, response: Response) -> dict[str, Any]:
        unperturbed = run_spec(study, baths, self.config.seed, other_noise=PERTURBED)
        runs: dict[str, Any] = {"force": [], "temperature": []}
        for kind, size in response.steps.items():
            step = Perturbation(kind, size, response.bath, Timing.of(study).response_lag)
            spec = replace(unperturbed, precision="double", alone=False, perturbation=step)
            label = f"{study.name} {baths.name} with a step in {kind}"
            runs[kind] = self._simulate(label, spec, response.replicas, WIDTH, in_sweep=False)
        return runs

    def _simulate(
        self, label: str, spec: RunSpec[Any], count: int, size: int, in_sweep: bool
    ) -> Result:
        trajectories = self.trajectories.cover(spec, count, size, in_sweep=in_sweep)
        return self.add_shards(label, trajectories, count)


def _solve(case: Scope, study: Study, baths: Case, system: Any) -> None:
    settings, published = exact_plan(study, baths, system)
    case.add("solve_exactly", settings, *published)


def _draw(case: Scope, study: Study, baths: Case, style: str, *published: str) -> None:
    timing, places = Timing.of(study), study.system.bath_places(baths.T_L, baths.T_R)
    fit_lag = timing.fit_lag * timing.schedule.sample_time
    settings = CaseFigureSettings(study.name, baths.T_L, baths.T_R, fit_lag, places, style)
    case.add("render_figures", settings, *published, tables=case.of(*DRAWN_OF_CASE))
