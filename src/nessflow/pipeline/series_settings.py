"""The settings of each stage of an imported series, for the plan and for `nessflow analyze`."""

from dataclasses import dataclass
from typing import Self

from nessflow.config.fields import as_list
from nessflow.config.series import Series
from nessflow.series.request import Request
from nessflow.series.source import file_digest
from nessflow.stages.settings import (
    FROM_DATA,
    IntegralSettings,
    KernelSettings,
    MeanForceSettings,
    ReadSettings,
    SeriesFigureSettings,
    SeriesTimes,
    StatisticsSettings,
    SurrogateSettings,
)
from nessflow.storage.results import CaseLabel, Listing

PUBLISHED = """
    observables.csv steady_state.csv kernels.csv surrogates.csv integral.csv
    correlation.parquet pdf.parquet kernel.parquet extrapolation.parquet paths.parquet
    running_integral.parquet spectrum.parquet
    integral.png history.png kernels.png surrogates.png paths.png
"""
OF_A_COORDINATE = """
    coordinate.csv barriers.csv embedding.csv passage.csv mean_force.parquet friction.parquet
    gle_drift.txt lammps_fix.txt mean_force.png
"""


@dataclass(frozen=True)
class SeriesSettings:
    """One field for each stage. The lags are `FROM_DATA`, since reading the series decides them."""

    read: ReadSettings
    statistics: StatisticsSettings
    kernel: KernelSettings
    mean_force: MeanForceSettings | None
    surrogate: SurrogateSettings
    integral: IntegralSettings
    figures: SeriesFigureSettings
    listing: Listing

    @classmethod
    def of(cls, series: Series, seed: int) -> Self:
        """Translate an entry of the config's `series`. This reads the files, for their digests."""
        name, analysis = series.name, series.analysis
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
        )
        is_coordinate = analysis.model == "mean_force"
        lags = analysis.fit_lag, analysis.max_lag, analysis.path_duration
        times = SeriesTimes(analysis.window, *lags, is_coordinate, analysis.period)
        published = (OF_A_COORDINATE * is_coordinate + PUBLISHED).split()
        return cls(
            ReadSettings(request, times, tuple(map(file_digest, series.files))),
            StatisticsSettings(FROM_DATA),
            KernelSettings(FROM_DATA, FROM_DATA, analysis.kernel),
            MeanForceSettings(analysis.fit_lag, analysis.period, seed) if is_coordinate else None,
            SurrogateSettings(FROM_DATA, FROM_DATA, FROM_DATA, seed),
            IntegralSettings(FROM_DATA, series.prefactor or 1.0),
            SeriesFigureSettings(name),
            Listing(name, (CaseLabel(name),), tuple(published), is_series=True),
        )
