"""The integral and the mean of each column of an imported series, and what they say of it."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from nessflow.estimators.components import are_unlike, own_integrals
from nessflow.estimators.green_kubo import SpectralIntegral
from nessflow.estimators.numbers import plus_minus
from nessflow.estimators.resampling import Estimate
from nessflow.estimators.spectrum import Replicas
from nessflow.notes import Note, NoteKind
from nessflow.stages.case import SeriesSource
from nessflow.stages.columns import with_errors

DRIVEN = 5  # errors between the mean of a current and zero
MOST_LISTED = 6


def components(
    values: Replicas, dt: float, pooled: SpectralIntegral, prefactor: float, source: SeriesSource
) -> tuple[pd.DataFrame, list[Note]]:
    """Tabulate each column, pooled over the files, and test that all may be pooled.

    Parameters
    ----------
    values
        The replicas, scaled so that all share one prefactor.
    dt
        The time between rows.
    pooled
        The integral of all replicas together.
    prefactor
        Multiplies each integral.
    source
        Where each replica comes from.

    Returns
    -------
    table, notes
        The notes are on columns or files that differ, and on a current whose mean is not zero.
    """
    columns = _grouped(source.columns)
    integrals = own_integrals([_rows(values, of) for of in columns.values()], dt, pooled)
    means = [
        _mean({i: dt * len(values[i]) for i in of}, integral, pooled, prefactor, source)
        for of, integral in zip(columns.values(), integrals, strict=True)
    ]
    table = pd.DataFrame(
        {"column": name} | with_errors(integral=integral * prefactor, mean=mean)
        for name, integral, mean in zip(columns, integrals, means, strict=True)
    )
    notes = [*_driven(dict(zip(columns, means, strict=True)))] if source.has_zero_mean else []
    files = _grouped([f"file {number}" for number in source.files])
    for kind, groups, cure in (
        ("columns", columns, "quote each on its own, from components.csv"),
        ("files", files, "analyse each on its own"),
    ):
        parts = [_rows(values, of) for of in groups.values()]
        if are_unlike(parts, dt, pooled):
            own = integrals if groups is columns else own_integrals(parts, dt, pooled)
            each = {name: e * prefactor for name, e in zip(groups, own, strict=True)}
            text = f"the {kind} differ, so their mean describes none of them ({_listed(each)})"
            notes.append(Note(NoteKind.UNLIKE_PARTS, f"{text}: {cure}"))
    return table, notes


def _grouped(labels: Sequence[str]) -> dict[str, list[int]]:
    groups: dict[str, list[int]] = {}
    for index, label in enumerate(labels):
        groups.setdefault(label, []).append(index)
    return groups


def _rows(values: Replicas, indices: list[int]) -> Replicas:
    """Pick replicas, without a copy if they stand together."""
    is_range = indices[-1] - indices[0] == len(indices) - 1
    return values[indices[0] : indices[-1] + 1] if is_range else [values[i] for i in indices]


def _mean(
    replicas: dict[int, float],
    own: Estimate,
    pooled: SpectralIntegral,
    prefactor: float,
    source: SeriesSource,
) -> Estimate:
    """`replicas` has the duration of each. A mean over the time T has the variance 2 I / T.

    It is in the units of the file.
    """
    integral = np.fmax(own.value, pooled.estimate.value)
    if source.conversion:
        integral *= prefactor * np.mean([1 / source.conversion.prefactors[i] for i in replicas])
    mean = np.average([source.means[index] for index in replicas], weights=[*replicas.values()])
    return Estimate(mean, np.sqrt(2 * integral / sum(replicas.values())))


def _driven(means: dict[str, Estimate]) -> Iterator[Note]:
    if far := {name: m for name, m in means.items() if abs(m.value) > DRIVEN * m.err}:
        text = (
            f"at equilibrium the mean is zero, and here it is not ({_listed(far)}). So something "
            "drives or shears the system, its centre of mass drifts, or it is a solid under "
            "stress: Green-Kubo needs a run without these"
        )
        yield Note(NoteKind.DRIVEN, text)


def _listed(estimates: dict[str, Estimate]) -> str:
    shown = [f"{name}: {plus_minus(each.value, each.err)}" for name, each in estimates.items()]
    return ", ".join(shown[:MOST_LISTED]) + ", ..." * (len(shown) > MOST_LISTED)
