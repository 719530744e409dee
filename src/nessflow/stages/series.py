"""The first stage for an imported series, in place of `simulate` and `detect_steady_state`.

It finds the stationary part of the series, and stores it in the channels that a simulator would
record. The later stages then treat it like a simulation.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from nessflow.arrays import Array
from nessflow.coordinate.splines import Domain, find_period
from nessflow.estimators.steadiness import Steadiness
from nessflow.labels import NO_UNITS, SeriesUnits
from nessflow.notes import Note, NoteKind, Notes
from nessflow.series.coefficient.conversion import Conversion
from nessflow.series.coefficient.prefactor import find_conversion
from nessflow.series.coefficient.shown_units import shown_units
from nessflow.series.copies import without_copies
from nessflow.series.correlations import decays_to_zero
from nessflow.series.lags import MOST, choose_lags, in_rows
from nessflow.series.mixtures import projected
from nessflow.series.parsing.source import check_digests
from nessflow.series.read import TimeSeries, read_files
from nessflow.series.steady import SteadyPart, find_steady_part
from nessflow.series.stresses import with_diagonal_combined
from nessflow.series.timeline import FEWEST_ROWS
from nessflow.simulation.recording import Layout, Recording
from nessflow.simulation.schedule import Schedule
from nessflow.stages.case import (
    OBSERVABLE,
    VELOCITY,
    CaseData,
    MeasuredLags,
    SeriesSource,
    WholeRuns,
)
from nessflow.stages.settings import ReadSettings, SeriesTimes
from nessflow.stages.whole_runs import whole_runs
from nessflow.storage.ensemble import Ensemble
from nessflow.storage.parameters import as_plain
from nessflow.storage.shards import Header
from nessflow.storage.tables import Tables

FEWEST_BLOCKS = 20_000  # unless there are fewer rows
SHORTEST_FILE = 4  # times the lag at which C(t) has faded, for a file to count beside longer ones
HISTORY_POINTS = 1000
LONGEST_RELAXATION = 0.1  # the share of a coordinate's rows that is dropped without asking
ALIKE_SCALES = 1.5  # the largest ratio of the replicas' prefactors at which they stay as they are
GUESSES = (NoteKind.AMBIGUOUS_FILE, NoteKind.FILE_DISAGREES)  # these also mark the integral
MAY_BE_A_CORRELATION = Note(
    NoteKind.AMBIGUOUS_FILE,
    "the series decays from its first row to zero. If it is a correlation function, these results "
    "mean nothing: give the series that was correlated",
)


@dataclass(frozen=True)
class Imported:
    """A user's series, with its stationary part, its lags and the notes on them."""

    series: TimeSeries
    verdict: SteadyPart
    lags: MeasuredLags
    notes: Notes
    settings: ReadSettings | None = None  # how it was read, if it comes from files
    source: SeriesSource | None = None
    velocity: Array | None = None  # of a coordinate, of the same shape as its values
    units: SeriesUnits = NO_UNITS
    whole_runs: WholeRuns | None = None

    @classmethod
    def of(cls, series: TimeSeries, times: SeriesTimes) -> Self:
        """Find the stationary part of a series, and choose the lags that `times` does not give."""
        if times.is_coordinate:
            kept = tuple(n for n in series.notes if n.kind is not NoteKind.PERIODIC_VARIABLE)
            domain = Domain.of(series.values, times.period or find_period(series.values))
            series = replace(series, values=domain.wrapped(series.values), notes=kept)
        dt, path = series.dt, 0
        verdict = find_steady_part(series.values, dt, times.window, shift=not times.is_coordinate)
        if times.is_coordinate and not times.window:
            verdict = _with_rare_visits(series, verdict)
        steady = verdict.steady(series.values)
        usable = steady[:, : _usable(steady.shape[1])]
        fit, last, notes = choose_lags(usable, dt, times.fit_lag, times.max_lag)
        if times.path_duration:
            path = 1 + in_rows("path_duration", times.path_duration, dt, MOST["path_duration"])
        notes = [*series.notes, *verdict.notes, *(notes if verdict.stationary else [])]
        if (verdict.rows.start or not verdict.stationary) and decays_to_zero(series.values[0]):
            notes.append(MAY_BE_A_CORRELATION)
        return cls(series, verdict, MeasuredLags(fit, last, path), Notes(notes))

    @classmethod
    def read(cls, files: Sequence[Path], settings: ReadSettings) -> Self:
        """Read a user's files, which must not have changed since the settings were made."""
        request, transport = settings.request, settings.request.transport
        is_whole = not settings.analysis.is_coordinate
        reading = read_files(files, request, may_drop=True, keep_wholes=is_whole)
        quantity = transport.quantity if transport else ""
        reading, *wholes = (with_diagonal_combined(r, quantity) for r in (reading, *reading.wholes))
        check_digests(files, settings.sha256)
        labels = [origin.label for origin in reading.origins]
        series = reading.series
        if request.project:
            series = projected(series, reading.companions, settings.analysis.window)
        series, kept = without_copies(series, labels)
        velocity = reading.companions[0, kept] if request.velocity else None
        origins, imported = [reading.origins[i] for i in kept], cls.of(series, settings.analysis)
        conversion, doubts = None, list[Note]()
        if transport:
            conversion, doubts = find_conversion(
                origins, imported.verdict.rows, transport, is_projected=bool(request.project)
            )
            if max(conversion.prefactors) > ALIKE_SCALES * min(conversion.prefactors):
                series, conversion = _on_one_scale(series, conversion)
                imported = cls.of(series, settings.analysis)
        # A thermal drift of the centre of mass only adds a constant to a current, which is removed.
        may_drift = all(origin.facts.may_drift for origin in origins)
        is_explained = bool(transport and may_drift and quantity != "viscosity")
        is_explained |= quantity == "bulk_viscosity"  # each run has a pressure of its own
        own = (n for n in imported.notes if not (is_explained and n.kind is NoteKind.UNEQUAL_MEANS))
        rows, notes = imported.verdict.rows, Notes([*doubts, *own])
        means = series.values[:, rows.start : rows.stop].mean(axis=1).tolist()
        doubts += [note for note in series.notes if note.kind in GUESSES]
        places = [origin.name for origin in origins], [origin.file for origin in origins]
        source = SeriesSource(
            *places, means, conversion, doubts, bool(transport) and not is_explained
        )
        imported = replace(imported, units=shown_units(origins, request, conversion))
        if wholes:
            shortest = min(len(rows), max(FEWEST_ROWS, SHORTEST_FILE * imported.lags.fit_lag))
            has_one_mean = not np.ptp(imported.verdict.levels)
            whole = whole_runs(wholes, settings, rows.start, shortest, have_one_mean=has_one_mean)
            doubts = [*whole.source.doubts, *(n for n in series.notes if n.kind in GUESSES)]
            own_source = replace(whole.source, doubts=doubts, has_zero_mean=source.has_zero_mean)
            imported = replace(imported, whole_runs=replace(whole, source=own_source))
        return replace(imported, notes=notes, settings=settings, source=source, velocity=velocity)

    @property
    def steady(self) -> Array:
        """The rows in the window with the mean removed, of shape (replicas, rows)."""
        return self.verdict.steady(self.series.values)

    def as_case(self) -> CaseData:
        """Give the series in the form that the later stages take."""
        recording, window = self._recording()
        header = Header(
            (as_plain(self.settings) or {}) | {"replicas": [0, len(self.series.values)]}
        )
        ensemble = Ensemble.of(recording, header).within(window)
        is_short = self.verdict.steadiness is Steadiness.TOO_SHORT
        return CaseData(ensemble, self.verdict.stationary, self.lags, self.source, is_short)

    def tables(self) -> Tables:
        """Give the tables `steady_state` and `history`."""
        return {"steady_state": self._steady_state(), "history": self._history()}

    def _recording(self) -> tuple[Recording, range]:
        """Build the channels, and return them with the window in blocks."""
        rows, levels = self.verdict.rows, self.verdict.levels
        size = _block_size(len(rows))
        values = self.series.values[:, rows.start % size :]
        blocks = (rows.stop - rows.start % size) // size
        centred = values[:, : blocks * size] - levels[:, None]
        powers = [
            np.stack([np.mean(row.reshape(blocks, size) ** n, axis=1) for n in (1, 2, 3, 4)], 1)
            for row in centred
        ]
        centred += levels.mean()
        channels = {
            "fine": centred,
            "powers": np.array(powers),
            "origin": np.repeat(levels[:, None], blocks, axis=1),
        }
        schedule = Schedule(self.series.dt, 1, size, blocks, blocks, blocks)
        layout = Layout(schedule, (OBSERVABLE,), flux=None, monitors=(), size=1)
        named = {f"{kind}/{OBSERVABLE}": channel for kind, channel in channels.items()}
        if self.velocity is not None:
            named[f"fine/{VELOCITY}"] = self.velocity[:, rows.start % size :][:, : blocks * size]
        return Recording(layout, named), range(rows.start // size, blocks)

    def _steady_state(self) -> pd.DataFrame:
        verdict, dt = self.verdict, self.series.dt
        start, end = (float(f"{verdict.rows[index] * dt:.12g}") for index in (0, -1))
        row: dict[str, Any] = {"stationary": verdict.stationary}
        row |= {"window_start": start, "window_end": end}
        row |= {"reason": verdict.reason, "note": self.notes, "dt": dt}
        row |= dict(zip(("replicas", "rows"), self.series.values.shape, strict=True))
        row |= {"fit_lag": self.lags.fit_lag * dt, "max_lag": self.lags.max_lag * dt}
        row |= {"verdict": verdict.steadiness.value, "source": self.series.source}
        return pd.DataFrame([row | {"time_unit": self.units.time, "unit": self.units.value}])

    def _history(self) -> pd.DataFrame:
        """Summarise the series for its figure: the mean and range of all replicas in time bins."""
        values = self.series.values
        starts = np.arange(0, values.shape[1], 1 + values.shape[1] // HISTORY_POINTS)
        counts = np.diff(starts, append=values.shape[1])

        def each(reduction: np.ufunc) -> Array:
            return reduction.reduce(reduction.reduceat(values, starts, axis=1))

        return pd.DataFrame(
            {
                "time": (starts + (counts - 1) / 2) * self.series.dt,
                "value": each(np.add) / (counts * len(values)),
                "lowest": each(np.minimum),
                "highest": each(np.maximum),
            }
        )


def _on_one_scale(series: TimeSeries, conversion: Conversion) -> tuple[TimeSeries, Conversion]:
    """Rescale replicas that were written with other factors or units to those of the first."""
    first = conversion.prefactors[0]
    values = series.values * np.sqrt(np.c_[conversion.prefactors] / first)
    convention = f"{conversion.convention}. All columns are brought to the scale of the first"
    scaled = replace(conversion, prefactors=[first] * len(values), convention=convention)
    return replace(series, values=values), scaled


def _with_rare_visits(series: TimeSeries, verdict: SteadyPart) -> SteadyPart:
    """Keep a coordinate's long start, as it may be a stay in another well and no transient."""
    rows = series.values.shape[1]
    if verdict.rows.start <= LONGEST_RELAXATION * rows:
        return verdict
    whole = find_steady_part(series.values, series.dt, (0, (rows - 1) * series.dt), shift=False)
    reason = (
        f"its first {verdict.rows.start} rows differ from the rest. If they are in another well, "
        "it needs more crossings; if they are a relaxation, leave them out with `window`"
    )
    return replace(whole, reason=reason)


def _block_size(rows: int) -> int:
    return max(1, rows // FEWEST_BLOCKS)


def _usable(rows: int) -> int:
    """Count the rows that fill whole blocks."""
    return rows - rows % _block_size(rows)
