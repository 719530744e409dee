"""The data of a steered run: the request, the choice, the measurement, and its state."""

import math
from dataclasses import dataclass
from enum import StrEnum, auto

from nessflow.simulation.schedule import Schedule


@dataclass(frozen=True)
class RunChoice:
    """How a case is simulated. The defaults are those of a run that the config gives in full."""

    schedule: Schedule
    replicas: int
    boost: float = 0.0  # the first kinetic temperature over that of a linear profile; 0 for none
    burst: Schedule | None = None  # in place of the usual one

    @property
    def duration(self) -> float:
        """The length of each replica."""
        return self.schedule.time(self.schedule.blocks)


@dataclass(frozen=True)
class GivenKeys:
    """The keys of `run` that the user has fixed. Those that are open are 0."""

    dt: float = 0.0
    duration: float = 0.0
    replicas: int = 0
    sample_every: float = 0.0
    fine_duration: float = 0.0
    has_start: bool = False
    shortest_span: float = math.inf  # of the duration, the fine period and the window


@dataclass(frozen=True)
class RunRequest:
    """What is asked of the run at one pair of temperatures, and what is known before it starts."""

    temperatures: tuple[float, float]
    target: float  # the relative error of κ; 0 if the run gives no κ
    given: GivenKeys
    lags: tuple[float, ...]  # the times that the user wants correlations followed for
    has_kernels: bool  # whether its single samples have to resolve kernels and the second FDT
    highest_power: int  # of an observable in the basis; it vibrates so many times as fast
    # Angular frequencies: of a hard collision, of the hardest in a long run, and of baths or noise.
    hard_frequency: float
    extreme_frequency: float
    noise_frequency: float
    can_burst: bool
    length: int  # in sites, from bath to bath
    at_once: int  # the replicas that run side by side
    realisations: int  # of random masses, if the user has fixed their number; else 0
    has_random_masses: bool
    seconds_per_step: float  # of one replica, as the cost model expects
    is_forced: bool = False  # by a torque; its flux then takes the place of κ
    is_ring: bool = False

    @property
    def is_driven(self) -> bool:
        """Whether its κ is the direct one. If not, it is that of Green-Kubo."""
        return self.temperatures[0] != self.temperatures[1] or self.is_forced


@dataclass(frozen=True)
class RunMeasurement:
    """What a finished simulation says about the next one. Errors and biases are relative."""

    has_blown_up: bool = False
    has_come_apart: bool = False  # or else is a ring with the wrong energy: it will never be steady
    is_steady: bool = False
    needed_duration: float = 0.0  # to show a steady state
    relaxation_time: float = 0.0
    window_start: float = 0.0
    phonon_frequency: float = 0.0  # of the fastest mode, at the mean stiffness
    force_frequency: float = 0.0  # the root-mean-square frequency in the force on a site
    warmth: float = 1.0  # the temperature just after the start, over the baths' mean
    bias: float = 0.0  # that the time step may have put into κ
    has_step_fault: bool = False  # the integrator heats the system noticeably
    scatter: float = math.inf  # the standard error of κ, without that bias
    noise: float = math.inf  # the part of it that a longer run removes, known more precisely
    aliasing: float = 0.0  # what coarse sampling may have added to a Green-Kubo κ
    has_doubtful_tail: bool = False  # a longer run may change the Green-Kubo κ

    @property
    def error(self) -> float:
        """The error that is quoted, which covers the value at dt → 0."""
        return math.hypot(self.scatter, self.bias)


class Phase(StrEnum):
    """Why a run has its present length."""

    PILOT = auto()  # to learn its frequencies
    SETTLING = auto()  # to show a steady state and a first κ, whatever the target
    AIMED = auto()  # to reach the target; its single samples and its burst are still to come
    COMPLETE = auto()  # to reach the target, with all that the analysis needs


@dataclass(frozen=True)
class RunState:
    """A run after some rounds."""

    choice: RunChoice
    phase: Phase
    steps: int  # of all replicas and all rounds, including this choice
    measured: RunMeasurement | None = None  # None until this choice has been simulated
    blow_ups: int = 0
    lengthenings: int = 0  # for a doubtful tail
