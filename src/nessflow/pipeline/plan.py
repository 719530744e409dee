"""The stages that a config asks for, their settings, and the result files that come with each.

What a stage takes as input is not said here, but in its rule in `workflow/rules/`.
"""

from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from nessflow.config.equilibria import green_kubo_nodes
from nessflow.config.idle import idle_keys
from nessflow.config.model import Case, Config, Response, Study
from nessflow.config.runs import replicas, run_spec, shard_size, system_spec
from nessflow.config.series import Series
from nessflow.config.solvable import NOT_HARMONIC, why_unsolvable
from nessflow.config.sweeps import points_of
from nessflow.config.systems import Chain, Row
from nessflow.config.timing import Timing
from nessflow.pipeline.blow_ups import blow_up_of
from nessflow.pipeline.exact_plan import exact_plan
from nessflow.pipeline.graph import SIMULATE, JobGraph, Result, Scope
from nessflow.pipeline.job import Job
from nessflow.pipeline.page_settings import PageSettings
from nessflow.pipeline.series_settings import read_settings
from nessflow.pipeline.trajectories import TrajectoryPlanner
from nessflow.simulation.run_spec import Perturbation, RunSpec
from nessflow.simulation.simd.width import WIDTH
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
from nessflow.storage.results import PAGE, STUDY, CaseLabel, Listing, swapped_pairs

# Added to the seed of runs whose noise must be independent of a case's own.
HALF_STEP, PERTURBED = 2**32, 2**33

