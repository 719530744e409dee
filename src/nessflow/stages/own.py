"""Hand each observable to a stage, a user's own among them, after checking what was recorded."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.estimators.resampling import SIGNIFICANT, Groups, records
from nessflow.estimators.streams import map_batches
from nessflow.notes import Note, NoteKind, Notes
from nessflow.simulation.recording import HEATING, READINGS, OwnFormula
from nessflow.stages.case import CaseData
from nessflow.stages.columns import by_observable
from nessflow.storage.ensemble import Ensemble
from nessflow.storage.tables import Tables

# Shares of an observable's variance. For a random walk, the first is 2/3 or more.
MOST_BETWEEN_RECORDS, MOST_IN_ONE_SAMPLE = 0.5, 0.1
MOST_NOISE_BIAS = 0.01  # a smaller one only widens the errors


def for_each_observable(
    case: CaseData, analyse: Callable[[CaseData, str], Tables], derived: Iterable[str] = ()
) -> Tables:
    """Analyse the recorded observables, any `derived` ones, and the user's own. Join the tables."""
    cases = dict.fromkeys((*case.ensemble.layout.observables, *derived), case)
    for name in case.own.layout.observables if case.own else ():
        cases[name] = own_case(case, name)
    results = {}
    for name, own in cases.items():
        tables = analyse(own, name).items()
        results[name] = {n: table.assign(stationary=own.stationary) for n, table in tables}
    return by_observable(results)


def own_case(case: CaseData, *names: str) -> CaseData:
    """View a case through the samples of its formulas. It is steady only if these are too."""
    assert case.own
    found = [_doubts_of_samples(case.own, name) for name in names]
    wanders = any(notes.has(NoteKind.TOO_SHORT) for notes in found)
    is_steady, bias = case.stationary and not wanders, max(noise_bias(case.own, u) for u in names)
    return replace(case, ensemble=case.own, stationary=is_steady, noise_bias=bias)


def noise_bias(own: Ensemble, name: str) -> float:
    """Measure by what share ⟨dM²⟩/dt misses Σ 2γT ⟨(∂u/∂p)²⟩, or give 0 if it does not clearly.

    That is the bias of Ω. It shows if u changes much within one step's kick of a bath.
    """
    if not own.has(HEATING + name):
        return 0.0
    noise, heating = (records(own.samples(kind + name)) for kind in ("noise/", HEATING))
    means = map_batches(lambda dM, D: [np.mean(dM**2, axis=1), D.mean(axis=1)], noise, heating)
    step = own.layout.schedule.sample_time
    bias = abs(Groups.of(np.transpose(means)).jackknife(lambda m: m[0] / (step * m[1]) - 1))
    return float(bias.value) if bias.value > SIGNIFICANT * bias.err else 0.0


def doubts(own: Ensemble, name: str) -> Notes:
    """Tell whether an own observable wanders, has spikes, or is too sharp for the time step."""
    notes = [*_doubts_of_samples(own, name)]
    if (bias := noise_bias(own, name)) > MOST_NOISE_BIAS:
        text = (
            f"the observable {name} changes much within one step of a bath's noise, which biases "
            f"its Ω by {100 * bias:.0f} % and its w term by more. Their errors are widened: lower "
            "run.dt"
        )
        notes.append(Note(NoteKind.IMPRECISE, text))
    return Notes(notes)


def _doubts_of_samples(own: Ensemble, name: str) -> Notes:
    """Tell whether an own observable wanders or has spikes.

    Raises
    ------
    NessflowError
        If it was constant, or not always finite.
    """
    for channel in filter(own.has, (f"{kind}/{name}" for kind in READINGS)):
        if not map_batches(lambda u: [np.abs(u).max(axis=1) < 1e70], own.samples(channel))[0].all():
            raise NessflowError(
                f"The observable {name}, or its rate of change, is not finite in some states that "
                "the chain reaches. Keep the arguments of log and sqrt positive, and exp in range."
            )

    def described(u: Array) -> list[Array]:
        return [u.mean(axis=1), u.var(axis=1), u.min(axis=1), u.max(axis=1)]

    series = records(own.samples(f"fine/{name}"))
    means, variances, lows, highs = map_batches(described, series)
    if lows.min() == highs.max():
        raise NessflowError(f"The observable {name} has stayed constant. Remove it.")
    variance, notes = variances.mean() + means.var(), []
    if means.var() > MOST_BETWEEN_RECORDS * variance:
        text = (
            f"the observable {name} does not forget its value within the recorded samples. If it "
            "can grow without bound, it has no steady state. If it is only slow, raise "
            "run.fine_duration"
        )
        if own.system.is_ring:
            text += (
                ". In a ring it may also overlap with the total energy, stretch or momentum, which "
                "each replica keeps for ever: then take the value at one site, or a Fourier mode"
            )
        notes.append(Note(NoteKind.TOO_SHORT, text))
    largest = max(highs.max() - means.mean(), means.mean() - lows.min())
    if largest**2 > MOST_IN_ONE_SAMPLE * variance * series.size:
        text = (
            f"a single sample makes much of the variance of {name}, which may be infinite, so its "
            "errors are not to be trusted. Avoid dividing by what can be zero, and high powers"
        )
        notes.append(Note(NoteKind.OUTLIER, text))
    return Notes(notes)


def definitions(case: CaseData, formulas: Sequence[OwnFormula]) -> Tables:
    """Tabulate each own observable's formula, the range of its sums, and any doubts."""
    # Here, since SymPy takes half a second and few configs need it.
    from nessflow.simulation.observables.numeric import ChainFunction

    assert case.own
    rows = []
    for formula in formulas:
        u = ChainFunction.of(formula, case.spec.system)
        sums = [each.indices for each in u.symbols.sums_in(u.expression).values()]
        spans = (f"i = {i[0]} to {_from_the_end(i[-1], u.chain.sites)}" for i in sums)
        ranges = " and then ".join(spans if len({*sums}) > 1 else {*spans})
        row = {"observable": formula.name, "formula": " ".join(formula.text.split())}
        rows.append(row | {"sums": ranges, "note": doubts(case.own, formula.name)})
    return {"own_observables": pd.DataFrame(rows)}


def _from_the_end(site: int, sites: int) -> str:
    return f"N-{sites - site}" if 2 * site >= sites else str(site)
