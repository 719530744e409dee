"""Translate an entry of the config's `series` into the settings of the stage that reads it."""

from dataclasses import replace
from pathlib import Path

from nessflow.config.fields import as_list
from nessflow.config.series import Series
from nessflow.config.series_files import files_of
from nessflow.errors import NessflowError
from nessflow.series.kinds import ROUTES, Route, has_velocities, routes_of
from nessflow.series.parsing.source import file_digest
from nessflow.series.request import Request
from nessflow.stages.settings import ReadSettings, SeriesTimes


def read_settings(series: Series) -> ReadSettings:
    """Gather the settings. This reads the files, for their digests."""
    request = Request(
        series.columns and as_list(series.columns),
        series.dt,
        series.timestep,
        series.time_column,
        series.decimal,
        series.table,
        series.project and as_list(series.project),
        series.transport,
        series.velocity and as_list(series.velocity),
        series.format,
        series.quantity,
        series.area,
        series.select,
    )
    analysis = series.analysis
    lags = analysis.fit_lag, analysis.max_lag, analysis.path_duration
    times = SeriesTimes(analysis.window, *lags, analysis.model == "mean_force", analysis.period)
    files = files_of(series)
    settings = ReadSettings(request, times, tuple(map(file_digest, files)), tuple(files.values()))
    if routes_of(settings.kinds) == [Route.SERIES]:
        return settings
    first: dict[str, Path] = {}
    for (file, kind), digest in zip(files.items(), settings.sha256, strict=True):
        if kind in ROUTES and first.setdefault(digest, file) != file:
            raise NessflowError(
                f"{file} is a copy of {first[digest]}, which would make the errors too small. Name "
                "only one of them."
            )
    atoms = [pair for pair in files.items() if ROUTES.get(pair[1]) is Route.TRAJECTORY]
    has_kernel = bool(atoms) and all(has_velocities(*pair) for pair in atoms)
    names = tuple(file.name for file in files)
    return replace(
        settings, names=names, prefactor=series.prefactor or 1.0, has_velocities=has_kernel
    )
