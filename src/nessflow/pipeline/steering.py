"""Follow the rounds that a steered study has behind it, and plan the next one.

Each round ends with the job `choose_runs`, which writes down its decision. Those files are known by
the study's physics and its targets, as trajectories are, and not by the code that decided. So an
upgrade finds the same decisions, and simulates nothing again.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from nessflow.config.equilibria import green_kubo_nodes
from nessflow.config.model import Case, Study
from nessflow.config.observables import recorded_formulas
from nessflow.config.runs import replicas, run_spec, shard_size
from nessflow.config.steered import SteeredRun, runs_of_case, steered_runs, study_request
from nessflow.config.sweeps import SweepPoint
from nessflow.pipeline import paths
from nessflow.pipeline.fingerprint import digest
from nessflow.pipeline.graph import JobGraph, Result, Scope
from nessflow.pipeline.job import Job
from nessflow.pipeline.run_plan import window_settings, with_formulas
from nessflow.pipeline.trajectories import TrajectoryPlanner
from nessflow.stages.settings import ChoiceSettings, MeasureSettings, RunsSettings
from nessflow.steering.rounds import VERSION, Round, first_round
from nessflow.steering.run import Phase
from nessflow.storage import archive
from nessflow.storage.parameters import as_plain

CHOOSE, DECISION = "choose_runs", "decision.json"


class Steering:
    """The rounds of one study.

    Attributes
    ----------
    key
        Stands for all its decisions, those to come too.
    round
        The latest decision.
    used
        The cache keys of the files behind the decisions so far.
    """

    def __init__(
        self,
        graph: JobGraph,
        trajectories: TrajectoryPlanner,
        study: Study,
        seed: int,
        cases: Sequence[str],
    ) -> None:
        self._graph, self._trajectories, self._study, self._seed = graph, trajectories, study, seed
        every = steered_runs(study)
        self.cases = [*cases]
        self._runs = {n: every[n] for case in cases for n in _needed(every[case])}
        self._request = study_request(study, self._runs)
        asked = study.run.model_dump(exclude_defaults=True, exclude={"shard_size"})
        asked |= study.analysis.model_dump(exclude_defaults=True)
        asked |= {"target_error": study.run.target_error, "budget": self._request.budget}
        asked |= study.model_dump(include={"observables"}, exclude_defaults=True)
        physics = {name: self._physics(run) for name, run in self._runs.items()}
        self.key = digest([VERSION, physics, self.cases, asked])
        self.round, self.used = first_round(self._request), list[str]()
        self.catch_up()

    def _physics(self, run: SteeredRun) -> tuple[str, int]:
        spec = run_spec(run.study(), run.baths, self._seed)
        return self._trajectories.system_identity(spec), run.request.realisations

    def catch_up(self) -> None:
        """Read the decisions that have been made since the last look."""
        while not self.round.is_final and (file := self._file(self.round.number)).exists():
            decision = archive.read(file, DECISION)
            self.round = TypeAdapter(Round).validate_python(decision["round"])
            self.used += [file.stem, *decision["used"]]

    def _file(self, number: int) -> Path:
        return paths.output_file(self._graph.cache, CHOOSE, digest([self.key, number]))

    def study_for(self, point: SweepPoint, baths: Case) -> Study:
        """Give the study of one run, with its latest choice. A pilot is never analysed."""
        name = point.label(baths).case
        state = self.round.runs[name]
        return self._runs[name].study(None if state.phase is Phase.PILOT else state.choice)

    def tabulate(self, whole: Scope, cases: Sequence[str]) -> None:
        """Plan the tables of the runs behind the cases that are published."""
        needed = dict.fromkeys(name for case in cases for name in _needed(self._runs[case]))
        labels = {n: self._runs[n].point.label(self._runs[n].baths) for n in needed}
        others = [label for name, label in labels.items() if name not in cases]
        own = [labels[case] for case in cases]
        files = "runs.csv", *["equilibrium_runs.csv"] * bool(others)
        whole.add(
            "tabulate_runs", RunsSettings(self._request, self.round.runs, own, others), *files
        )

    def measurements(self, case: str) -> list[Result]:
        """Plan this round's simulations of the runs that a case needs."""
        waiting = (name for name in _needed(self._runs[case]) if name in self.round.waiting)
        return [*map(self._measurement, waiting)]

    def _measurement(self, name: str) -> Result:
        run, state = self._runs[name], self.round.runs[name]
        study, label = run.study(state.choice), f"{run.point.study.name} {run.baths.name}"
        spec, is_pilot = run_spec(study, run.baths, self._seed), state.phase is Phase.PILOT
        count, size = replicas(study), shard_size(study, spec)
        trajectories = self._trajectories.cover(spec, count, size, keeps_grid=True)
        if state.phase is Phase.COMPLETE and name in self.cases:  # so it may be the last round
            trajectories = with_formulas(trajectories, study, recorded_formulas(study))
        tries = self._graph.add_tries(f"{'the pilot of ' * is_pilot}{label}", trajectories, count)
        settings = MeasureSettings(is_pilot, window_settings(study))
        job = self._graph.add("measure_run", label, settings, {"tries": tries})
        return Result(job.key, job.output, owner=name)

    def next_choice(self, analyses: list[Result]) -> Job[Any]:
        """Plan the job that ends this round. A review of the findings reads the `analyses`."""
        runs, is_review = self._runs, not self.round.waiting
        equilibria = {
            case: {
                f"green_kubo_{method}": [
                    runs[case].point.label(Case(T_L=T, T_R=T)).case for T in nodes
                ]
                for method, nodes in green_kubo_nodes(self._study, runs[case].baths).items()
            }
            for case in self.cases
        }
        measured = [self._measurement(name) for name in self.round.waiting]
        inputs = {"measured": measured, "analysed": analyses if is_review else []}
        used = self._graph.upstream([*measured, *inputs["analysed"]])
        settings = ChoiceSettings(self._request, self.round, equilibria, used)
        key = self._file(self.round.number).stem
        return self._graph.add(CHOOSE, self._study.name, settings, inputs, key=key)


def _needed(case: SteeredRun) -> list[str]:
    return [case.point.label(baths).case for baths in runs_of_case(case.point, case.baths)]


def decision_member(decided: Round, settings: ChoiceSettings) -> dict[str, Any]:
    """Encode a decision for `Steering.catch_up`."""
    return {DECISION: {"round": as_plain(decided), "used": settings.used}}
