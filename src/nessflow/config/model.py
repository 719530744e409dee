"""The config's keys, with types, defaults and meanings. `systems` and `series` have the rest."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, WrapValidator, model_validator

from nessflow.config.fields import (
    NUMBER,
    Count,
    Index,
    NonNegative,
    Number,
    Positive,
    Section,
    Text,
    Window,
)
from nessflow.config.series import Series
from nessflow.config.systems import System
from nessflow.memory.names import KernelMethod
from nessflow.simulation.run_spec import StepKind
from nessflow.simulation.schedule import Schedule
from nessflow.steering.run import RunChoice
from nessflow.storage.results import case_name

SAMPLE_EVERY = 0.02


class Run(Section):
    """How each case is simulated. Of replicas, dt and duration, what is left out is chosen."""

    target_error: Annotated[Number, Field(gt=0, lt=1)] = 0.01
    """The relative standard error of κ that each case aims at."""
    max_core_hours: Positive = 0.25
    """The most that the study's simulations may take, by the estimate of a dry run."""
    replicas: Count | None = None
    """Independent runs of each case."""
    dt: Positive | None = None
    """The time step."""
    duration: Positive | None = None
    """The length of each run, including its transient."""
    sample_every: Positive | None = None
    """The time between samples, a multiple of dt. Default: chosen, or that nearest to 0.02."""
    initial_temperature: NonNegative | None = None
    """The temperature of the initial momenta. Default: the mean of the baths."""
    integrator: Literal["splitting", "euler_maruyama"] = "splitting"
    """The second-order splitting, or the paper's first-order scheme."""
    precision: Literal["mixed", "double"] | None = None
    """`mixed` is double for positions and sums, single for the rest. Default from dt = 1e-4 up."""
    fine_duration: Positive | None = None
    """Single samples are kept for this long at the end of the run. Default: 100,000 samples."""
    shard_size: Count | None = None
    """Replicas per job; multiples of 16 are fastest. It changes no result."""


class Response(Section):
    """The step perturbations at one bath with which the first FDT is tested."""

    bath: Literal["left", "right"] = "right"
    """The end of the chain at which the step is applied. A hot bath gives the smaller errors."""
    force: Positive | None = None
    """The step in a force on the site at that bath."""
    temperature: Positive | None = None
    """The step in that bath's temperature."""
    duration: Positive | None = None
    """How long the response is followed. Default: fit_lag."""
    replicas: Annotated[int, Field(ge=8), NUMBER] = 16
    """The number of replicas in each perturbed run."""

    @property
    def steps(self) -> dict[StepKind, float]:
        """The size of each step that was asked for, by its kind."""
        sizes: dict[StepKind, float | None] = {"force": self.force, "temperature": self.temperature}
        return {kind: size for kind, size in sizes.items() if size}


class Analysis(Section):
    """Which times and lags are analysed, and which optional analyses are run."""

    only: Literal["transport", "exact"] | None = None
    """`transport` skips kernels, theorem and surrogates. `exact` simulates nothing."""
    window: Window = None
    """[start, end] of the times to analyse. Default: `auto`, from the end of the transient."""
    fit_lag: Positive | None = None
    """Kernels are fitted to C(t) up to this lag. Default: 10, or half of max_lag if less."""
    max_lag: Positive | None = None
    """C(t) is measured and extrapolated up to here. Default: 70, or less in a short run."""
    kernel: KernelMethod = "max_entropy"
    """How the surrogates' kernel is fitted. If its GLE is unstable, max_entropy is used."""
    green_kubo_at: list[Literal["cold", "mean", "integrated"]] = ["cold"]
    """Where Green-Kubo takes G(T): at the cold or the mean T, or integrated between the baths."""
    path_duration: Positive | None = None
    """The length of the chosen surrogates' paths in paths.parquet. Default: max_lag."""
    dt_bias: bool = False
    """Run each case again at dt / 2, and report the bias of the time step in dt_bias.csv."""
    basis: list[Text] = []
    """Observables and their powers, such as p_L^2, for a matrix GLE."""
    spectral_flux: bool = False
    """Find which frequencies carry the heat through a chain."""
    response: Response | None = None
    """Test the first FDT: predict the response to a step, and compare it with perturbed runs."""


class Case(Section):
    """One pair of bath temperatures."""

    T_L: Positive
    """The temperature of the left bath."""
    T_R: Positive
    """The temperature of the right bath."""

    @property
    def name(self) -> str:
        """The name of the case in tables and folders, such as `TL1_TR5`."""
        return case_name(self.T_L, self.T_R)


