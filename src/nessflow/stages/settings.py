"""What each stage is given beside its data. `config/README.md` explains the keys behind them.

A stage gets only what it uses, since its settings are in the key of its result. Lags and lengths
count samples. This module imports no large library, so that planning a run stays quick.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from nessflow.memory.names import KernelMethod
from nessflow.series.columns import Request
from nessflow.simulation.network.systems import NetworkSystem
from nessflow.simulation.run_spec import Side, StepKind
from nessflow.storage.results import CaseLabel

FROM_DATA = 0  # a lag that is only known once a series has been read


@dataclass(frozen=True)
class WindowSettings:
    """Of `detect_steady_state`."""

    window: tuple[int, int] | None = None  # in blocks; None to find the end of the transient


@dataclass(frozen=True)
class StatisticsSettings:
    """Of `estimate_statistics`."""

    max_lag: int


@dataclass(frozen=True)
class TheoremSettings:
    """Of `measure_theorem`."""

    fit_lag: int


@dataclass(frozen=True)
class MatrixSettings:
    """Of `measure_matrix_gle`."""

    fit_lag: int
    basis: Sequence[str]


@dataclass(frozen=True)
class KernelSettings:
    """Of `fit_kernel`."""

    fit_lag: int
    max_lag: int
    kernel: KernelMethod = "max_entropy"


@dataclass(frozen=True)
class SurrogateSettings:
    """Of `generate_surrogate`."""

    fit_lag: int
    max_lag: int
    path_samples: int | None  # of the chosen surrogate's path; by default it ends at max_lag
    seed: int


@dataclass(frozen=True)
class ConductivitySettings:
    """Of `compare_conductivity`."""

    max_lag: int
    green_kubo_at: Mapping[str, float]  # the temperature of each equilibrium run, by its name


@dataclass(frozen=True)
class ExactResponse:
    """The steps whose exact response is wanted."""

    bath: Side
    kinds: Sequence[StepKind]
    lags: int


@dataclass(frozen=True)
class ExactSettings:
    """Of `solve_exactly`."""

    system: NetworkSystem
    T_L: float
    T_R: float
    step: float  # the time between samples
    fit_lag: int
    max_lag: int
    basis: Sequence[str] = ()
    response: ExactResponse | None = None


@dataclass(frozen=True)
class StudySettings:
    """Of the stages that compare the cases of a study."""

    study: str
    cases: Sequence[CaseLabel]


@dataclass(frozen=True)
class CaseFigureSettings:
    """Of `render_figures`."""

    study: str
    T_L: float
    T_R: float
    fit_lag: float  # as a time
    baths: Sequence[tuple[int, float]]  # the place of each in the profile, and its temperature


@dataclass(frozen=True)
class SeriesFigureSettings:
    """Of `render_series_figures`."""

    name: str


@dataclass(frozen=True)
class SeriesTimes:
    """The times that a user has given for a series, in its own unit. The data decide the others."""

    window: tuple[float, float] | None = None
    fit_lag: float | None = None
    max_lag: float | None = None
    path_duration: float | None = None


@dataclass(frozen=True)
class ReadSettings:
    """Of `read_series`."""

    request: Request
    units: str | None
    analysis: SeriesTimes
    sha256: Sequence[str]  # of each file


@dataclass(frozen=True)
class HeatFlux:
    """What turns the integral of a heat flux's correlation into κ in W/m/K."""

    units: str
    flux: Literal["total", "per_volume"]
    temperature: float
    volume: float


@dataclass(frozen=True)
class IntegralSettings:
    """Of `integrate_correlation`. If there is a `heat`, it sets the prefactor."""

    max_lag: int
    prefactor: float
    heat: HeatFlux | None
