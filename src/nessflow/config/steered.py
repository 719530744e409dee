"""Turn a study that leaves its run open into what the steering is asked for."""

import math
import re
from dataclasses import dataclass, replace
from itertools import chain

from nessflow.config.equilibria import green_kubo_nodes
from nessflow.config.model import Case, ChosenStudy, Study
from nessflow.config.rings import prediction_of
from nessflow.config.runs import FEWEST_REALISATIONS, noise_frequency
from nessflow.config.sweeps import SweepPoint, points_of
from nessflow.simulation.cost import seconds_per_step
from nessflow.steering.policy import first_choice
from nessflow.steering.rounds import StudyRequest
from nessflow.steering.run import GivenKeys, RunChoice, RunRequest

# The energy of a collision, in units of the hot bath's temperature: a hard one, and one so rare
# that it happens about once in 10⁹.
HARD, EXTREME = 5, 20
# An equilibrium run that only serves Green-Kubo aims at up to 5 times the target, but not beyond
# 5 %. That decides whether Green-Kubo holds, and the target itself would cost 25 times as much.
LOOSER, ENOUGH = 5, 0.05


@dataclass(frozen=True)
class SteeredRun:
    """One simulation of a steered study: a case, or an equilibrium run for Green-Kubo, or both."""

    point: SweepPoint
    baths: Case
    request: RunRequest

    def study(self, choice: RunChoice | None = None) -> ChosenStudy:
        """Give its study with a choice filled in. Without one, that is a first guess."""
        return ChosenStudy.of(self.point.study, choice or first_choice(self.request))


def runs_of_case(point: SweepPoint, baths: Case) -> list[Case]:
    """List the runs that a case needs: its own, and then those for Green-Kubo."""
    temperatures = sorted({*chain(*green_kubo_nodes(point.study, baths).values())})
    return [baths, *(Case(T_L=T, T_R=T) for T in temperatures)]


def steered_runs(study: Study) -> dict[str, SteeredRun]:
    """List the simulations of a study, by the name of the case that each is or would be."""
    found = {}
    for point in points_of(study):
        cases = point.study.cases
        helpers = [
            run for case in cases if case.T_L != case.T_R for run in runs_of_case(point, case)[1:]
        ]
        for baths in (*cases, *helpers):
            target = study.run.target_error
            if baths not in cases:
                target = max(target, min(LOOSER * target, ENOUGH))
            if not _has_aim(point.study, baths):
                target = 0.0
            request = _request(point.study, baths, target, is_case=baths in cases)
            found[point.label(baths).case] = SteeredRun(point, baths, request)
    return found


def _has_aim(study: Study, baths: Case) -> bool:
    """Tell whether a run gives a κ, or else a flux or a Green-Kubo integral that stands for it."""
    if (system := study.system.spec).is_ring:
        return prediction_of(study, baths.T_L).has_decaying_current
    return baths.T_L != baths.T_R or system.is_forced or bool(study.analysis.green_kubo_at)


def study_request(study: Study, runs: dict[str, SteeredRun]) -> StudyRequest:
    """Add the budget to what is asked of these runs."""
    has_findings = not study.analysis.only or bool(study.analysis.green_kubo_at)
    requests = {name: run.request for name, run in runs.items()}
    return StudyRequest(requests, 3600 * study.run.max_core_hours, has_findings)


def first_guess(study: Study) -> Study:
    """Stand in for a study of one system where its choices are not needed exactly, as in checks."""
    if not study.is_steered:
        return study
    request = _request(study, study.cases[0], study.run.target_error, is_case=True)
    return ChosenStudy.of(study, first_choice(request))


def _request(study: Study, baths: Case, target: float, *, is_case: bool) -> RunRequest:
    run, analysis, system = study.run, study.analysis, study.system.spec
    masses = study.system.random_masses
    realisations = next((rule.realisations for rule in masses if rule.realisations), 0)
    fewest = FEWEST_REALISATIONS if (masses and not realisations) or system.is_ring else 1
    spans = (
        run.duration,
        run.fine_duration,
        analysis.window and analysis.window[1] - analysis.window[0],
    )
    given = GivenKeys(
        run.dt or 0.0,
        run.duration or (analysis.window[1] if analysis.window else 0.0),
        max(fewest, run.replicas) if run.replicas else 0,
        run.sample_every or 0.0,
        run.fine_duration or 0.0,
        run.initial_temperature is not None or system.is_ring,
        min((span for span in spans if span), default=math.inf),
    )
    followed = analysis.response and analysis.response.duration
    hottest = max(baths.T_L, baths.T_R, run.initial_temperature or 0)
    of_noise = noise_frequency(study)
    size = system.footprint(alone=system.has_fast_loop and run.replicas == fewest == 1)
    needs_samples = not analysis.only or any(
        (analysis.basis, analysis.response, analysis.spectral_flux)
    )
    precision = run.precision or ("double" if system.is_forced else "mixed")
    return RunRequest(
        temperatures=(baths.T_L, baths.T_R),
        target=target,
        given=given if is_case else replace(given, fine_duration=0.0),
        lags=tuple(lag for lag in (analysis.fit_lag, analysis.max_lag, followed) if lag),
        has_kernels=is_case and needs_samples,
        highest_power=max(map(int, re.findall(r"\^([1-9])", " ".join(analysis.basis))), default=1),
        hard_frequency=max(system.collision_frequency(HARD * hottest), of_noise),
        extreme_frequency=max(system.collision_frequency(EXTREME * hottest), of_noise),
        noise_frequency=of_noise,
        can_burst=system.has_fast_loop and not system.bulk_noise,
        length=sum(system.axis.lengths) if system.axis else size.sites,
        at_once=size.at_once,
        realisations=realisations,
        has_random_masses=bool(masses),
        seconds_per_step=seconds_per_step(system, size, precision),
        is_forced=system.is_forced,
        is_ring=system.is_ring,
    )
