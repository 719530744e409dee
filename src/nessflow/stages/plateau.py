"""The tables of a coefficient from the running integral of a correlation or a trajectory."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from nessflow.arrays import Array
from nessflow.estimators.numbers import plus_minus
from nessflow.estimators.plateau import (
    Noise,
    Plateau,
    duration_by_noise,
    find_plateau,
    noise_of_length,
    noise_of_records,
    window_mean,
)
from nessflow.estimators.resampling import ENOUGH_RECORDS, UNKNOWN, Estimate, Groups
from nessflow.notes import Note, NoteKind, Notes
from nessflow.series.coefficient.conversion import Conversion
from nessflow.stages.columns import with_errors
from nessflow.stages.integral import integral_row
from nessflow.storage.tables import Tables

UNLIKE, NEGLIGIBLE = 4, 0.1  # a column differs from the mean by so many errors, and by this share
ROUGH = 0.3  # the relative error from which there is a warning
AT_THE_END = 1.5**0.5  # the error at the end of a window, over that of its mean
MOST_SHOWN = 400  # lags in a table


@dataclass(frozen=True)
class RunningIntegrals:
    """The correlations of some columns and their integrals, in the unit of the coefficient."""

    lags: Array
    columns: Sequence[str]
    C: Array  # (columns, lags)
    whole: Array  # the integrals of these
    records: Groups  # the same from independent parts of the data, (records, columns, lags)
    duration: float  # of each column's series, summed over all records; NaN if it is unknown
    of_records: str  # what those are, such as "20 blocks"
    shared: tuple[Array, float] | None = None  # `C` and `duration` of a part that records share

    def noise(self, columns: slice = slice(None)) -> tuple[Noise, str]:
        """Choose how to get the errors of the mean over these columns, and say so in words."""
        C, source = self.C[columns], f"the scatter of {self.of_records}"
        if len(self.records.weights) >= ENOUGH_RECORDS:
            means = Groups(self.records.means[:, columns].mean(axis=1), self.records.weights)
            return self._at_least_shared(noise_of_records(self.lags, means), columns), source
        duration, source = self.duration, "the length of the run"
        if not duration > 0:
            duration = float(np.mean([duration_by_noise(self.lags, row) for row in self.C]))
            source = "the noise at the late lags, since the length of the run is not known"
        own = noise_of_length(self.lags, C.mean(axis=0), duration * len(C))
        return self._at_least_shared(own, columns), source

    def _at_least_shared(self, noise: Noise, columns: slice) -> Noise:
        if not self.shared:
            return noise
        C, duration = self.shared[0][columns], self.shared[1]
        least = noise_of_length(self.lags, C.mean(axis=0), duration * len(C))
        return lambda *windows: max(noise(*windows), least(*windows))


def plateau_tables(
    curves: RunningIntegrals,
    conversion: Conversion | None,
    prefactor: float,
    notes: Sequence[Note],
    cure: str,
) -> tuple[Plateau, Tables]:
    """Find the limit, and give the tables `integral`, `components` and `running_integral`.

    `cure` says how to get longer lags. An integral that still grows at its last lag is given there,
    as the programs themselves give it.
    """
    (noise, source), mean = curves.noise(), curves.whole.mean(axis=0)
    found = find_plateau(curves.lags, mean, noise)
    own = {
        name: Estimate(
            float(window_mean(curves.lags, curves.whole[i], found.start)),
            curves.noise(slice(i, i + 1))[0](found.start, None),
        )
        for i, name in enumerate(curves.columns)
    }
    window = found.start, 2 * found.start
    if not found.has_converged and mean[-1] > found.estimate.value:
        found = replace(found, estimate=Estimate(mean[-1], AT_THE_END * found.estimate.err))
        ends = zip(own.items(), curves.whole[:, -1], strict=True)
        own = {name: Estimate(end, AT_THE_END * each.err) for (name, each), end in ends}
        window = window[1], window[1]
    notes = [*notes, *_doubts(found, own, cure)]
    row = integral_row(found.estimate, prefactor, conversion)
    row |= {"first_lag": window[0], "last_lag": window[1], "error_from": source}
    shown = shown_lags(len(curves.lags))
    starts = np.geomspace(curves.lags[1], curves.lags[-1], 24) / 1.5
    err = np.interp(
        curves.lags[shown],
        1.5 * starts,
        [noise(min(s, curves.lags[-1] / 2), None) for s in starts],
        left=0,
    )
    parts = (
        {"column": name} | with_errors(integral=each, mean=UNKNOWN) for name, each in own.items()
    )
    return found, {
        "integral": pd.DataFrame([row | {"note": Notes(notes)}]),
        "components": pd.DataFrame(parts).assign(unit=row["unit"]),
        "running_integral": pd.DataFrame(
            {"lag": curves.lags[shown]} | with_errors(value=Estimate(mean[shown], err))
        ),
    }


def too_coarse(curves: RunningIntegrals, found: Plateau, cure: str) -> list[Note]:
    """Warn if the trapezoidal rule may add more than the error, as it does to an exponential."""
    first, second = curves.C[:, :2].mean(axis=0)
    decay = -math.log(max(second / first, 1e-9))
    excess = (
        curves.lags[1] * first * (0.5 / math.tanh(decay / 2) - 1 / decay) if decay > 0.01 else 0
    )
    text = f"the correlation changes much from lag to lag, so its integral may be too high: {cure}"
    is_large = excess > max(found.estimate.err, 0.01 * found.estimate.value)
    return [Note(NoteKind.COARSE_SAMPLING, text)] * bool(is_large)


def shown_lags(count: int) -> Any:
    """Choose the lags of a table: all of a short one, and else ever fewer of the later ones."""
    if count <= 10 * MOST_SHOWN:
        return slice(None)
    return np.union1d(
        np.arange(MOST_SHOWN), np.geomspace(1, count - 1, MOST_SHOWN).round().astype(int)
    )


def _doubts(found: Plateau, own: dict[str, Estimate], cure: str) -> list[Note]:
    value, err, notes = found.estimate.value, found.estimate.err, []
    if not found.has_converged:
        text = f"the integral still changes at the last lags, so it has not converged: {cure}"
        notes.append(Note(NoteKind.NOT_CONVERGED, text))
    elif not err < ROUGH * value:
        text = "the integral is nearly lost in its noise: take a run that is several times as long"
        notes.append(Note(NoteKind.IMPRECISE, text))
    gaps = [(abs(each.value - value), each.err) for each in own.values()]
    if any(
        gap > max(UNLIKE * math.sqrt(1 - 1 / len(own)) * e, NEGLIGIBLE * abs(value))
        for gap, e in gaps
    ):
        listed = ", ".join(f"{name}: {plus_minus(e.value, e.err)}" for name, e in own.items())
        text = f"the columns differ, so their mean describes none of them ({listed})"
        notes.append(
            Note(NoteKind.UNLIKE_PARTS, f"{text}: quote each on its own, from components.csv")
        )
    return notes
