"""Translate an entry of the config's `series` into the settings of the stage that reads it."""

from nessflow.config.fields import as_list
from nessflow.config.series import Series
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
    )
    analysis = series.analysis
    lags = analysis.fit_lag, analysis.max_lag, analysis.path_duration
    times = SeriesTimes(analysis.window, *lags, analysis.model == "mean_force", analysis.period)
    return ReadSettings(request, times, tuple(map(file_digest, series.files)))