class Equilibrium(Section):
    """A case with all baths at the same temperature."""

    T: Positive
    """The temperature of all baths."""


def _both_baths(case: Any) -> Any:
    """Expand the shorthand {T: x} to {T_L: x, T_R: x}."""
    if isinstance(case, dict) and "T" in case:
        return dict.fromkeys(Case.model_fields, Equilibrium.model_validate(case).T)
    return case


def _whole_if_so_written(value: Any, validate: Any) -> float:
    number = validate(value)
    return value if type(value) is int else number


GivenCase = Annotated[Case, BeforeValidator(_both_baths, json_schema_input_type=Case | Equilibrium)]
SweptValue = Annotated[Number, WrapValidator(_whole_if_so_written)]


def own_case(system: Any) -> list[Case]:
    """Give the case of a graph whose baths have numbers as their temperatures.

    It has the coldest and the hottest bath. For any other system the list is empty.
    """
    held = system.temperatures
    return [Case(T_L=min(held), T_R=max(held))] if held else []


class Study(Section):
    """One system, simulated and analysed in the same way at each pair of bath temperatures."""

    name: Text
    """The folder in results_dir: letters, digits, `_`, `-` and `.`."""
    system: System
    run: Run = Run()
    """By default, each case is run until its κ has an error of 1 %."""
    observables: dict[Text, Text] = {}
    """Formulas of a chain's q[i] and p[i] by name, each analysed as p_L is."""
    analysis: Analysis = Analysis()
    cases: Annotated[list[GivenCase], Field(min_length=1)] = []
    """Pairs of bath temperatures. A graph whose baths give numbers is its own case."""
    sweep: dict[Text, Annotated[list[SweptValue], Field(min_length=1)]] = {}
    """Values to run for numbers of the system, such as {potential.beta: [0, 1]}."""

    @model_validator(mode="after")
    def _with_own_case(self) -> Self:
        if not self.cases:
            self.cases.extend(own_case(self.system))
        return self

    @property
    def has_run(self) -> bool:
        """Whether the replicas, the time step and the duration are all given."""
        return bool(self.run.replicas and self.run.dt and self.run.duration)

    @property
    def is_steered(self) -> bool:
        """Whether nessflow chooses its runs, for a target error."""
        has_target = bool({"target_error", "max_core_hours"} & self.run.model_fields_set)
        is_simulated = self.system.has_flux and self.analysis.only != "exact"
        return is_simulated and (has_target or not self.has_run)

    @property
    def choice(self) -> RunChoice:
        """The run that the config gives. An exact solution without one gets a stand-in."""
        run = self.run if self.has_run else Run(replicas=32, dt=0.02, duration=2000)
        assert run.replicas and run.dt and run.duration
        every = run.sample_every or run.dt * max(1, round(SAMPLE_EVERY / run.dt))
        times = {"dt": run.dt, "sample_every": every, "duration": run.duration}
        return RunChoice(Schedule.covering(**times, fine_duration=run.fine_duration), run.replicas)


class ChosenStudy(Study):
    """A steered study of one system, with the run that has been chosen for one pair of baths."""

    chosen: Any

    @classmethod
    def of(cls, study: Study, choice: RunChoice) -> Self:
        """Add the choice to a study that has been validated already."""
        return cls.model_construct(study.model_fields_set, **dict(study) | {"chosen": choice})

    @property
    def choice(self) -> RunChoice:
        """The chosen run."""
        return self.chosen


class Config(Section):
    """The config of nessflow."""

    seed: Index = 1
    """With the bath temperatures, the sites and a replica's index, this fixes its noise."""
    results_dir: Text = "results"
    """Where tables and figures go."""
    cache_dir: Text = ".cache"
    """Where trajectories and intermediate results are kept."""
    checkpoint_seconds: Positive | None = None
    """The time between a simulation's checkpoints. Default: 10 at first, growing to 600."""
    max_job_hours: Positive = 24.0
    """The longest time that a cluster job asks for. Longer runs resume from a checkpoint."""
    figure_style: Text | None = None
    """A Matplotlib style file for all figures. Changing it only draws them again."""
    studies: list[Study] = []
    """Each study is one system and protocol, at several pairs of temperatures."""
    series: list[Series] = []
    """Time series from other programs."""
