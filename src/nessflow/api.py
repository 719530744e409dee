"""The functions for notebooks and scripts, at the root because they are the Python entry point.

They apply the workflow's estimators to a series in memory; docs/python.md walks through them.
Unlike the workflow they cut off no transient, and only warn if the series is not stationary. Every
error is one standard error, so value ± 1.96 err is a 95 % interval.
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
from nessflow.estimators.green_kubo import integrate
from nessflow.memory.evidence import measure
from nessflow.memory.methods import METHODS, curves, direct_kernel
from nessflow.memory.names import KernelMethod
from nessflow.notes import Note, NoteKind
from nessflow.series.read import TimeSeries, read_files
from nessflow.series.request import Request
from nessflow.series.timeline import FEWEST_ROWS
from nessflow.stages.columns import sample_times
from nessflow.stages.integral import coarse_rows
from nessflow.stages.kernels import fit_kernel, kernel_notes
from nessflow.stages.series import Imported, projected, without_copies
from nessflow.stages.settings import KernelSettings, SeriesTimes, SurrogateSettings
from nessflow.stages.surrogates import generate_surrogate

File = str | os.PathLike[str]


@dataclass(frozen=True)
class Correlation:
    """The autocorrelation function C(t) that `correlation` returns.

    Attributes
    ----------
    lag
        The times t = 0, dt, ..., `max_lag`, of shape (lags,).
    value
        C(t), of shape (lags,). It is a covariance, and is not divided by C(0).
    err
        The standard error of each value, of shape (lags,).
    """

    lag: Array
    value: Array
    err: Array


@dataclass(frozen=True)
class Kernel:
    """The coefficients of the generalized Langevin equation (GLE) that `kernel` returns.

    They belong to du/dt = Ω u + ∫₀ᵗ K(t - s) u(s) ds + f(t). With this sign, friction has K(0) < 0.

    Attributes
    ----------
    lag
        The times t = 0, dt, ..., `fit_lag` - dt, of shape (lags,).
    value
        The memory kernel K(t), in 1/time², of shape (lags,).
    err
        The standard error of each value, of shape (lags,). It includes an estimate of the bias from
        the sampling interval and from the method.
    omega, omega_err
        The streaming coefficient Ω, in 1/time, and its standard error.
    """

    lag: Array
    value: Array
    err: Array
    omega: float
    omega_err: float


@dataclass(frozen=True)
class Surrogate:
    """The synthetic path that `surrogate` returns, with the scores of the models behind it.

    Attributes
    ----------
    time
        The times 0, dt, 2 dt, ..., of shape (samples,).
    value
        The path, of shape (samples,). It fluctuates about the mean of the training data.
    model
        The model that made it: `gle_generalized` or `pce`.
    scores
        How well each model matches the held-out data. The rows are indexed by model, and the
        columns are those of surrogates.csv, which docs/results.md explains.
    """

    time: Array
    value: Array
    model: str
    scores: pd.DataFrame


@dataclass(frozen=True)
class Integral:
    """The integral of the autocorrelation function that `integral` returns.

    Attributes
    ----------
    value
        The prefactor times ∫₀^∞ C(t) dt.
    err
        Its standard error.
    """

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
    table: int | None = None,
    project: str | int | Sequence[str | int] | None = None,
) -> TimeSeries:
    """Read an evenly sampled time series from another program's output.

    The format is recognised from the content: the output of LAMMPS, GROMACS and other programs,
    delimited text, .npy or Parquet (see docs/series.md). Each chosen column of each file becomes
    one replica. The options are those of `series` in a config.

    Parameters
    ----------
    path
        One file or several. Longer files are cut to the length of the shortest.
    columns
        The columns to read, by name or by position from 1. A `*` in a name stands for any text. By
        default, the only column beside the time.
    dt
        The time between rows. By default it comes from the time column.
    timestep
        The time per integration step, if a column counts steps. By default it comes from the file.
        Give this or `dt`, not both.
    time_column
        The name or position of the column of times or steps, or "none". By default it is recognised
        by its name.
    decimal
        The decimal mark. By default it is inferred from the file.
    table
        Which of a file's tables to read, from 1. By default, the last run that has the columns.
    project
        The columns of other currents, each with the components of `columns` in the same order. What
        they carry is removed from the series, as the heat flux of a mixture needs.

    Returns
    -------
    TimeSeries
        With `values` of shape (replicas, samples), the time `dt` between samples, `notes`, the
        warnings as text, and `source`, which says what was read.

    Raises
    ------
    NessflowError
        If a file cannot be used, for instance because of a gap in time or a NaN.

    Warns
    -----
    NessflowWarning
        For anything that had to be repaired or assumed, such as rows repeated by a restart.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import numpy as np
    >>> import nessflow
    >>> rows = np.c_[0.5 * np.arange(200), np.random.default_rng(1).normal(size=(200, 2))]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "flux.dat")
    ...     np.savetxt(file, rows, header="time Jx Jy")
    ...     series = nessflow.read_series(file, columns=["Jx", "Jy"])
    >>> series.values.shape, float(series.dt)
    ((2, 200), 0.5)
    """
    _check_positive(dt=dt, timestep=timestep)
    paths = [path] if isinstance(path, str | os.PathLike) else path
    if not paths or (dt and timestep) or decimal not in (None, ".", ","):
        raise NessflowError("Give a `path`, not both `dt` and `timestep`, and . or , as `decimal`.")
    if table is not None and not (isinstance(table, int | np.integer) and table >= 1):
        raise NessflowError(f"`table` is {table!r}. Give a whole number from 1 up.")
    listed, others = ([c] if isinstance(c, str | int) else c for c in (columns, project))
    request = Request(listed, dt, timestep, time_column, decimal, table, others)
    reading = read_files([Path(path).expanduser() for path in paths], request)
    series = projected(reading.series, reading.currents, None)
    _warn(series.notes)
    return series


def correlation(
    values: ArrayLike, *, dt: float, max_lag: float | None = None, remove_mean: bool = True
) -> Correlation:
    """Estimate the autocorrelation function C(t) = ⟨u(0) u(t)⟩ of a stationary series.

    The average runs over all replicas and time origins. With R replicas of n samples,

        C(k dt) = Σ_r Σ_i u[r, i] u[r, i + k] / (R (n - k)),

    so each lag is divided by its own number of products, and C(0) is the variance. The errors come
    from a jackknife over replicas, or over pieces of them if there are fewer than 8.

    Parameters
    ----------
    values
        The series, of shape (samples,) or (replicas, samples), with at least 100 samples.
    dt
        The time between samples.
    max_lag
        The longest lag, as a time of 8 to 30,000 samples. By default, about 4.5 times the lag at
        which C has faded into its noise, if the series is long enough.
    remove_mean
        If true, u is the series less the common mean of the replicas, or less each replica's own if
        their means differ significantly. If false, u is the series itself, as in LAMMPS's `fix
        ave/correlate`.

    Returns
    -------
    Correlation
        The arrays `lag`, `value` and `err`.

    Raises
    ------
    NessflowError
        If the series is too short, constant or not finite, or an option is out of range.

    Warns
    -----
    NessflowWarning
        If the series is not stationary, is short for its correlation time, or has an outlier or
        replicas that differ. Replicas that are copies of others are left out, with a warning.

    Examples
    --------
    An Ornstein-Uhlenbeck process with C(t) = exp(-t):

    >>> import numpy as np
    >>> from scipy.signal import lfilter
    >>> import nessflow
    >>> a, noise = np.exp(-0.1), np.random.default_rng(1).normal(size=50_000)
    >>> u = lfilter([np.sqrt(1 - a**2)], [1, -a], noise)
    >>> C = nessflow.correlation(u, dt=0.1, max_lag=5)
    >>> C.lag.shape
    (51,)
    >>> bool(np.all(abs(C.value - np.exp(-C.lag)) < 4 * C.err))
    True
    """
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
    """Estimate Ω and the memory kernel K(t) of a series' generalized Langevin equation (GLE).

    With u the series less its mean, and f the fluctuating force, the GLE is

        du/dt = Ω u + ∫₀ᵗ K(t - s) u(s) ds + f(t).

    Since ⟨u(0) f(t)⟩ = 0, the autocorrelation obeys dC/dt = Ω C + ∫₀ᵗ K(t - s) C(s) ds, which is
    solved for K by the midpoint rule. Neither Ω nor K depends on the scale of u. Ω = C′(0⁺)/C(0) is
    not zero only if white noise drives u directly, which gives C a cusp at t = 0. It is set to 0
    unless it is four times its error. Unlike the workflow, this function holds out no data.

    Parameters
    ----------
    values
        The series, of shape (samples,) or (replicas, samples), with at least 100 samples.
    dt
        The time between samples.
    fit_lag
        C(t) is used up to this time, of 8 to 10,000 samples. By default, about 1.5 times the lag at
        which C has faded into its noise, and at most 1,500 samples.
    method
        `volterra` inverts the equation directly. `max_entropy` does too, but continues C beyond
        `fit_lag` so that the GLE is always stable, and first damps a C that noise has made
        indefinite. `laguerre_lasso` is the paper's expansion of K in Laguerre functions.

    Returns
    -------
    Kernel
        The arrays `lag`, `value` and `err` of K, and the numbers `omega` and `omega_err`.

    Raises
    ------
    NessflowError
        If the series is too short, constant or not finite, or an option is out of range.

    Warns
    -----
    NessflowWarning
        If the fitted GLE is unstable, the sampling is too coarse for the first lags of K, K is far
        from the direct inversion, or C has not faded by the default `fit_lag`. Also for the reasons
        listed in `correlation`.

    Examples
    --------
    An Ornstein-Uhlenbeck process with C(t) = exp(-t) has Ω = -1 and no memory:

    >>> import numpy as np
    >>> from scipy.signal import lfilter
    >>> import nessflow
    >>> a, noise = np.exp(-0.1), np.random.default_rng(1).normal(size=50_000)
    >>> u = lfilter([np.sqrt(1 - a**2)], [1, -a], noise)
    >>> K = nessflow.kernel(u, dt=0.1, fit_lag=2)
    >>> abs(K.omega + 1) < 4 * K.omega_err
    True
    >>> bool(np.all(abs(K.value) < 4 * K.err))
    True
    """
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
    """Generate a new random path with the distribution and the autocorrelation of a series.

    The models are built on the even replicas and scored on the odd ones. A single replica is split
    in time. If the training half passes a test of Gaussianity, the path is from the model
    `gle_generalized`: the Gaussian process of the equation in `kernel`, whose noise obeys

        ⟨f(0) f(t)⟩ = -C(0) [K(t) + 2 Ω δ(t)].

    Otherwise it is from `pce`, a polynomial chaos expansion: a sum of Hermite polynomials of a
    Gaussian process, fitted to the distribution of the data. See docs/surrogates.md.

    Parameters
    ----------
    values
        The series, of shape (samples,) or (replicas, samples), with at least 100 samples.
    dt
        The time between samples, of the series and of the new path.
    duration
        The time from the path's first sample to its last. By default, that of one replica.
    fit_lag
        The models use C(t) up to this time, as in `kernel`.
    seed
        A whole number from 0 up. The same data, options and seed give the same path.

    Returns
    -------
    Surrogate
        The path's `time` and `value`, the name of its `model`, and the `scores` of all models.

    Raises
    ------
    NessflowError
        If the series is too short, constant or not finite, or an option is out of range.

    Warns
    -----
    NessflowWarning
        If C has not faded by the default `fit_lag`, and for the reasons listed in `correlation`. A
        model that fits poorly gives no warning, so look at `scores`.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.signal import lfilter
    >>> import nessflow
    >>> a, noise = np.exp(-0.1), np.random.default_rng(1).normal(size=50_000)
    >>> u = 5 + lfilter([np.sqrt(1 - a**2)], [1, -a], noise)  # mean 5, variance 1
    >>> path = nessflow.surrogate(u, dt=0.1, duration=2000, seed=1)
    >>> path.model, path.value.shape
    ('gle_generalized', (20001,))
    >>> bool(abs(path.value.mean() - 5) < 0.2 and abs(path.value.std() - 1) < 0.1)
    True
    """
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
    """Estimate the Green-Kubo integral of a series' autocorrelation function.

        I = prefactor · ∫₀^∞ C(t) dt

    C is the covariance of `correlation`, with the mean removed, averaged over the replicas. The
    integral is found as the zero-frequency limit of a fit to the spectrum. That needs no cut-off in
    time, so C may oscillate. A slow tail of C that is wholly lost in the noise makes the result too
    low by more than its error, so check that a longer series gives the same.

    Parameters
    ----------
    values
        The series, of shape (samples,) or (replicas, samples), with at least 100 samples.
    dt
        The time between samples.
    prefactor
        A positive factor. With one Cartesian component of the total heat flux in each replica, 1 /
        (V k_B T²) gives the thermal conductivity.

    Returns
    -------
    Integral
        The numbers `value` and `err`, both of which include the prefactor.

    Raises
    ------
    NessflowError
        If the series is too short, constant or not finite, or an option is out of range.

    Warns
    -----
    NessflowWarning
        If the integral has not converged, a slow tail may hide, the series is too short to resolve
        the low frequencies, or the sampling is so coarse that the result may be too high. Also for
        the reasons listed in `correlation`.

    Examples
    --------
    An Ornstein-Uhlenbeck process with C(t) = exp(-t), whose integral is 1:

    >>> import numpy as np
    >>> from scipy.signal import lfilter
    >>> import nessflow
    >>> a, noise = np.exp(-0.1), np.random.default_rng(1).normal(size=50_000)
    >>> u = lfilter([np.sqrt(1 - a**2)], [1, -a], noise)
    >>> area = nessflow.integral(u, dt=0.1)
    >>> abs(area.value - 1) < 4 * area.err
    True
    """
    _check_positive(prefactor=prefactor)
    result = integrate(_imported(values, dt).steady, dt)
    _warn([*result.notes, *coarse_rows(result, dt)])
    scaled = result.estimate * prefactor
    return Integral(float(scaled.value), float(scaled.err))


def load_results(folder: File) -> dict[str, pd.DataFrame]:
    """Load all the tables that the workflow or `nessflow analyze` wrote for a study or a series.

    Parameters
    ----------
    folder
        The folder of one study or series, such as results/quick.

    Returns
    -------
    dict
        A pandas table for each CSV and Parquet file. Its key is the file's path in the folder
        without the suffix, such as `conductivity` or `TL1_TR5/kernel`. docs/results.md explains the
        columns.

    Raises
    ------
    NessflowError
        If the folder holds no results. The message lists any of its subfolders that do.

    Examples
    --------
    >>> import subprocess, sys, tempfile
    >>> import numpy as np
    >>> import nessflow
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     np.save(file := f"{folder}/noise.npy", np.random.default_rng(1).normal(size=2000))
    ...     command = ["nessflow", "analyze", file, "--dt", "1", "--results-dir", folder]
    ...     _ = subprocess.run([sys.executable, "-m", *command], check=True, capture_output=True)
    ...     tables = nessflow.load_results(f"{folder}/noise")
    >>> tables["steady_state"]["rows"].tolist()
    [2000]
    """
    root = Path(folder).expanduser()
    if not (root / "steady_state.csv").is_file():
        inner = ", ".join(str(path.parent) for path in sorted(root.glob("*/steady_state.csv")))
        raise NessflowError(
            f"{root} holds no results. Name the folder of a study or a series"
            + (f": {inner}." if inner else ".")
        )
    texts = dict.fromkeys(
        ("case", "note", "reason", "convention", "quantity", "unit", "source"), str
    )
    tables = {path.stem: pd.read_csv(path, converters=texts) for path in sorted(root.glob("*.csv"))}
    for path in sorted([*root.glob("*.parquet"), *root.glob("*/*.parquet")]):
        name = path.relative_to(root).as_posix().removesuffix(".parquet")
        tables[name] = pd.read_parquet(path)
    return tables


def _imported(
    values: ArrayLike, dt: float, fit_lag: float | None = None, max_lag: float | None = None
) -> Imported:
    """Check a user's array, test all of it for stationarity, choose its lags, and warn."""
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
    labels = [f"replica {index}" for index in range(len(array))]
    series, _ = without_copies(TimeSeries(array.astype(float, copy=False), dt, ()), labels)
    data = Imported.of(series, SeriesTimes((0, (array.shape[1] - 1) * dt), fit_lag, max_lag))
    unsteady = Note(NoteKind.NOT_STATIONARY, f"it is not stationary: {data.verdict.reason}")
    _warn(data.notes if data.verdict.stationary else [unsteady, *data.notes], depth=4)
    return data


def _check_positive(**numbers: float | None) -> None:
    for name, number in numbers.items():
        if number is not None and not (isinstance(number, Real) and 0 < float(number) < math.inf):
            raise NessflowError(f"`{name}` is {number!r}. Give a number above 0.")


def _warn(notes: Iterable[Note], depth: int = 3) -> None:
    """Issue each note as a warning. `depth` makes it point at the user's own call."""
    for note in notes:
        warnings.warn(note, NessflowWarning, stacklevel=depth)
