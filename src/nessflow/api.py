"""Functions for notebooks. docs/python.md has examples.

`values` is one series of shape (samples,), or replicas of shape (replicas, samples). All of it is
used: where it is not steady, a `NessflowWarning` says so. Errors are one standard error.
"""

import math
import os
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from nessflow.arrays import Array
from nessflow.errors import NessflowError, NessflowWarning
from nessflow.estimators.correlation import covariance
from nessflow.estimators.integral import integrate
from nessflow.memory.evidence import measure
from nessflow.memory.methods import METHODS, curves, direct_kernel
from nessflow.memory.names import KernelMethod
from nessflow.notes import Note, NoteKind
from nessflow.series.columns import Request
from nessflow.series.read import TimeSeries, read_files
from nessflow.series.timeline import FEWEST_ROWS
from nessflow.stages.columns import sample_times
from nessflow.stages.kernels import fit_kernel, kernel_notes
from nessflow.stages.series import Imported
from nessflow.stages.settings import KernelSettings, SeriesTimes, SurrogateSettings
from nessflow.stages.surrogates import generate_surrogate

File = str | os.PathLike[str]


@dataclass(frozen=True)
class Correlation:
    lag: Array
    value: Array
    err: Array


@dataclass(frozen=True)
class Kernel:
    lag: Array
    value: Array
    err: Array
    omega: float
    omega_err: float


@dataclass(frozen=True)
class Surrogate:
    time: Array
    value: Array
    model: str
    scores: pd.DataFrame  # the columns of surrogates.csv, by model


@dataclass(frozen=True)
class Integral:
    value: float
    err: float


def read_series(
    path: File | Sequence[File],
    *,
    columns: str | int | Sequence[str | int] | None = None,
    dt: float | None = None,
    timestep: float | None = None,
    time_column: str | int | None = None,
    decimal: Literal[".", ","] | None = None,
) -> TimeSeries:
    """`values` of shape (replicas, samples), and `dt`. The options are the keys of `series`."""
    _check_positive(dt=dt, timestep=timestep)
    paths = [path] if isinstance(path, str | os.PathLike) else path
    if not paths or (dt and timestep) or decimal not in (None, ".", ","):
        raise NessflowError("Give a `path`, not both `dt` and `timestep`, and . or , as `decimal`.")
    listed = [columns] if isinstance(columns, str | int) else columns
    request = Request(listed, dt, timestep, time_column, decimal)
    series = read_files([Path(path).expanduser() for path in paths], request)
    _warn(series.notes)
    return series


def correlation(
    values: ArrayLike, *, dt: float, max_lag: float | None = None, remove_mean: bool = True
) -> Correlation:
    """C(t) = ⟨u(0) u(t)⟩. Each lag is divided by its own number of products."""
    data = _imported(values, dt, max_lag=max_lag)
    lags = data.lags.max_lag
    C = covariance(data.steady if remove_mean else data.series.values, lags, centre=remove_mean)
    return Correlation(sample_times(lags + 1, dt), C.value, C.err)


def kernel(
    values: ArrayLike,
    *,
    dt: float,
    fit_lag: float | None = None,
    method: KernelMethod = "max_entropy",
) -> Kernel:
    """Ω and K(t) of  du/dt = Ω u + ∫₀ᵗ K(t - s) u(s) ds + f(t),  with u less its mean."""
    if method not in METHODS:
        raise NessflowError(f"`method` is {method!r}. Choose from {', '.join(METHODS)}.")
    data = _imported(values, dt, fit_lag=fit_lag)
    lags, last = data.lags.fit_lag, data.lags.max_lag
    measured = measure(data.steady, None, lags=lags, step=dt).with_any_cusp()
    fit, omega = METHODS[method](measured, last), measured.omega
    K, _ = curves(fit, measured, last)
    unstable = (
        [] if fit.stable else [Note(NoteKind.KERNEL_UNSTABLE, f"the GLE of {method} blows up")]
    )
    _warn([*unstable, *kernel_notes(K.value, direct_kernel(measured), measured, is_imported=True)])
    return Kernel(sample_times(lags, dt), K.value, K.err, float(omega.value), float(omega.err))


