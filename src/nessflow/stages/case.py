"""The input of the later stages: the replicas of one case, cut to the window that is analysed.

A case is one system at one pair of bath temperatures, or one imported series. Its window is the
span of time that `detect_steady_state` has chosen and tested.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, TypeVar

from nessflow.arrays import Array
from nessflow.estimators.aliasing import aliasing
from nessflow.estimators.moments import Moments, moments, moments_of_samples, profiles
from nessflow.estimators.resampling import Estimate, Groups
from nessflow.notes import RUN_NOT_STATIONARY, RUN_TOO_SHORT, Note
from nessflow.series.coefficient.conversion import Conversion
from nessflow.simulation.run_spec import RunSpec
from nessflow.simulation.system import System
from nessflow.stages.columns import sample_times
from nessflow.stages.settings import FROM_DATA
from nessflow.stages.time_step import StepBias
from nessflow.storage.ensemble import Ensemble
from nessflow.storage.parameters import as_plain
from nessflow.storage.tables import Tables, as_members

OBSERVABLE, VELOCITY = "u", "v"  # the names of an imported series' channels

AnySettings = TypeVar("AnySettings", bound=Any)


@dataclass(frozen=True)
class MeasuredLags:
    """The lags of an imported series, in samples. They are known only once it has been read."""

    fit_lag: int
    max_lag: int
    path_samples: int = 0  # of the surrogate's path; 0 for the default, which ends at max_lag


@dataclass(frozen=True)
class SeriesSource:
    """Where the replicas of an imported series come from. Each list has an entry for each."""

    columns: Sequence[str]  # the name of its column
    files: Sequence[int]  # the number of its file
    means: Sequence[float]  # in the window, before any mean was removed
    conversion: Conversion | None = None  # of the integral to a transport coefficient
    doubts: Sequence[Note] = ()  # on the claims behind that
    has_zero_mean: bool = False  # whether the columns must have none, if the run is at equilibrium


@dataclass(frozen=True)
class WholeRuns:
    """The steady rows of each replica of a series whose files differ in their length."""

    rows: Sequence[Array]
    source: SeriesSource


@dataclass(frozen=True)
class CaseData:
    """The replicas of one case or series within their window, and whether that is stationary."""

    ensemble: Ensemble
    stationary: bool
    lags: MeasuredLags | None = None  # only an imported series has them
    source: SeriesSource | None = None  # if it was read from files
    is_too_short: bool = False  # to tell whether it is stationary
    step_bias: float = 0.0  # the relative bias of the flux that is expected of the time step
    covers_step: bool = False  # whether the errors of κ, C(t) and K(t) have to include that
    own: Ensemble | None = None  # the samples of the study's own formulas, in the same window
    noise_bias: float = 0.0  # `StepBias.of_noise`, in a view for an own observable

    @property
    def time_step(self) -> StepBias:
        """The time step of a simulation, with that bias."""
        dt = self.ensemble.layout.schedule.dt
        return StepBias(dt, self.step_bias, self.covers_step, self.noise_bias)

    @property
    def unsteady(self) -> list[Note]:
        """The note for every result of a run without a steady state, or none."""
        return (
            [] if self.stationary else [RUN_TOO_SHORT if self.is_too_short else RUN_NOT_STATIONARY]
        )

    @property
    def is_imported(self) -> bool:
        """Whether the data are a user's series, and not a simulation."""
        return self.lags is not None

    @property
    def spec(self) -> RunSpec[Any]:
        """The parameters of the simulation."""
        return self.ensemble.spec

    @property
    def system(self) -> System:
        """What was simulated, to be asked for its capabilities."""
        return self.ensemble.system

    @property
    def has_swaps(self) -> bool:
        """Whether neighbours swap their momenta, which adds white noise to the flux."""
        return bool(self.system.bulk_noise and self.system.bulk_noise.swaps)

    @property
    def step(self) -> float:
        """The time between samples."""
        return self.ensemble.layout.schedule.sample_time

    @property
    def burst(self) -> "CaseData | None":
        """The same replicas in the short, finely sampled recording after the window, if any."""
        return replace(self, ensemble=burst) if (burst := self.ensemble.burst) else None

    def times(self, samples: int) -> Array:
        """Return the first `samples` multiples of the time between samples, starting at 0."""
        return sample_times(samples, self.step)

    def with_measured_lags(self, settings: AnySettings) -> AnySettings:
        """Return a stage's settings with the series' own lags in place of `FROM_DATA`."""
        measured = asdict(self.lags) if self.lags else {}
        unset = (name for name in measured if getattr(settings, name, None) == FROM_DATA)
        return replace(settings, **{name: measured[name] for name in unset})

    def table_files(self, tables: Tables, settings: Any = None) -> dict[str, bytes]:
        """Encode a stage's tables as parquet files.

        Each gains the column `stationary`. The settings and the simulation's parameters go into
        each file's metadata.
        """
        flagged = {
            name: table if "stationary" in table else table.assign(stationary=self.stationary)
            for name, table in tables.items()
        }
        ensemble, schedule = self.ensemble, self.ensemble.layout.schedule
        about = {
            "replicas": ensemble.replicas,
            "window": [schedule.time(ensemble.window.start), schedule.time(ensemble.window.stop)],
            "analysis": as_plain(self.with_measured_lags(settings)) if settings else {},
        }
        return as_members(flagged, {**ensemble.header.parameters, **about})


def moments_of(ensemble: Ensemble, observable: str) -> Moments:
    """Estimate the mean, the standard deviation, the skewness and the excess kurtosis.

    All of the window counts, and not only its single samples. An own observable has only those.
    """
    if not ensemble.has(f"powers/{observable}"):
        return moments_of_samples(ensemble.samples(f"fine/{observable}"))
    origins = None
    if ensemble.has(f"origin/{observable}"):
        origins = ensemble.blocks(f"origin/{observable}")[:, 0]
    return moments(ensemble.merged.blocks(f"powers/{observable}"), origins)


def mean_profiles(ensemble: Ensemble) -> Groups:
    """Average the temperature and the local flux of each site, to the shape (groups, 2, sites)."""
    (p, lengths), (p2, _), (local, _) = (
        ensemble.merged.profile(f"profile/{name}") for name in ("p", "p2", "flux")
    )
    return profiles(p, p2, local, lengths)


def monitor_means(ensemble: Ensemble) -> dict[str, Estimate]:
    """Average the monitors, such as the energy or the pressure, over the window."""
    series = {name: ensemble.merged.blocks(f"blocks/{name}") for name in ensemble.layout.monitors}
    return {name: Groups.over_time(blocks).jackknife() for name, blocks in series.items()}


def aliased_integral(case: CaseData) -> float:
    """Bound the part of ∫ C(t) dt of the flux that is an artefact of its sampling.

    It is 0 with swaps, whose true white noise would hide any such part.
    """
    if case.has_swaps:
        return 0.0
    return aliasing(case.ensemble.samples(f"fine/{case.ensemble.layout.flux}"), case.step)
