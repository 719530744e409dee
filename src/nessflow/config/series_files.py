"""Say what each file of an imported series holds, and which keys apply to such files."""

import re
from collections.abc import Iterator
from pathlib import Path

from nessflow.config.fields import Fault, as_list
from nessflow.config.series import Series, expanded
from nessflow.errors import NessflowError
from nessflow.series.kinds import (
    BESIDE,
    ROUTES,
    FileKind,
    Route,
    has_one_series,
    kind_of,
    routes_of,
)
from nessflow.series.parsing.source import check_file

OF_TABLES = "project", "velocity", "table", "time_column", "decimal", "model", "period"
OF_KERNELS = "fit_lag", "max_lag", "kernel"
OF_ATOMS = "select", "topology"
NOT_FOR = {
    Route.SERIES: (*OF_ATOMS, "area", "profile"),
    Route.DIRECT: (*OF_TABLES, *OF_KERNELS, *OF_ATOMS, "path_duration", "prefactor", "flux", "dt"),
    Route.CORRELATION: (
        *OF_TABLES,
        *OF_KERNELS,
        *OF_ATOMS,
        "path_duration",
        "window",
        "area",
        "profile",
    ),
    Route.TRAJECTORY: (*OF_TABLES, "path_duration", "columns", "flux", "area", "profile"),
}
ALSO_FOR = {FileKind.GPUMD_KAPPA: ("dt", "table"), FileKind.GPUMD_HAC: ("table",)}


def files_of(series: Series) -> dict[Path, FileKind]:
    """List all files that are read, each with its kind. GPUMD's inputs are found by their names."""
    found = {file: _kind(series, file) for file in series.files}
    for file in expanded(series.profile):
        kind = kind_of(file)
        found[file] = FileKind.LAMMPS_PROFILE if kind is FileKind.TABLE else kind
    found |= dict.fromkeys(expanded(series.topology), FileKind.TOPOLOGY)
    for file, kind in [*found.items()]:
        for name, wanted in BESIDE.get(kind, {}).items():
            named = [f for f, k in found.items() if k is wanted or f.name == name]
            own = [f for f in named if f.parent.resolve() == file.parent.resolve()]
            if own or (file.parent / name).is_file():
                found[own[0] if own else file.parent / name] = wanted
    return found


def _kind(series: Series, file: Path) -> FileKind:
    """Some files can be read as a series too, and then the keys decide."""
    kind = kind_of(file)
    if kind in (FileKind.LOG, FileKind.GPUMD_RUN):
        return kind
    if series.format:
        return FileKind(series.format) if series.format in ROUTES else FileKind.TABLE
    is_series = False
    if kind is FileKind.EXTXYZ_ATOMS:
        is_of_atoms = series.quantity == "diffusion" or series.select
        is_series = bool(series.columns or (not is_of_atoms and has_one_series(file)))
    elif kind is FileKind.GPUMD_COMPUTE:  # it can hold a heat current
        is_series = bool(series.columns)
    elif kind in (FileKind.GPUMD_KAPPA, FileKind.GPUMD_HAC):  # any table may have their layout
        has_numbers = not {*map(str, as_list(series.columns or []))} <= {*"xyz"}
        is_named = re.search(r"(kappa|hac).*\.out", file.name)
        is_series = has_numbers and not (is_named and series.transport)
    return FileKind.TABLE if is_series else kind


def series_file_faults(series: Series) -> Iterator[Fault]:
    """Find files that cannot be read or do not go together, and keys that do not apply to them."""
    named = {key: expanded(getattr(series, key)) for key in ("path", "profile", "topology")}
    faults = [fault for key, files in named.items() for fault in _unreadable(series, key, files)]
    every = [file.resolve() for files in named.values() for file in files]
    if len({*every}) < len(every):
        faults.append(
            ("path", "A file is named twice, which would make the errors too small. Name it once.")
        )
    yield from faults or _misfits(series)


def _unreadable(series: Series, key: str, files: list[Path]) -> Iterator[Fault]:
    for file in files:
        try:
            is_streamed = file.is_file() and ROUTES.get(_kind(series, file)) is Route.TRAJECTORY
            check_file(file, is_streamed=is_streamed)
        except NessflowError as error:
            yield key, str(error)


def _misfits(series: Series) -> Iterator[Fault]:
    files = files_of(series)
    route, *others = routes_of([*files.values()])
    if others:
        yield "path", f"The files hold a {route} and a {others[0]}. Make each a series of its own."
        return
    allowed = {key for kind in files.values() for key in ALSO_FOR.get(kind, ())}
    for key in (key for key in NOT_FOR[route] if key not in allowed):
        section = series if key in Series.model_fields else series.analysis
        if getattr(section, key) != type(section).model_fields[key].default:
            path = key if section is series else f"analysis.{key}"
            yield path, f"It does not apply to a {route}, which these files hold. Remove it."
    if route is Route.TRAJECTORY:
        if series.quantity not in (None, "diffusion"):
            yield "quantity", "A trajectory gives diffusion. For this, name a flux or a stress."
        for file in (file for file, kind in files.items() if kind is FileKind.TABLE):
            yield (
                "path",
                f"{file} is no trajectory and no log. If it names the atoms, it is the `topology`.",
            )
