"""The settings that each stage takes beside its data. config/README.md explains the keys.

A stage gets only the settings that it uses, because they are part of its result's cache key. Lags
and lengths are in samples unless marked otherwise. This module imports no large library, so that
planning a run stays quick.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from nessflow.memory.names import KernelMethod
from nessflow.series.kinds import FileKind
from nessflow.series.request import Request
from nessflow.simulation.network.systems import NetworkSystem
from nessflow.simulation.recording import OwnFormula
from nessflow.simulation.run_spec import Side, StepKind
from nessflow.steering.rounds import Round, StudyRequest
from nessflow.steering.run import RunState
from nessflow.storage.results import CaseLabel

FROM_DATA = 0  # stands for a lag that is known only once a series has been read


@dataclass(frozen=True)
class WindowSettings:
    """The settings of `detect_steady_state`."""

    window: tuple[int, int] | None = None  # in blocks; None to find the end of the transient
    # For a steered run, whose errors cover the time step: the rate of its baths or bulk noise.
    noise_frequency: float | None = None


@dataclass(frozen=True)
class MeasureSettings:
    """The settings of `measure_run`."""

    is_pilot: bool
    window: WindowSettings


@dataclass(frozen=True)
class ChoiceSettings:
    """The settings of `choose_runs`."""

    request: StudyRequest
    last: Round
    equilibria: Mapping[str, Mapping[str, Sequence[str]]]  # by case and Green-Kubo method, its runs
    used: Sequence[str]  # the cache keys of this round's files


@dataclass(frozen=True)
class RunsSettings:
    """The settings of `tabulate_runs`."""

    request: StudyRequest
    states: Mapping[str, RunState]
    cases: Sequence[CaseLabel]
    others: Sequence[CaseLabel]  # the equilibrium runs that are no cases


@dataclass(frozen=True)
class StatisticsSettings:
    """The settings of `estimate_statistics`."""

    max_lag: int
    formulas: Sequence[OwnFormula] = ()  # of the study's own observables


@dataclass(frozen=True)
class TheoremSettings:
    """The settings of `measure_theorem`."""

    fit_lag: int


@dataclass(frozen=True)
class MatrixSettings:
    """The settings of `measure_matrix_gle`."""

    fit_lag: int
    basis: Sequence[str]


@dataclass(frozen=True)
class KernelSettings:
    """The settings of `fit_kernel`."""

    fit_lag: int
    max_lag: int
    kernel: KernelMethod = "max_entropy"


@dataclass(frozen=True)
class SurrogateSettings:
    """The settings of `generate_surrogate`."""

    fit_lag: int
    max_lag: int
    path_samples: int | None  # of the chosen surrogate's path; by default it ends at max_lag
    seed: int
    slow_spectrum: bool = False  # whether the flux's models also get the spectrum of block means


@dataclass(frozen=True)
class ConductivitySettings:
    """The settings of `compare_conductivity`."""

    max_lag: int
    green_kubo_at: Mapping[str, Sequence[float]]  # the temperatures that each method needs


@dataclass(frozen=True)
class ExactResponse:
    """The step perturbations to which `solve_exactly` should compute the response."""

    bath: Side
    kinds: Sequence[StepKind]
    lags: int


@dataclass(frozen=True)
class ExactSettings:
    """The settings of `solve_exactly`."""

    system: NetworkSystem
    T_L: float
    T_R: float
    step: float = 0.0  # the time between samples; 0 to solve for the steady state alone
    fit_lag: int = 0
    max_lag: int = 0
    basis: Sequence[str] = ()
    response: ExactResponse | None = None
    realisations: int = 1  # of a chain's random masses, to average over
    formulas: Sequence[OwnFormula] = ()  # those of the study's own observables that can be solved
    basis_formulas: Sequence[OwnFormula] = ()  # the basis as formulas, if it has an own observable
    has_spectrum: bool = False  # whether the spectrum of the flux is wanted


@dataclass(frozen=True)
class StudySettings:
    """The settings of the stages that compare the cases of a study."""

    study: str
    cases: Sequence[CaseLabel]
    style: str = ""  # for the figures: the text of the user's Matplotlib style file


@dataclass(frozen=True)
class CaseFigureSettings:
    """The settings of `case_sheet`, which the rule `render_figures` runs."""

    study: str
    T_L: float
    T_R: float
    fit_lag: float  # as a time
    baths: Sequence[tuple[int, float]]  # the place of each in the profile, and its temperature
    style: str = ""


@dataclass(frozen=True)
class SeriesFigureSettings:
    """The settings of `series_sheet`, which the rule `render_series_figures` runs."""

    name: str
    style: str = ""


@dataclass(frozen=True)
class SeriesTimes:
    """How a user wants a series prepared. The lags are times, and None lets the data decide."""

    window: tuple[float, float] | None = None
    fit_lag: float | None = None
    max_lag: float | None = None
    path_duration: float | None = None
    is_coordinate: bool = False  # then no replica is shifted, and `period` may be given
    period: float | None = None


@dataclass(frozen=True)
class ReadSettings:
    """The settings of the stages that read a user's files, such as `Imported.read`."""

    request: Request
    analysis: SeriesTimes
    sha256: Sequence[str]  # of each file
    kinds: Sequence[FileKind] = ()  # of each file
    names: Sequence[str] = ()  # of each file, where a log may tell its runs apart by them
    prefactor: float = 1.0  # of a correlation function's or a trajectory's integral
    has_velocities: bool = False  # whether a trajectory does, so that it gets a kernel


@dataclass(frozen=True)
class MeanForceSettings:
    """The settings of `fit_coordinate`, which the rule `fit_mean_force` runs."""

    kernel_lag: float | None  # as a time; None lets the data decide
    period: float | None
    seed: int


@dataclass(frozen=True)
class IntegralSettings:
    """The settings of `integrate_correlation`. A series' `Conversion` replaces `prefactor`."""

    max_lag: int
    prefactor: float