KERNEL_FILES = ("kernels.csv", "kernel.parquet", "extrapolation.parquet", "kernels.png")
SURROGATE_FILES = ("surrogates.csv", "paths.parquet", "momenta.png", "paths.png")
STATISTICS_FILES = ("observables.csv", "correlation.parquet", "pdf.parquet")
FLUID_FILES = ("thermodynamics.csv", "history.png")
HEAT_FILES = (
    "profile.parquet",
    "profiles.png",
    "cumulants.csv",
    "fluctuation_theorem.csv",
    "heat.png",
)
ENERGY_FILES = (
    "energy.parquet",
    "energy_spread.parquet",
    "energy_pdf.parquet",
    "surrogate_heat.csv",
    "flux.png",
    "energy.png",
)
MATRIX_FILES = ("matrix_gle.csv", "matrix_fdt.parquet", "matrix_fdt.png")
RESPONSE_FILES = ("first_fdt.csv", "response.parquet", "response.png")
COORDINATE_FILES = (
    "coordinate.csv",
    "barriers.csv",
    "embedding.csv",
    "passage.csv",
    "mean_force.parquet",
    "friction.parquet",
    "gle_drift.txt",
    "lammps_fix.txt",
    "mean_force.png",
)
INTEGRAL_FILES = ("integral.csv", "components.csv", "running_integral.parquet", "spectrum.parquet")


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
        Why a case is left out, by its study and its name: a simulation that it needs has blown up.
    """

    def __init__(self, config: Config) -> None:
        super().__init__(Path(config.cache_dir).expanduser())
        self.config, self.results = config, Path(config.results_dir).expanduser()
        self.trajectories = TrajectoryPlanner(self.cache)
        self.publications: dict[str, Job[Listing]] = {}
        self.failures: dict[str, dict[str, str]] = {}
        self._archives: dict[str, list[Result]] = {}  # of the page, by "<folder>/<owner>"
        for study in config.studies:
            self._study(study)
        for series in config.series:
            self._series(series)
        listings = [job.settings for job in self.publications.values()]
        page = PageSettings.of(config, listings, self.failures)
        self.page: Job[PageSettings] = self.add("write_page", PAGE, page, self._archives)

    def _case(self, study: Study, baths: Case, *, in_sweep: bool, is_solved: bool) -> Scope:
        """Plan one case. A new stage is a line here; the page shows figures in this order."""
        timing, analysis, has_flux = Timing.of(study), study.analysis, study.system.has_flux
        fit_lag, max_lag = timing.fit_lag, timing.max_lag
        system = system_spec(study, self.config.seed)
        if analysis.only == "exact":
            return self._solved_case(study, baths, system)
        case = self._run(study, baths, in_sweep)
        if not analysis.only:
            curves = () if getattr(system, "bulk_noise", None) else ("fdt.parquet", "fdt.png")
            case.add("measure_theorem", TheoremSettings(fit_lag), "fdt.csv", *curves)
            case.add("fit_kernel", KernelSettings(fit_lag, max_lag, analysis.kernel), *KERNEL_FILES)
            seed, is_default = self.config.seed, analysis.kernel == "max_entropy"
            paths = SurrogateSettings(fit_lag, max_lag, timing.path_samples, seed, is_default)
            case.add("generate_surrogate", paths, *SURROGATE_FILES)
        case.add(
            "estimate_statistics", StatisticsSettings(max_lag), *_statistics_files(study, system)
        )
        if has_flux:
            nodes = green_kubo_nodes(study, baths)
            case.runs["equilibria"] = self._equilibria(study, {*chain(*nodes.values())}, in_sweep)
            files = ("conductivity.csv", *(() if analysis.only else ENERGY_FILES))
            case.add("compare_conductivity", ConductivitySettings(max_lag, nodes), *files)
        if analysis.basis:
            case.add("measure_matrix_gle", MatrixSettings(fit_lag, analysis.basis), *MATRIX_FILES)
        if analysis.response:
            case.runs |= self._perturbed_runs(study, baths, analysis.response)
            case.add("predict_response", None, *RESPONSE_FILES)
        if is_solved:
            _solve(case, study, baths, system)
        if analysis.dt_bias:
            spec = run_spec(study, baths, self.config.seed, other_noise=HALF_STEP, halve_dt=True)
            label, size = f"{case.label} at dt / 2", shard_size(study, spec)
            case.runs["halved"] = self._simulate(label, spec, replicas(study), size, in_sweep)
            case.add("estimate_dt_bias", None, "dt_bias.csv")
        case.add("render_figures", _figures(study, baths))
        return case

    def _solved_case(self, study: Study, baths: Case, system: Any) -> Scope:
        solved = Scope(self, f"{study.name} {baths.name}")
        _solve(solved, study, baths, system)
        solved.add("render_figures", _figures(study, baths), "profiles.png")
        return solved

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
                if blow_up := blow_up_of(self.missing(self.jobs[r.key] for r in case.archives)):
                    self.failures.setdefault(study.name, {})[label.case] = blow_up
                else:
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
        files = tuple(dict.fromkeys(chain(*(case.published for case in cases.values()))))
        if study.analysis.only != "exact":
            whole.add("decide_claims", settings, "findings.csv")
        if study.system.has_flux:
            _compare_cases(whole, settings, has_fdt_curves="fdt.parquet" in files)
        lacking = {name: sorted({*files} - {*case.published}) for name, case in cases.items()}
        listing = replace(
            Listing(study.name, labels, files, tuple(whole.published), False, lacking),
            unsolved={case.label.case: case.why_unsolved for case in planned if case.why_unsolved},
            failed=self.failures.get(study.name, {}),
            idle=idle_keys(study),
        )
        self._publish(listing, {STUDY: whole} | cases)

    def _series(self, entry: Series) -> None:
        """Plan a series, for the workflow and for `nessflow analyze`. Its data decide the lags."""
        name, analysis, seed = entry.name, entry.analysis, self.config.seed
        series = Scope(self, name)
        series.add("read_series", read_settings(entry), "steady_state.csv", files=entry.files)
        series.add("estimate_statistics", StatisticsSettings(FROM_DATA), *STATISTICS_FILES)
        integral = IntegralSettings(FROM_DATA, entry.prefactor or 1.0)
        series.add(
            "integrate_correlation", integral, *INTEGRAL_FILES, "integral.png", "history.png"
        )
        series.add(
            "fit_kernel", KernelSettings(FROM_DATA, FROM_DATA, analysis.kernel), *KERNEL_FILES
        )
        if analysis.model == "mean_force":
            coordinate = MeanForceSettings(analysis.fit_lag, analysis.period, seed)
            series.add("fit_mean_force", coordinate, *COORDINATE_FILES)
        paths = SurrogateSettings(FROM_DATA, FROM_DATA, FROM_DATA, seed)
        files = ("surrogates.csv", "paths.parquet", "surrogates.png", "paths.png")
        series.add("generate_surrogate", paths, *files)
        series.add("render_series_figures", SeriesFigureSettings(name))
        listing = Listing(name, (CaseLabel(name),), tuple(series.published), is_series=True)
        self._publish(listing, {name: series})

    def _publish(self, listing: Listing, owners: dict[str, Scope]) -> None:
        archives = {f"{listing.name}/{owner}": scope.archives for owner, scope in owners.items()}
        self.publications[listing.name] = self.add("publish", listing.name, listing, archives)
        self._archives |= archives

    def _run(self, study: Study, baths: Case, in_sweep: bool) -> Scope:
        """Plan the simulation at a pair of temperatures, and the test of its steady state."""
        spec, window = run_spec(study, baths, self.config.seed), Timing.of(study).window
        label, size = f"{study.name} {baths.name}", shard_size(study, spec)
        run = self._simulate(label, spec, replicas(study), size, in_sweep)
        if stored := run.results[SIMULATE][0].schedule:  # a continued run may have other blocks
            window = stored.blocks_covering(window, spec.schedule)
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
        unperturbed, runs = run_spec(study, baths, self.config.seed, other_noise=PERTURBED), {}
        for kind, size in response.steps.items():
            step = Perturbation(kind, size, response.bath, Timing.of(study).response_lag)
            spec = replace(unperturbed, precision="double", alone=False, perturbation=step)
            label = f"{study.name} {baths.name} with a step in {kind}"
            runs[str(kind)] = self._simulate(label, spec, response.replicas, WIDTH, in_sweep=False)
        return runs

    def _simulate(
        self, label: str, spec: RunSpec[Any], count: int, size: int, in_sweep: bool
    ) -> Scope:
        trajectories = self.trajectories.cover(spec, count, size, in_sweep=in_sweep)
        return Scope(self, label, {SIMULATE: [self.add_shards(label, trajectories, count)]})


def _solve(case: Scope, study: Study, baths: Case, system: Any) -> None:
    settings, files = exact_plan(study, baths, system)
    case.add("solve_exactly", settings, *files)


def _compare_cases(whole: Scope, settings: StudySettings, *, has_fdt_curves: bool) -> None:
    """Plan what compares the heat that the cases carry."""
    cases = settings.cases
    has_sizes = len({case.sites for case in cases}) > 1
    if has_sizes:
        whole.add("fit_scaling", settings, "scaling.csv")
    if tables := _wanted({"sweep.csv": cases[0].swept, "rectification.csv": swapped_pairs(cases)}):
        whole.add("compare_cases", settings, *tables)
    figures = {
        "findings.png": has_fdt_curves,
        "conductivity.png": True,
        "scaling.png": has_sizes,
        "sweep.png": cases[0].others,
    }
    whole.add("render_study_figures", settings, *_wanted(figures))


def _statistics_files(study: Study, system: Any) -> list[str]:
    is_disordered = getattr(system, "disorder", None)
    optional = {
        "bulk.csv": isinstance(study.system, Row),
        "control_variate.csv": isinstance(study.system, Chain),
        "realisations.csv": is_disordered,
        "masses.parquet": is_disordered,
    }
    own = HEAT_FILES if study.system.has_flux else FLUID_FILES
    return [*STATISTICS_FILES, *own, *_wanted(optional)]


def _wanted(conditions: dict[str, object]) -> list[str]:
    """List the files whose condition is true."""
    return [name for name, is_wanted in conditions.items() if is_wanted]


def _figures(study: Study, baths: Case) -> CaseFigureSettings:
    timing, places = Timing.of(study), study.system.bath_places(baths.T_L, baths.T_R)
    fit_lag = timing.fit_lag * timing.schedule.sample_time
    return CaseFigureSettings(study.name, baths.T_L, baths.T_R, fit_lag, places)
