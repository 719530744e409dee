"""The stage that ends a round of a steered study: it decides what to simulate next."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from nessflow.stages.claims import findings_of
from nessflow.stages.outcome import Outcome
from nessflow.stages.ring_claims import OF_A_RING
from nessflow.stages.settings import ChoiceSettings
from nessflow.steering.policy import Lack
from nessflow.steering.rounds import Round, StudyRequest, next_round
from nessflow.steering.run import RunMeasurement
from nessflow.storage.tables import Tables
from nessflow.theorem.verdict import Obstacle

REVIEWED: tuple[str, ...] = (
    "steady_state",
    "observables",
    "surrogates",
    "conductivity",
    "fdt_verdict",
    "matrix_gle",
)
REVIEWED += OF_A_RING
# What an undecided verdict on the second FDT needs. A matrix GLE does not use the burst.
CURES = (
    ("fdt_verdict", Obstacle.TOO_LITTLE_DATA, Lack.SINGLE_SAMPLES),
    ("fdt_verdict", Obstacle.TOO_LITTLE_DATA, Lack.LONGER_BURST),
    ("fdt_verdict", Obstacle.COARSE_SAMPLING, Lack.FINER_BURST),
    ("matrix_gle", Obstacle.TOO_LITTLE_DATA, Lack.SINGLE_SAMPLES),
)


def choose_runs(
    settings: ChoiceSettings, measured: Mapping[str, RunMeasurement], analysed: Mapping[str, Tables]
) -> Round:
    """Take in the new measurements, or the tables of each case in a review, and decide."""
    runs = {
        n: replace(s, measured=s.measured or measured[n]) for n, s in settings.last.runs.items()
    }
    lacks: dict[str, frozenset[Lack]] = {}
    for case, tables in analysed.items():
        for name, lack in _lacks(case, tables, settings.equilibria[case], settings.request):
            lacks[name] = lacks.get(name, frozenset()) | {lack}
    last = replace(settings.last, runs=runs)
    return next_round(settings.request, last, None if settings.last.waiting else lacks)


def _lacks(
    case: str, tables: Tables, equilibria: Mapping[str, Sequence[str]], study: StudyRequest
) -> Iterator[tuple[str, Lack]]:
    """Yield each run that could settle an open finding of a case, with what it needs."""
    for claim, finding in findings_of(tables, is_driven=study.runs[case].is_driven):
        if finding.verdict is not Outcome.OPEN or not finding.tested:
            continue
        if claim == "gaussian_flux" or finding.needs_data:
            yield case, Lack.DURATION
        elif claim == "surrogate_fluctuations":
            yield case, Lack.SINGLE_SAMPLES
        elif claim in equilibria:
            errors = tables["conductivity"].set_index("method")["kappa_err"]
            noisier = equilibria[claim] if errors[claim] > errors["direct"] else [case]
            yield from ((name, Lack.DURATION) for name in noisier)
    for table, obstacle, lack in CURES:
        if table in tables and obstacle in {*tables[table]["obstacle"]}:
            yield case, lack
