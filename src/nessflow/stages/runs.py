"""The stage that tabulates the runs of a steered study, and says why any has missed its target."""

import math
from dataclasses import replace
from typing import Any

import pandas as pd

from nessflow.estimators.numbers import number
from nessflow.notes import Note, NoteKind, Notes
from nessflow.stages.settings import RunsSettings
from nessflow.steering.policy import MARGIN, MOST_BIAS
from nessflow.steering.rounds import StudyRequest, seconds
from nessflow.steering.run import RunMeasurement, RunRequest, RunState
from nessflow.storage.tables import Tables

NARROW, WIDER = 0.35, 0.5  # ΔT over the mean T: below the first, the second is advised


def tabulate_runs(settings: RunsSettings) -> Tables:
    """Give the tables `runs`, of the cases, and `equilibrium_runs`, of the others."""
    study, labels = settings.request, (*settings.cases, *settings.others)
    table = pd.DataFrame(
        label.columns | _row(study, study.runs[label.case], settings.states[label.case])
        for label in labels
    )
    return {"runs": table[: len(settings.cases)], "equilibrium_runs": table[len(settings.cases) :]}


def _hours_needed(request: RunRequest, state: RunState, measured: RunMeasurement) -> float:
    """A step whose bias is too large has to be halved, which doubles the cost."""
    halvings = max(0, math.ceil(math.log(measured.bias / (MOST_BIAS * request.target) + 1e-9, 4)))
    allowed = math.sqrt(request.target**2 - (measured.bias / 4**halvings) ** 2)
    last = replace(state, steps=state.choice.replicas * state.choice.schedule.steps)
    growth = 2**halvings * (measured.scatter / (MARGIN * allowed)) ** 2
    return max(growth * seconds(request, last), seconds(request, state)) / 3600


def _row(study: StudyRequest, request: RunRequest, state: RunState) -> dict[str, Any]:
    choice, measured = state.choice, state.measured
    assert measured
    is_precise = not request.target or measured.error <= request.target
    needed = math.nan if is_precise else _hours_needed(request, state, measured)
    notes = [] if is_precise else [_shortfall(study, request, measured, needed)]
    if not measured.is_steady and not request.given.duration:
        hours = number(study.budget / 3600)
        text = f"no steady state is shown within run.max_core_hours = {hours}: raise that key"
        notes.insert(0, Note(NoteKind.IMPRECISE, text))
    return {
        "dt": choice.schedule.dt,
        "duration": choice.duration,
        "replicas": choice.replicas,
        "steps": state.steps,
        "reached": is_precise and measured.is_steady,
        "note": Notes([] if measured.has_come_apart else notes),
        "sample_every": float(f"{choice.schedule.sample_time:.12g}"),
        "fine_duration": choice.schedule.time(choice.schedule.fine_blocks),
        "target_error": request.target or math.nan,
        "error": measured.error if request.target else math.nan,
        "core_hours": seconds(request, state) / 3600,
        "core_hours_needed": needed,
        "stationary": measured.is_steady,
    }


def _shortfall(
    study: StudyRequest, request: RunRequest, measured: RunMeasurement, hours: float
) -> Note:
    """Say what keeps a run from its target, and what would reach it."""
    given, (T_L, T_R) = request.given, request.temperatures
    at_least = "at least" if measured.scatter > 0.5 else "about"
    cure = (
        f"that would take {at_least} {number(hours, 2)} core-hours for this run alone, and "
        f"run.max_core_hours gives the study {number(study.budget / 3600)}"
    )
    if given.dt and measured.bias > MOST_BIAS * request.target:
        cure = f"run.dt may bias it by {number(100 * measured.bias, 2)} %, so remove that key"
    elif request.realisations > 1 and measured.noise < request.target:
        cure = "the realisations of the masses scatter by more, so raise their number or remove it"
    elif given.duration and given.replicas:
        cure = "the config fixes both the duration and the replicas, so remove one of them"
    elif request.is_driven and (width := 2 * abs(T_R - T_L) / (T_R + T_L)) < NARROW:
        low, high = ((T_L + T_R) / 2 * (1 + side * WIDER / 2) for side in (-1, 1))
        cure += (
            f". A wider difference of temperatures would help: baths at {low:.3g} and "
            f"{high:.3g} would cost about {number((WIDER / width) ** 2, 2)} times less"
        )
    errors = (number(100 * share, 3) for share in (measured.error, request.target))
    text = "the error is {} %, and misses its target of {} %: ".format(*errors)
    return Note(NoteKind.IMPRECISE, text + cure)
