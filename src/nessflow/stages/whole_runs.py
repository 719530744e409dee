"""The files of a series at their full lengths, where those differ.

A kernel needs replicas of one length, but the Green-Kubo integral can pool any.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nessflow.arrays import Array
from nessflow.estimators.steadiness import Steadiness
from nessflow.notes import Note, NoteKind
from nessflow.series.coefficient.prefactor import find_conversion
from nessflow.series.copies import without_copies
from nessflow.series.mixtures import projected
from nessflow.series.read import ReadSeries
from nessflow.series.steady import find_steady_part
from nessflow.stages.case import SeriesSource, WholeRuns
from nessflow.stages.settings import ReadSettings

LARGE = 0.2  # the share of the data from which a file is tested for a steady state on its own


def whole_runs(
    readings: Sequence[ReadSeries],
    settings: ReadSettings,
    start: int,
    shortest: int,
    *,
    have_one_mean: bool,
) -> WholeRuns:
    """Take each group of files of one length from the row `start`, to the end of any window.

    A file with fewer rows than `shortest` cannot show the whole of C(t), and is left out.
    """
    request, window = settings.request, settings.analysis.window
    rows, origins, notes = list[Array](), [], []
    total = sum(reading.series.values.size for reading in readings)
    for reading in readings:
        series, file = reading.series, f"file {reading.origins[0].file}"
        last = (series.values.shape[1] - 1) * series.dt
        span = start * series.dt, min(last, window[1]) if window else last
        if round((span[1] - span[0]) / series.dt) + 1 < shortest:
            text = f"{file} is too short to show the whole correlation, and is left out"
            notes.append(Note(NoteKind.ROWS_DROPPED, text))
            continue
        series = projected(series, reading.companions, span) if request.project else series
        part = find_steady_part(series.values, series.dt, span)
        is_large = series.values.size > LARGE * total  # or many files would add up false alarms
        if is_large and part.steadiness is Steadiness.NOT_STATIONARY:
            text = f"{file} is not stationary over its whole length: {part.reason}"
            notes.append(Note(NoteKind.UNEQUAL_REPLICAS, text))
        rows += [*series.values[:, part.rows.start : part.rows.stop]]
        origins += reading.origins
    starts = np.array([row[: min(map(len, rows))] for row in rows])
    labels = [origin.label for origin in origins]
    checked, kept = without_copies(replace(series, values=starts, notes=()), labels)
    rows, origins = [rows[index] for index in kept], [origins[index] for index in kept]
    conversion, doubts = None, list[Note]()
    if request.transport:
        used = range(start, start + max(map(len, rows)))
        conversion, doubts = find_conversion(
            origins, used, request.transport, is_projected=bool(request.project)
        )
    places = [origin.name for origin in origins], [origin.file for origin in origins]
    means = [float(row.mean()) for row in rows]
    source = SeriesSource(*places, means, conversion, [*doubts, *notes, *checked.notes])
    return WholeRuns(rows if have_one_mean else [row - row.mean() for row in rows], source)