def surrogate(
    values: ArrayLike,
    *,
    dt: float,
    duration: float | None = None,
    fit_lag: float | None = None,
    seed: int = 1,
) -> Surrogate:
    """A new path, by default as long as a replica. Half of the data train it, and half score it."""
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise NessflowError(f"`seed` is {seed!r}. Give a whole number from 0 up.")
    _check_positive(duration=duration)
    data = _imported(values, dt, fit_lag=fit_lag)
    samples = 1 + round(duration / dt) if duration else data.series.values.shape[1]
    case, lags = data.as_case(), (data.lags.fit_lag, data.lags.max_lag)
    _, models = fit_kernel(case, KernelSettings(*lags))
    tables = generate_surrogate(case, models, SurrogateSettings(*lags, samples, seed))
    scores = tables["surrogates"].drop(columns="observable").set_index("model")
    model = scores["chosen"].idxmax()
    path = tables["paths"][tables["paths"]["model"] == model]
    return Surrogate(path["time"].to_numpy(), path["value"].to_numpy(), model, scores)


def integral(values: ArrayLike, *, dt: float, prefactor: float = 1.0) -> Integral:
    """The prefactor times ∫₀^∞ C(t) dt, with the mean removed."""
    _check_positive(prefactor=prefactor)
    result = integrate(_imported(values, dt).steady, dt)
    _warn(result.notes)
    scaled = result.estimate * prefactor
    return Integral(float(scaled.value), float(scaled.err))


def load_results(folder: File) -> dict[str, pd.DataFrame]:
    """The tables of a study or a series, by names such as `conductivity` and `TL1_TR5/kernel`."""
    root = Path(folder).expanduser()
    if not (root / "steady_state.csv").is_file():
        inner = ", ".join(str(path.parent) for path in sorted(root.glob("*/steady_state.csv")))
        raise NessflowError(
            f"{root} holds no results. Name the folder of a study or a series"
            + (f": {inner}." if inner else ".")
        )
    texts = dict.fromkeys(("case", "note", "reason", "convention"), str)
    tables = {path.stem: pd.read_csv(path, converters=texts) for path in sorted(root.glob("*.csv"))}
    for path in sorted([*root.glob("*.parquet"), *root.glob("*/*.parquet")]):
        name = path.relative_to(root).as_posix().removesuffix(".parquet")
        tables[name] = pd.read_parquet(path)
    return tables


def _imported(
    values: ArrayLike, dt: float, fit_lag: float | None = None, max_lag: float | None = None
) -> Imported:
    _check_positive(dt=dt or 0, fit_lag=fit_lag, max_lag=max_lag)
    try:
        array = np.atleast_2d(np.asarray(values))
    except ValueError as error:
        raise NessflowError("The replicas in `values` differ in length. Cut them.") from error
    if array.dtype.kind not in "fiu" or array.ndim > 2 or array.shape[1] < FEWEST_ROWS:
        raise NessflowError(
            f"`values` holds {array.dtype} of shape {np.shape(values)}. Give real numbers of shape "
            f"(samples,) or (replicas, samples), with {FEWEST_ROWS} samples or more."
        )
    if len(bad := np.argwhere(~np.isfinite(array) | np.ma.getmask(values))):
        raise NessflowError(
            f"`values` is masked, NaN or infinite at sample {bad[0, 1]}. Cut it there."
        )
    series = TimeSeries(array.astype(float, copy=False), dt, ())
    data = Imported.of(series, SeriesTimes((0, (array.shape[1] - 1) * dt), fit_lag, max_lag))
    unsteady = Note(NoteKind.NOT_STATIONARY, f"it is not stationary: {data.verdict.reason}")
    _warn(data.notes if data.verdict.stationary else [unsteady, *data.notes], depth=4)
    return data


def _check_positive(**numbers: float | None) -> None:
    for name, number in numbers.items():
        if number is not None and not (isinstance(number, Real) and 0 < float(number) < math.inf):
            raise NessflowError(f"`{name}` is {number!r}. Give a number above 0.")


def _warn(notes: Iterable[Note], depth: int = 3) -> None:
    for note in notes:
        warnings.warn(note, NessflowWarning, stacklevel=depth)
