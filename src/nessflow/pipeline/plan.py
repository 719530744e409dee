"""The stages that a config asks for, each with its settings, its result files and its inputs.

A job's key depends on the keys of its inputs, so the plan says which results those are. The rules
in `workflow/rules/` ask for them by name.
"""

from collections.abc import Mapping, Sequence, Set
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from nessflow.config.described import described
from nessflow.config.equilibria import green_kubo_nodes
from nessflow.config.idle import idle_keys
from nessflow.config.model import Case, Config, Study
from nessflow.config.observables import own_formulas
from nessflow.config.runs import system_spec
from nessflow.config.series import Series
from nessflow.config.solvable import NO_BATHS, why_unsolvable
from nessflow.config.sweeps import SITES, SweepPoint, points_of
from nessflow.config.timing import Timing
from nessflow.pipeline import result_files as files
from nessflow.pipeline.blow_ups import blow_up_of
from nessflow.pipeline.exact_plan import exact_plan
from nessflow.pipeline.figure_style import read_style
from nessflow.pipeline.fingerprint import digest
from nessflow.pipeline.graph import JobGraph, Result, Scope
from nessflow.pipeline.job import Job
from nessflow.pipeline.page_settings import PageSettings
from nessflow.pipeline.run_plan import RunPlanner
from nessflow.pipeline.series_plan import plan_series
from nessflow.pipeline.steering import Steering
from nessflow.pipeline.study_plan import compare_heat, compare_rings
from nessflow.pipeline.trajectories import TrajectoryPlanner
from nessflow.simulation.system import NOT_HARMONIC
from nessflow.stages.settings import (
    CaseFigureSettings,
    ConductivitySettings,
    KernelSettings,
    MatrixSettings,
    SeriesFigureSettings,
    StatisticsSettings,
    StudySettings,
    SurrogateSettings,
    TheoremSettings,
)
from nessflow.storage.parameters import as_plain
from nessflow.storage.results import PAGE, STUDY, CaseLabel, Failure, Listing

