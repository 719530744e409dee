"""Choose the stages of an imported series, by what its files hold."""

from typing import Any

from nessflow.config.series import Series
from nessflow.config.series_files import files_of
from nessflow.pipeline import result_files as files
from nessflow.pipeline.graph import Result, Scope
from nessflow.pipeline.series_settings import read_settings
from nessflow.series.kinds import ROUTES, Route, routes_of
from nessflow.stages.settings import (
    FROM_DATA,
    IntegralSettings,
    KernelSettings,
    MeanForceSettings,
    StatisticsSettings,
    SurrogateSettings,
)

# For each route, the stage that reads the files, and what it publishes.
READERS: dict[Route, tuple[str, tuple[str, ...]]] = {
    Route.SERIES: ("read_series", ()),
    Route.DIRECT: ("read_direct_runs", files.DIRECT),
    Route.CORRELATION: ("read_correlation", files.PLATEAU),
    Route.TRAJECTORY: ("read_trajectory", (*files.PLATEAU, "msd.parquet")),
}


def plan_series(series: Scope, entry: Series, seed: int) -> None:
    """Add all stages but the figures. The data decide the lags."""
    settings, analysis = read_settings(entry), entry.analysis
    (route,) = routes_of(settings.kinds)
    stage, published = READERS[route]
    if route is Route.DIRECT and sum(kind in ROUTES for kind in settings.kinds) > 1:
        published += files.LENGTHS
    read = series.add(stage, settings, "steady_state.csv", *published, files=[*files_of(entry)])
    if route is Route.SERIES:
        _of_a_series(series, entry, read, seed)
    elif settings.has_velocities:
        own: dict[str, Any] = {"shards": [read], "steady_state": read, "observed": []}
        series.add("estimate_statistics", StatisticsSettings(FROM_DATA), *files.MOMENTS, **own)
        fit = KernelSettings(FROM_DATA, FROM_DATA, analysis.kernel)
        series.add("fit_kernel", fit, *files.KERNELS, **own)


def _of_a_series(series: Scope, entry: Series, read: Result, seed: int) -> None:
    analysis = entry.analysis
    run: dict[str, Any] = {"shards": [read], "steady_state": read}  # one file serves as both
    own: dict[str, Any] = run | {"observed": []}
    series.add("estimate_statistics", StatisticsSettings(FROM_DATA), *files.MOMENTS, **own)
    integral = IntegralSettings(FROM_DATA, entry.prefactor or 1.0)
    series.add("integrate_correlation", integral, *files.INTEGRAL, **run)
    fit = KernelSettings(FROM_DATA, FROM_DATA, analysis.kernel)
    kernel = series.add("fit_kernel", fit, *files.KERNELS, **own)
    if analysis.model == "mean_force":
        coordinate = MeanForceSettings(analysis.fit_lag, analysis.period, seed)
        series.add("fit_mean_force", coordinate, *files.COORDINATE, **run)
    series.add(
        "generate_surrogate",
        SurrogateSettings(FROM_DATA, FROM_DATA, FROM_DATA, seed),
        *files.SERIES_SURROGATES,
        **own,
        kernel=kernel,
        coordinate=series.of("fit_mean_force"),
    )
