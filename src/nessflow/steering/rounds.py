"""Decide a study's next round: let each run have its wish, as far as the budget allows."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from nessflow.steering.policy import Lack, moved, pilot, postponed, resized, wish
from nessflow.steering.run import Phase, RunRequest, RunState

# Raising this makes users' steered studies choose anew, and so simulate again. A change to the
# rules does not need it: choices that were made under the old ones stay valid.
VERSION = 1
MOST_ROUNDS = 40
MOST_REVIEWS = 3  # of the findings; one that lies right on its limit would never be settled
LEAST_GAIN = 1.25  # in steps; a smaller step towards a wish is not worth a round
ROOM_TO_POSTPONE = 1.5  # of the budget over the cost, so that the single samples are sure to fit


@dataclass(frozen=True)
class StudyRequest:
    """All that is asked of a steered study."""

    runs: Mapping[str, RunRequest]  # by name
    budget: float  # in core-seconds of simulation, as the cost model expects them
    has_findings: bool  # that more data could settle


@dataclass(frozen=True)
class Round:
    """What has been decided. The runs without a measurement are the ones to simulate next.

    If there are none and it is not final, the findings have to be reviewed.
    """

    runs: Mapping[str, RunState]
    number: int = 0
    reviews: int = 0
    is_final: bool = False

    @property
    def waiting(self) -> list[str]:
        """The names of the runs to simulate."""
        return [name for name, state in self.runs.items() if not state.measured]


def first_round(study: StudyRequest) -> Round:
    """Start with a pilot for every run."""
    return Round({name: pilot(request) for name, request in study.runs.items()})


def next_round(
    study: StudyRequest, last: Round, lacks: Mapping[str, frozenset[Lack]] | None = None
) -> Round:
    """Decide what follows a round whose runs have all been measured.

    `lacks` comes from a review of the findings, and says by run what the open ones need.
    """
    wishes = {
        name: wanted
        for name, state in last.runs.items()
        if (wanted := wish(study.runs[name], state, (lacks or {}).get(name, frozenset())))
    }
    if last.number >= MOST_ROUNDS:
        wishes = {name: wanted for name, wanted in wishes.items() if _must_move(last.runs[name])}
    moves, reviews = _within_budget(study, last, wishes), last.reviews + (lacks is not None)
    is_reviewed = lacks is not None or reviews == MOST_REVIEWS or not study.has_findings
    return Round({**last.runs, **moves}, last.number + 1, reviews, not moves and is_reviewed)


def seconds(request: RunRequest, state: RunState) -> float:
    """Give what a run has cost so far. Idle lanes cost as much as full ones."""
    replicas = state.choice.replicas
    lanes = -(-replicas // request.at_once) * request.at_once
    return state.steps * request.seconds_per_step * lanes / replicas


def _must_move(state: RunState) -> bool:
    """A pilot cannot be analysed, and a blow-up has no data."""
    return state.phase is Phase.PILOT or bool(state.measured and state.measured.has_blown_up)


def _within_budget(
    study: StudyRequest, last: Round, wishes: Mapping[str, RunState]
) -> dict[str, RunState]:
    """Every run may spend an equal share, and what some do not need goes to the others.

    A run that wants more than its share waits while others still move, since its share may grow.
    """
    done = sum(seconds(study.runs[n], state) for n, state in last.runs.items() if n not in wishes)
    costs = {name: seconds(study.runs[name], state) for name, state in wishes.items()}
    spent = {name: seconds(study.runs[name], last.runs[name]) for name in wishes}
    share = _share(study.budget - done, [*spent.values()])
    fitting = {name: state for name, state in wishes.items() if costs[name] <= share}
    for name in fitting:
        if ROOM_TO_POSTPONE * costs[name] <= share:
            fitting[name] = postponed(study.runs[name], last.runs[name], wishes[name])
    if fitting:
        return fitting
    cut = {n: _cut(study.runs[n], last.runs[n], state, share) for n, state in wishes.items()}
    return {name: state for name, state in cut.items() if state}


def _share(budget: float, spent: list[float]) -> float:
    """Find the level to which all can be raised. Those that have spent more keep what they have."""
    spent = sorted(spent)
    while spent and spent[-1] > budget / len(spent):
        budget -= spent.pop()
    return budget / len(spent) if spent else 0.0


def _cut(request: RunRequest, state: RunState, wanted: RunState, share: float) -> RunState | None:
    """Shrink a wish until it fits a share. Give None if too little of it is left."""
    had, choice = state.choice, wanted.choice
    fewest = choice.replicas if state.phase is Phase.PILOT else had.replicas
    while (
        seconds(request, cut := replace(wanted, choice=choice, steps=moved(state, choice).steps))
        > share
    ):
        if choice.replicas > fewest:
            choice = replace(choice, replicas=max(fewest, choice.replicas - request.at_once))
            continue
        schedule = choice.schedule
        fine = (
            0.85
            * schedule.time(schedule.fine_blocks)
            * (2 * schedule.fine_blocks > schedule.blocks)
        )
        shorter = resized(request, choice, 0.85 * choice.duration, fine or None)
        if shorter.duration >= choice.duration:
            return cut if _must_move(state) else None
        choice = shorter
    has_gained = choice.replicas * choice.duration >= LEAST_GAIN * had.replicas * had.duration
    return cut if has_gained or _must_move(state) else None
