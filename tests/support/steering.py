"""Steer a study within one process, without Snakemake or a cache. Benchmarks use this too."""

from dataclasses import replace

from nessflow.config.model import Study
from nessflow.config.runs import noise_frequency, replicas, run_spec
from nessflow.config.steered import steered_runs, study_request
from nessflow.errors import BlowUpError
from nessflow.simulation.continuation import FinishedRun, can_continue
from nessflow.simulation.runner import Simulation
from nessflow.stages.case import moments_of
from nessflow.stages.conductance import conductance
from nessflow.stages.measurement import measure_run
from nessflow.stages.settings import MeasureSettings, WindowSettings
from nessflow.stages.steady_state import detect_steady_state
from nessflow.steering.rounds import first_round, next_round
from nessflow.steering.run import Phase, RunMeasurement
from nessflow.storage.ensemble import Ensemble
from nessflow.storage.shards import Header

TRANSPORT = {"only": "transport", "green_kubo_at": []}


def one_case(system, baths, **run):
    analysis = TRANSPORT | ({"green_kubo_at": ["cold"]} if baths[0] == baths[1] else {})
    cases = [{"T_L": baths[0], "T_R": baths[1]}]
    return Study(name="steered", system=system, run=run, analysis=analysis, cases=cases)


def kappa_of(ensemble, window):
    case, _ = detect_steady_state(ensemble, window)
    difference, size = case.spec.T_R - case.spec.T_L, ensemble.layout.size
    if difference:
        return case.time_step.covered(moments_of(case.ensemble, "J_av").mean * (size / difference))
    return case.time_step.covered(conductance(case).estimate * size)


class Steered:
    """The rounds of a study with one case: its `states` after each, and its `kappa` at the end."""

    def __init__(self, study, seed=1):
        ((name, self._run),) = (runs := steered_runs(study)).items()
        self._seed, self._last, self.states = seed, None, []
        request = replace(study_request(study, runs), has_findings=False)
        decided, window = first_round(request), WindowSettings(None, noise_frequency(study))
        while not decided.is_final:
            state = decided.runs[name]
            try:
                ensemble = self._simulate(state.choice)
                measured = measure_run(
                    ensemble, MeasureSettings(state.phase is Phase.PILOT, window)
                )
            except BlowUpError:
                measured = RunMeasurement(has_blown_up=True)
            self.states.append(replace(state, measured=measured))
            decided = next_round(request, replace(decided, runs={name: self.states[-1]}))
        self.state = self.states[-1]
        self.kappa = None if measured.has_blown_up else kappa_of(ensemble, window)

    def _simulate(self, choice):
        study = self._run.study(choice)
        spec, every = run_spec(study, self._run.baths, self._seed), range(replicas(study))
        earlier = None
        if self._last:
            old, finished = self._last
            is_alike = replace(old, schedule=spec.schedule, burst=spec.burst) == spec
            steps = [(s.schedule.dt, s.schedule.steps_per_sample) for s in (old, spec)]
            if is_alike and steps[0] == steps[1] and finished.replicas == every:
                earlier = finished if can_continue(old.schedule, spec.schedule) else None
        recording = (simulation := Simulation(spec, every, earlier)).recording()
        self._last = spec, FinishedRun(every, recording, simulation.end_states)
        return Ensemble.of(recording, Header.of(spec, every))
