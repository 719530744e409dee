"""Every config key, with its type, default and meaning."""

import math
import operator
import re
from collections.abc import Mapping
from functools import reduce
from typing import Annotated, Any, Literal, Self, get_type_hints

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    TypeAdapter,
    create_model,
)

from nessflow.simulation.potentials import BONDS, ONSITE

LARGEST = 1e100


def _a_number(value: Any) -> Any:
    if isinstance(value, bool):  # YAML reads `yes` and `on` as true, and Python counts that as 1
        raise ValueError("Input should be a number")
    if isinstance(value, int | float) and LARGEST < abs(value) < math.inf:  # sums would overflow
        raise ValueError(f"Input should be below {LARGEST:g}")
    return value


def _whole(value: Any) -> Any:
    """YAML reads 1e3 as text."""
    return float(value) if re.fullmatch(r"[\d.]+[eE]\+?\d\d?", str(value)) else value


def _as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


def _auto_as_none(value: Any) -> Any:
    if isinstance(value, str) and value != "auto":
        raise ValueError("Input should be auto or [start, end]")
    return None if value == "auto" else value


MOST_EXACT_SITES = 512  # the solver's time grows like N² to N³

NUMBER = BeforeValidator(_a_number)
Positive = Annotated[float, Field(gt=0), NUMBER]
NonNegative = Annotated[float, Field(ge=0), NUMBER]
Count = Annotated[int, Field(ge=1), NUMBER, BeforeValidator(_whole)]
Text = Annotated[str, Field(min_length=1), BeforeValidator(_as_text)]
Window = tuple[NonNegative, Positive]
Size = Annotated[int, Field(ge=3), NUMBER, BeforeValidator(_whole)]
Sizes = Annotated[list[Size], Field(min_length=1)]


def _one_size_or_several(value: Any) -> Any:
    """A plain union would report each fault twice."""
    return TypeAdapter(Sizes if isinstance(value, list) else Size).validate_python(value)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)


class _Generated(Section):
    model_config = ConfigDict(use_attribute_docstrings=False)  # the search for a source is slow


def _potentials(kinds: Mapping[str, Any], role: str) -> Any:
    """One section for each potential, told apart by `kind`."""
    sections = []
    for kind, potential in kinds.items():
        hints = get_type_hints(potential, include_extras=True)
        fields: dict[str, Any] = {"kind": (Literal[kind], ...)}
        for name, default in potential._field_defaults.items():
            fields[name] = (Annotated[hints[name], NUMBER], default)
        title, about = potential.__name__ + role, potential.__doc__
        sections.append(create_model(title, __base__=_Generated, __doc__=about, **fields))
    return Annotated[reduce(operator.or_, sections), Field(discriminator="kind")]


Bond: Any = _potentials(BONDS, "Bond")
Onsite: Any = _potentials(ONSITE, "Pinning")


class System(Section):
    kind: Literal["chain"] = "chain"
    sites: Annotated[Any, PlainValidator(_one_size_or_several, json_schema_input_type=Size | Sizes)]
    """The number of oscillators, with the two that touch a bath. A list makes a sweep."""
    potential: Bond
    """The bond between neighbours, with x = r - spacing."""
    onsite: Onsite | None = None
    """A potential that pins each site to its place on the lattice."""
    boundary: Literal["free", "fixed"] = "free"
    """`fixed` puts a wall one spacing beyond each end."""
    spacing: Positive = 1.0
    """The distance between sites at the start."""
    friction: Positive = 1.0
    """γ of both baths."""

    @property
    def has_exact_solution(self) -> bool:
        bond = self.potential
        linear = bond.kind == "harmonic" or (
            bond.kind == "fpu" and not bond.alpha and not bond.beta
        )
        pinning = self.onsite is None or self.onsite.kind == "harmonic"
        return linear and pinning and self.sites <= MOST_EXACT_SITES


class Run(Section):
    replicas: Count
    """Independent runs of each case."""
    dt: Positive
    """The time step."""
    duration: Positive
    """The length of each run, with its transient."""
    sample_every: Positive | None = None
    """The time between samples, a multiple of dt. Default: the multiple nearest to 0.02."""
    initial_temperature: NonNegative | None = None
    """The temperature of the first momenta. Default: the mean of the baths."""
    integrator: Literal["splitting", "euler_maruyama"] = "splitting"
    """The second-order splitting, or the paper's first-order scheme."""
    precision: Literal["mixed", "double"] | None = None
    """`mixed` is double for positions and sums, single for the rest. Default from dt = 1e-4 up."""
    fine_duration: Positive | None = None
    """Single samples are kept for this long at the end of the run. Default: 100,000 samples."""
    shard_size: Count | None = None
    """Replicas per job; multiples of 16 are fastest. It changes no result."""


class Analysis(Section):
    window: Annotated[
        Window | None,
        BeforeValidator(_auto_as_none, json_schema_input_type=Window | Literal["auto"] | None),
    ] = None
    """[start, end] of the times to analyse. Default: `auto`, from the end of the transient."""
    fit_lag: Positive | None = None
    """Kernels see C(t) up to here. Default: 10, or half of max_lag if that is less."""
    max_lag: Positive | None = None
    """C(t) is measured and extrapolated up to here. Default: 70, or less in a short run."""
    kernel: Literal["max_entropy", "laguerre_lasso", "volterra"] = "max_entropy"
    """The kernel of the surrogates. An unstable one gives way to max_entropy."""
    green_kubo_at: list[Literal["cold", "mean"]] = ["cold"]
    """The temperatures for Green-Kubo. The equilibrium runs are added for you."""
    path_duration: Positive | None = None
    """The length of the chosen surrogates' paths in paths.parquet. Default: max_lag."""
    dt_bias: bool = False
    """Run each case again at dt / 2, and report the bias of the time step in dt_bias.csv."""


class Case(Section):
    T_L: Positive
    """The temperature of the left bath."""
    T_R: Positive
    """The temperature of the right bath."""

    @property
    def name(self) -> str:
        return f"TL{self.T_L:.12g}_TR{self.T_R:.12g}"


class Study(Section):
    name: Text
    """The folder in results_dir: letters, digits, `_`, `-` and `.`."""
    system: System
    run: Run
    analysis: Analysis = Analysis()
    cases: Annotated[list[Case], Field(min_length=1)]
    """Pairs of bath temperatures."""

    @property
    def is_sweep(self) -> bool:
        return isinstance(self.system.sites, list)

    @property
    def sizes(self) -> list[Self]:
        """The study at each of its numbers of sites."""
        if not self.is_sweep:
            return [self]
        systems = (self.system.model_copy(update={"sites": sites}) for sites in self.system.sites)
        return [
            self.model_copy(update={"name": f"{self.name} N={system.sites}", "system": system})
            for system in systems
        ]


class Config(Section):
    """The config of nessflow."""

    seed: Annotated[int, Field(ge=0), NUMBER] = 1
    """With the bath temperatures, the sites and a replica's index, this fixes its noise."""
    results_dir: Text = "results"
    """Where tables and figures go."""
    cache_dir: Text = ".cache"
    """Where trajectories and intermediate results are kept."""
    checkpoint_seconds: Positive | None = None
    """The time between a simulation's checkpoints. Default: 10 at first, growing to 600."""
    max_job_hours: Positive = 24.0
    """No job asks a cluster for more. A longer simulation goes on from its checkpoint."""
    studies: Annotated[list[Study], Field(min_length=1)]
    """Each study is one system and protocol, at several pairs of temperatures."""
