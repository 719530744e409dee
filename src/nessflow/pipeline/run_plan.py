"""Plan the simulations of a case: its own, those for Green-Kubo, and those on request."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

from nessflow.config.model import Case, Response, Study
from nessflow.config.observables import own_formulas, recorded_formulas
from nessflow.config.runs import noise_frequency, replicas, run_spec, shard_size
from nessflow.config.timing import Timing
from nessflow.pipeline.graph import JobGraph, Result, Scope
from nessflow.pipeline.trajectories import Trajectories, TrajectoryPlanner
from nessflow.simulation.recording import OwnFormula
from nessflow.simulation.run_spec import Perturbation, RunSpec
from nessflow.simulation.schedule import Schedule
from nessflow.simulation.simd.width import WIDTH
from nessflow.stages.settings import WindowSettings

# Added to the seed of runs whose noise must be independent of a case's own.
HALF_STEP, PERTURBED = 2**32, 2**33


@dataclass(frozen=True)
class RunPlanner:
    """Plans the simulations of one system. `study_at` gives its study for a pair of baths."""

    graph: JobGraph
    trajectories: TrajectoryPlanner
    seed: int
    study_at: Callable[[Case], Study]
    in_sweep: bool

    def run(self, case: Scope, baths: Case) -> dict[str, Any]:
        """Plan a simulation and the test of its steady state: the inputs of most later stages."""
        study = self.study_at(baths)
        shards = self._simulate(case.label, study, run_spec(study, baths, self.seed))
        window = window_settings(study, shards.schedule)
        steady = case.add("detect_steady_state", window, "steady_state.csv", shards=shards)
        return {"shards": shards, "steady_state": steady}

    def observed(self, case: Scope, baths: Case) -> list[Result]:
        """Plan the recording of the study's own formulas in that simulation, if it has any."""
        study = self.study_at(baths)
        if not (formulas := recorded_formulas(study)):
            return []
        spec = run_spec(study, baths, self.seed)
        trajectories = with_formulas(self._cover(study, spec), study, formulas)
        self.graph.add_shards(case.label, trajectories, replicas(study))
        return self.graph.add_observed(case.label, trajectories, replicas(study))

    def conductances(self, temperatures: Iterable[float]) -> list[Result]:
        """Plan the runs for Green-Kubo. Cases that need the same temperature share its jobs."""
        found = []
        for baths in (Case(T_L=T, T_R=T) for T in sorted(temperatures)):
            equilibrium = Scope(self.graph, f"{self.study_at(baths).name} {baths.name}")
            found.append(equilibrium.add("estimate_conductance", **self.run(equilibrium, baths)))
        return found

    def halved(self, case: Scope, baths: Case) -> dict[str, Any]:
        """Plan the same run at half the time step, with independent noise.

        It keeps hardly any single samples, so own observables get a fine period of their own.
        """
        study, label = self.study_at(baths), f"{case.label} at dt / 2"
        spec = run_spec(study, baths, self.seed, other_noise=HALF_STEP, halve_dt=True)
        trajectories, count = self._cover(study, spec), replicas(study)
        values = tuple(replace(formula, has_terms=False) for formula in own_formulas(study))
        blocks = -(-study.choice.schedule.fine_samples // trajectories.schedule.samples_per_block)
        recorded = with_formulas(trajectories, study, values, fine_blocks=blocks)
        shards = self.graph.add_shards(label, trajectories, count)
        return {
            "halved": shards,
            "halved_observed": self.graph.add_observed(label, recorded, count),
        }

    def perturbed(self, baths: Case, response: Response) -> dict[str, Any]:
        """Plan the runs with a step in a force and in a temperature."""
        study = self.study_at(baths)
        unperturbed = run_spec(study, baths, self.seed, other_noise=PERTURBED)
        runs: dict[str, Any] = {"force": [], "temperature": []}
        for kind, size in response.steps.items():
            step = Perturbation(kind, size, response.bath, Timing.of(study).response_lag)
            spec = replace(unperturbed, precision="double", alone=False, perturbation=step)
            label = f"{study.name} {baths.name} with a step in {kind}"
            count, is_steered = response.replicas, study.is_steered
            trajectories = self.trajectories.cover(spec, count, WIDTH, keeps_grid=is_steered)
            runs[kind] = self.graph.add_shards(label, trajectories, count)
        return runs

    def _simulate(self, label: str, study: Study, spec: RunSpec[Any]) -> Result:
        return self.graph.add_shards(label, self._cover(study, spec), replicas(study))

    def _cover(self, study: Study, spec: RunSpec[Any]) -> Trajectories:
        options = {"in_sweep": self.in_sweep, "keeps_grid": study.is_steered}
        return self.trajectories.cover(spec, replicas(study), shard_size(study, spec), **options)


def with_formulas(
    trajectories: Trajectories, study: Study, formulas: tuple[OwnFormula, ...], fine_blocks: int = 0
) -> Trajectories:
    """Have a run record formulas. A study that gives a window asks for those very times."""
    may_go_on = not study.analysis.window
    return trajectories.recording(formulas, may_go_on=may_go_on, fine_blocks=fine_blocks)


def window_settings(study: Study, stored: Schedule | None = None) -> WindowSettings:
    """Give the settings of the steady-state test. A continued run may have other blocks."""
    timing = Timing.of(study)
    window = (stored or timing.schedule).blocks_covering(timing.window, timing.schedule)
    given = (window.start, window.stop) if study.analysis.window else None
    return WindowSettings(given, noise_frequency(study) if study.is_steered else None)
