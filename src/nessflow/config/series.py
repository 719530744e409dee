"""The config keys of an imported series, and the checks that involve several of them."""

import os
import pkgutil
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, PlainValidator

from nessflow.config.fields import (
    Count,
    Fault,
    Positive,
    Section,
    Text,
    Window,
    as_list,
    one_or_several,
)
from nessflow.memory.names import KernelMethod
from nessflow.series import formats
from nessflow.series.kinds import ROUTES
from nessflow.series.request import Coefficient, QuantityName


def _a_column(value: Any) -> str | int:
    if not (isinstance(value, str) and value) and not (type(value) is int and value >= 1):
        raise ValueError("Input should be a name, or a position that counts from 1")
    return value


def _in_lower_case(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value


Column = Annotated[Any, PlainValidator(_a_column, json_schema_input_type=str | int)]
Paths: Any = one_or_several(Text)
Columns: Any = one_or_several(Column)
Style = Annotated[
    Literal[
        "real",
        "metal",
        "si",
        "cgs",
        "electron",
        "micro",
        "nano",
        "lj",
        "gromacs",
        "gpumd",
        "ev_fs",
        "rydberg",
    ],
    BeforeValidator(_in_lower_case),
]
OF_SERIES = [module.name for module in pkgutil.iter_modules(formats.__path__)]
FORMATS = tuple(sorted([*OF_SERIES, *map(str, ROUTES)]))
FormatName: Any = Annotated[Literal[FORMATS], BeforeValidator(_in_lower_case)]


class SeriesAnalysis(Section):
    """Which model is fitted to a series, and at which times and lags, in its own unit of time."""

    model: Literal["mori", "mean_force"] = "mori"
    """`mean_force` treats the series as a coordinate, with a potential, a mass and a friction."""
    period: Positive | None = None
    """That of a periodic coordinate. Default: 2π or 360 if it jumps by that much, or else none."""
    window: Window = None
    """[start, end] of the times to analyse, from the first row. Default: after any transient."""
    fit_lag: Positive | None = None
    """Kernels are fitted to C(t) up to this lag. Default: where C(t) has faded into its noise."""
    max_lag: Positive | None = None
    """C(t) is measured and extrapolated up to here. Default: three times fit_lag."""
    kernel: KernelMethod = "max_entropy"
    """How the surrogates' kernel is fitted. If its GLE is unstable, max_entropy is used."""
    path_duration: Positive | None = None
    """The length of the chosen surrogate's path in paths.parquet. Default: max_lag."""


class Series(Section):
    """The output of another program: where it is, how to read it and how to analyse it."""

    name: Text
    """The folder in results_dir: letters, digits, `_`, `-` and `.`."""
    path: Paths
    """One file or several. Each file and column is a replica. A log may explain the others."""
    profile: Paths | None = None
    """The profile of a direct run, for each log in `path`."""
    area: Positive | None = None
    """A direct run's cross-section, in the length of `units` squared. Default: that of the box."""
    select: Text | None = None
    """The atoms of a trajectory, in MDAnalysis's language. Default: all."""
    topology: Text | None = None
    """A file that names a trajectory's atoms, such as a .tpr or a .gro file."""
    columns: Columns | None = None
    """Names, in which `*` is any text, or positions from 1. Default: the only data column."""
    project: Columns | None = None
    """Other currents to remove from a mixture's heat flux, each with the same components."""
    velocity: Columns | None = None
    """For `mean_force`, the velocity of each of `columns`. Default: finite differences."""
    format: FormatName | None = None
    """The reader for the files. Default: the one that recognises their content."""
    table: Count | None = None
    """Which of a file's tables to read, from 1. Default: the last run that has the columns."""
    dt: Positive | None = None
    """The time between rows. Default: from the time column."""
    timestep: Positive | None = None
    """The time per step, where a column counts steps. Default: from the file."""
    time_column: Column | None = None
    """The column of times or steps, or `none`. Default: by its name."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. Default: from the file."""
    prefactor: Positive | None = None
    """A factor that multiplies the integral of C(t). Default: 1."""
    quantity: QuantityName | None = None
    """The coefficient to give, in SI. Default: `conductivity` with any of the next four keys."""
    units: Style | None = None
    """A LAMMPS style, or `gromacs`, `gpumd`, `ev_fs` or `rydberg`. Default: from the file."""
    temperature: Positive | None = None
    """The temperature in kelvin, or in `lj` units. Default: from the file."""
    volume: Positive | None = None
    """The volume of the sample, in the length of `units` cubed. Default: from the file."""
    flux: Literal["total", "per_volume"] | None = None
    """Whether the flux is divided by the volume already. Default: as the log says, or `total`."""
    analysis: SeriesAnalysis = SeriesAnalysis()

    @property
    def files(self) -> list[Path]:
        """The files that `path` names."""
        return expanded(self.path)

    @property
    def transport(self) -> Coefficient | None:
        """The transport coefficient that is asked for, if any."""
        given = self.units, self.temperature, self.volume, self.flux
        quantity = self.quantity or "conductivity"
        return Coefficient(quantity, *given) if self.quantity or any(given) else None


def expanded(paths: str | list[str] | None) -> list[Path]:
    """List the files that a key names, with `~` expanded."""
    return [Path(os.path.expanduser(path)) for path in as_list(paths or [])]  # noqa: PTH111


def series_faults(series: Series) -> Iterator[Fault]:
    """Find keys that are missing or contradict each other."""
    if series.dt and series.timestep:
        yield "timestep", "`dt` gives the time between rows already. Keep one of the two."
    if series.transport and series.prefactor not in (None, 1):
        yield (
            "prefactor",
            "`quantity`, `units`, `temperature` and `volume` set it. Keep them or this.",
        )
    if series.flux and series.quantity in ("viscosity", "bulk_viscosity", "diffusion"):
        yield "flux", f"It does not apply to {series.quantity}. Drop it."
    analysis = series.analysis
    if analysis.model == "mean_force" and (series.project or series.transport):
        yield (
            "analysis.model",
            "mean_force is for a coordinate, and `quantity` and `project` are for a flux. Drop "
            "one.",
        )
    for key, value in (("velocity", series.velocity), ("analysis.period", analysis.period)):
        if value and analysis.model != "mean_force":
            yield key, "It is only for a coordinate. Set `model` to mean_force."
    if analysis.window and not analysis.window[0] < analysis.window[1]:
        yield "analysis.window", "It does not end after its start. Give [start, end]."
    if analysis.fit_lag and analysis.max_lag and analysis.fit_lag > analysis.max_lag:
        yield "analysis.fit_lag", f"It exceeds max_lag = {analysis.max_lag:g}. Lower it."