# The stages whose tables the figures of a case are drawn from.
DRAWN_OF_CASE = (
    "detect_steady_state",
    "estimate_statistics",
    "fit_kernel",
    "measure_theorem",
    "generate_surrogate",
    "compare_conductivity",
    "measure_currents",
    "measure_modes",
    "measure_matrix_gle",
    "measure_spectral_flux",
    "predict_response",
    "solve_exactly",
)
BEHIND_FINDINGS = (
    "detect_steady_state",
    "estimate_statistics",
    "measure_theorem",
    "measure_matrix_gle",
    "generate_surrogate",
    "compare_conductivity",
    "measure_currents",
    "measure_modes",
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
    steerings
        The rounds of each study whose runs are chosen for a target error, by its name.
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
        self.steerings: dict[str, Steering] = {}
        self._choices: dict[str, Job[Any]] = {}
        # The jobs that each case or series still has to run, by its folder and its name.
        self._needs: dict[tuple[str, str], set[str]] = {}
        self._archives: dict[str, list[Result]] = {}  # all that each folder publishes
        self._is_running = False
        for study in config.studies:
            self._study(study)
        for series in config.series:
            self._series(series)
        listings = [job.settings for job in self.publications.values()]
        self.page = self._page(PageSettings.of(config, listings, self.failures))

    def next_choice(self, study: str) -> Job[Any] | None:
        """Give the job that ends a steered study's present round, unless it has had its last."""
        return self._choices.get(study)

    def advance(self, study: str) -> list[Job[Any]]:
        """Plan a steered study anew if its round has ended, and list the jobs that it now needs."""
        if not ((choice := self.next_choice(study)) and choice.output.exists()):
            return []
        self._is_running = True
        self.trajectories.look_again()
        self.steerings[study].catch_up()
        self._study(next(each for each in self.config.studies if each.name == study))
        self.page = self._page(self.page.settings)
        return self.missing([self.publications[study]])

    def can_go_on_without(self, jobs: Set[str]) -> bool:
        """Tell whether leaving out the cases that need these jobs lets any other be published."""
        is_lost = [bool(needs & jobs) for needs in self._needs.values()]
        return any(is_lost) and not all(is_lost)

    def _page(self, settings: PageSettings) -> Job[PageSettings]:
        """Its key comes from those of the folders, which are known before any round has run."""
        folders = [job.key for job in self.publications.values()]
        key = digest([as_plain(settings), self.stage_digest("write_page"), folders])
        archives = [result for results in self._archives.values() for result in results]
        job = self.add("write_page", PAGE, settings, {"archives": archives}, key=key)
        self.jobs[key] = replace(job, needs=[n for f in folders for n in self.jobs[f].needs])
        return self.jobs[key]

    def _admit(self, folder: str, label: CaseLabel, results: Sequence[Result]) -> bool:
        """Tell whether a case or a series can get these results. If not, note why.

        The files that a run publishes are fixed when it starts. So a case that turns out to fail
        later on is kept, until its job has failed and the run starts again.
        """
        if any(label == failure.label for failure in self.failures.get(folder, ())):
            return False
        missing = self.missing(self.jobs[result.key] for result in results)
        failed = (job.why_failed() for job in missing if job.key in self.failed_jobs)
        if not self._is_running and (reason := blow_up_of(missing) or next(failed, "")):
            self.failures.setdefault(folder, []).append(Failure(label, reason))
            self._needs.pop((folder, label.case), None)
            return False
        self._needs[folder, label.case] = {job.key for job in missing}
        return True

    def _steering(self, study: Study) -> Steering:
        """Follow a study's rounds, without the cases whose simulations have crashed."""
        labels = [point.label(baths) for point in points_of(study) for baths in point.study.cases]
        while study.name not in self.steerings:
            cases = [label.case for label in labels]
            steering = Steering(self, self.trajectories, study, self.config.seed, cases)
            labels = [
                x for x in labels if self._admit(study.name, x, steering.measurements(x.case))
            ]
            if len(labels) == len(cases):
                self.steerings[study.name] = steering
        return self.steerings[study.name]

    def _case(self, runs: RunPlanner, baths: Case, *, is_solved: bool) -> Scope:
        """Plan one case. A new stage is a line here; the page shows figures in this order."""
        study = runs.study_at(baths)
        timing, analysis, seed = Timing.of(study), study.analysis, self.config.seed
        fit_lag, max_lag, system = timing.fit_lag, timing.max_lag, system_spec(study, seed)
        case = Scope(self, f"{study.name} {baths.name}")
        if analysis.only == "exact":
            _solve(case, study, baths, system)
            spectrum = "exact_spectral_flux.parquet" in case.published
            made = files.wanted((True, "profiles.png"), (spectrum, "spectral_flux.png"))
            _draw(case, study, baths, self._style, *made)
            return case
        run, formulas = runs.run(case, baths), own_formulas(study)
        own: dict[str, Any] = run | {"observed": runs.observed(case, baths)}
        if not analysis.only:
            case.add("measure_theorem", TheoremSettings(fit_lag), *files.theorem(system), **own)
            fit = KernelSettings(fit_lag, max_lag, analysis.kernel)
            kernel = case.add("fit_kernel", fit, *files.KERNELS, **own)
            is_default = analysis.kernel == "max_entropy"
            paths = SurrogateSettings(fit_lag, max_lag, timing.path_samples, seed, is_default)
            made = files.wanted((True, *files.SURROGATES), (formulas, "observables.png"))
            case.add("generate_surrogate", paths, *made, **own, kernel=kernel, coordinate=[])
        made = files.statistics(system) + files.wanted((formulas, "own_observables.csv"))
        statistics = case.add(
            "estimate_statistics", StatisticsSettings(max_lag, formulas), *made, **own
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
                conductances=runs.conductances({*chain(*nodes.values())}),
            )
        if system.is_ring:
            currents = case.add("measure_currents", None, *files.CURRENTS, **run)
            case.add("measure_modes", None, *files.MODES, **run, currents=currents)
        if analysis.basis:
            basis = MatrixSettings(fit_lag, analysis.basis)
            case.add("measure_matrix_gle", basis, *files.MATRIX, **own)
        if analysis.spectral_flux:
            case.add("measure_spectral_flux", None, *files.SPECTRAL_FLUX, **own)
        if analysis.response:
            perturbed = runs.perturbed(baths, analysis.response)
            case.add("predict_response", None, *files.RESPONSE, **run, **perturbed)
        if is_solved:
            _solve(case, study, baths, system)
        if analysis.dt_bias:
            case.add("estimate_dt_bias", None, "dt_bias.csv", **own, **runs.halved(case, baths))
        _draw(case, study, baths, self._style)
        return case

    def _study(self, study: Study) -> None:
        """Plan its cases, and then the stages that compare them."""
        steering, planned = self._steering(study) if study.is_steered else None, []
        for point in points_of(study):
            reason = why_unsolvable(point.study.system.spec)
            study_at = partial(steering.study_for if steering else _as_given, point)
            runs = RunPlanner(
                self, self.trajectories, self.config.seed, study_at, SITES in point.values
            )
            for baths in point.study.cases:
                label = point.label(baths)
                if steering and label.case not in steering.cases:
                    continue
                case = self._case(runs, baths, is_solved=not reason)
                is_waiting = steering and steering.round.waiting
                needs = (
                    steering.measurements(label.case) if steering and is_waiting else case.archives
                )
                if self._admit(study.name, label, needs):
                    why_unsolved = None if reason in (NOT_HARMONIC, NO_BATHS) else reason
                    planned.append(PlannedCase(label, case, why_unsolved))
        if planned:
            self._compare(study, planned, steering)

    def _compare(self, study: Study, planned: list[PlannedCase], steering: Steering | None) -> None:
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
                conductivity=whole.of("compare_conductivity", "measure_currents"),
                modes=whole.of("measure_modes"),
            )
        if whole.of("compare_conductivity", "solve_exactly"):
            compare_heat(whole, study, settings, self._style, has_fdt_curves="fdt.parquet" in made)
        elif whole.of("measure_currents"):
            compare_rings(whole, study, settings, self._style)
        self._choices.pop(study.name, None)
        if steering:
            steering.tabulate(whole, [*cases])
            if not steering.round.is_final:
                self._choices[study.name] = steering.next_choice(whole.of(*BEHIND_FINDINGS))
        lacking = {name: sorted({*made} - {*case.published}) for name, case in cases.items()}
        listing = replace(
            Listing(study.name, labels, made, tuple(whole.published), False, lacking),
            unsolved={case.label.case: case.why_unsolved for case in planned if case.why_unsolved},
            failed=self.failures.get(study.name, []),
            system=described(study),
            kappa_unit=study.system.kappa_unit,
            idle=idle_keys(study),
        )
        key = steering and digest(
            [steering.key, as_plain(listing), self._style, self.code_digest()]
        )
        self._publish(listing, {STUDY: whole} | cases, key or "")

    def _series(self, entry: Series) -> None:
        """Plan a series, for the workflow and for `nessflow analyze`."""
        name, series = entry.name, Scope(self, entry.name)
        plan_series(series, entry, self.config.seed)
        drawn = SeriesFigureSettings(name, self._style)
        series.add("render_series_figures", drawn, tables=[*series.archives])
        listing = Listing(name, (CaseLabel(name),), tuple(series.published), is_series=True)
        if self._admit(name, CaseLabel(name), series.archives):
            self._publish(listing, {name: series})

    def _publish(self, listing: Listing, owners: dict[str, Scope], key: str = "") -> None:
        self._archives[listing.name] = [
            replace(result, owner=f"{listing.name}/{owner}")
            for owner, scope in owners.items()
            for result in scope.archives
        ]
        inputs = {"archives": self._archives[listing.name]}
        job = self.add("publish", listing.name, listing, inputs, key=key)
        if choice := self.next_choice(listing.name):  # its inputs are only guesses so far
            job = self.jobs[job.key] = replace(job, needs=[choice.key])
        self.publications[listing.name] = job


def _as_given(point: SweepPoint, _baths: Case) -> Study:
    return point.study


def _solve(case: Scope, study: Study, baths: Case, system: Any) -> None:
    settings, published = exact_plan(study, baths, system)
    case.add("solve_exactly", settings, *published)


def _draw(case: Scope, study: Study, baths: Case, style: str, *published: str) -> None:
    timing, places = Timing.of(study), study.system.bath_places(baths.T_L, baths.T_R)
    fit_lag = timing.fit_lag * timing.schedule.sample_time
    settings = CaseFigureSettings(study.name, baths.T_L, baths.T_R, fit_lag, places, style)
    case.add("render_figures", settings, *published, tables=case.of(*DRAWN_OF_CASE))
