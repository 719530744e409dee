"""The public functions that analyse a series in memory."""

import numpy as np
from numpy.typing import ArrayLike

from nessflow.api.inputs import check_model, check_positive, imported, warn
from nessflow.api.results import Correlation, Integral, Kernel, MeanForce, Surrogate
from nessflow.coordinate.embedding import drift_matrix
from nessflow.errors import NessflowError
from nessflow.estimators.correlation import covariance
from nessflow.estimators.density import silverman_bandwidth
from nessflow.estimators.green_kubo import integrate
from nessflow.memory.measurements import measure
from nessflow.memory.methods import METHODS, curves, direct_kernel
from nessflow.memory.names import KernelMethod
from nessflow.notes import Note, NoteKind
from nessflow.stages.columns import sample_times
from nessflow.stages.integral import coarse_rows
from nessflow.stages.kernels import fit_kernel, kernel_notes
from nessflow.stages.mean_force import fit_coordinate, training_model
from nessflow.stages.series import Imported
from nessflow.stages.settings import (
    KernelSettings,
    MeanForceSettings,
    SeriesTimes,
    SurrogateSettings,
)
from nessflow.stages.surrogates import generate_surrogate
from nessflow.storage.tables import as_published
from nessflow.surrogates.verdict import several_peaks

MOST_SAMPLES = 100_000_000  # of a surrogate's path, which needs about 100 bytes for each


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
    data = imported(values, dt, SeriesTimes(max_lag=max_lag))
    lags = data.lags.max_lag
    C = covariance(data.steady if remove_mean else data.series.values, lags, centre=remove_mean)
    return Correlation(sample_times(lags + 1, dt), C.value, C.err)


def kernel(
    values: ArrayLike,
    *,
    dt: float,
    fit_lag: float | None = None,
    method: KernelMethod = "max_entropy",
    model: str = "mori",
    velocity: ArrayLike | None = None,
    period: float | None = None,
) -> Kernel | MeanForce:
    """Estimate the memory kernel of a series' generalized Langevin equation (GLE).

    With u the series less its mean, and f the fluctuating force, Mori's GLE is

        du/dt = Ω u + ∫₀ᵗ K(t - s) u(s) ds + f(t).

    Since ⟨u(0) f(t)⟩ = 0, the autocorrelation obeys dC/dt = Ω C + ∫₀ᵗ K(t - s) C(s) ds, which is
    solved for K by the midpoint rule. Neither Ω nor K depends on the scale of u. Ω = C′(0⁺)/C(0) is
    not zero only if white noise drives u directly, which gives C a cusp at t = 0. It is set to 0
    unless it is four times its error. Unlike the workflow, this function holds out no data.

    That equation is linear, so any barrier hides in K, which is then no friction. For a coordinate
    x, `model="mean_force"` fits x″ = -U′(x)/m - ∫₀ᵗ Γ(t - s) x′(s) ds + noise instead. See
    docs/theory/mean_force.md.

    Parameters
    ----------
    values
        The series, of shape (samples,) or (replicas, samples), with at least 100 samples.
    dt
        The time between samples.
    fit_lag
        C(t) is used up to this time, of 8 to 10,000 samples. By default, about 1.5 times the lag at
        which C has faded into its noise, and at most 1,500 samples. For `mean_force` it is the
        length of Γ, by default three times the lag at which Γ has faded.
    method
        `volterra` inverts the equation directly. `max_entropy` does too, but continues C beyond
        `fit_lag` so that the GLE is always stable, and first damps a C that noise has made
        indefinite. `laguerre_lasso` is the paper's expansion of K in Laguerre functions.
    model
        `mori` or `mean_force`. `method` applies only to the first.
    velocity
        For `mean_force`, dx/dt at each sample, which then gives the mass. By default, the
        velocities are finite differences. The bias that these have is removed either way.
    period
        For `mean_force`, that of a periodic coordinate. By default it is 2π or 360 if the values
        jump by that much.

    Returns
    -------
    Kernel or MeanForce
        The arrays `lag`, `value` and `err` of the kernel. `mori` adds `omega`, and `mean_force` the
        `potential`, the `mass` and the total `friction`, each with its error.

    Raises
    ------
    NessflowError
        If the series is too short, constant or not finite, or an option is out of range.

    Warns
    -----
    NessflowWarning
        If the fitted GLE is unstable, the sampling is too coarse for the first lags of K, K is far
        from the direct inversion, C has not faded by the default `fit_lag`, or the density has
        several peaks. Also for the reasons listed in `correlation`.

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
    is_coordinate = check_model(model, velocity, period)
    times = SeriesTimes(fit_lag=fit_lag, is_coordinate=is_coordinate, period=period)
    data = imported(values, dt, times, velocity)
    if is_coordinate:
        return _mean_force(data, MeanForceSettings(fit_lag, period, seed=1))
    warn(several_peaks(data.steady, silverman_bandwidth(data.steady, data.lags.fit_lag)))
    lags, last = data.lags.fit_lag, data.lags.max_lag
    measured = measure(data.steady, None, lags=lags, step=dt).with_any_cusp()
    fit, omega = METHODS[method](measured, last), measured.omega
    K, _ = curves(fit, measured, last)
    unstable = (
        [] if fit.stable else [Note(NoteKind.KERNEL_UNSTABLE, f"the GLE of {method} blows up")]
    )
    warn([*unstable, *kernel_notes(K.value, direct_kernel(measured), measured, is_imported=True)])
    return Kernel(sample_times(lags, dt), K.value, K.err, float(omega.value), float(omega.err))


def _mean_force(data: Imported, settings: MeanForceSettings) -> MeanForce:
    tables, fit = fit_coordinate(data.as_case(), settings)
    (row,) = tables["coordinate"].itertuples()
    warn(row.note, depth=4)
    lag, value, err = tables["friction"][["lag", "value", "err"]].to_numpy().T
    x, potential, potential_err = tables["mean_force"].to_numpy().T
    return MeanForce(
        *(lag, value, err, x, potential, potential_err),
        *(row.mass, row.mass_err, row.friction, row.friction_err),
        *(tables["barriers"], tables["embedding"], drift_matrix(fit.model.modes)),
    )


def surrogate(
    values: ArrayLike,
    *,
    dt: float,
    duration: float | None = None,
    fit_lag: float | None = None,
    seed: int = 1,
    model: str = "mori",
    velocity: ArrayLike | None = None,
    period: float | None = None,
) -> Surrogate:
    """Generate a new random path with the distribution and the autocorrelation of a series.

    The models are built on the even replicas and scored on the odd ones. A single replica is split
    in time. If the training half passes a test of Gaussianity, the path is from the model
    `gle_generalized`: the Gaussian process of the equation in `kernel`, whose noise obeys

        ⟨f(0) f(t)⟩ = -C(0) [K(t) + 2 Ω δ(t)].

    Otherwise it is from `pce`, a polynomial chaos expansion: a sum of Hermite polynomials of a
    Gaussian process, fitted to the distribution of the data. Where that does not fit the training
    half either, it is from `quantile_map`. See docs/theory/surrogates.md.

    Parameters
    ----------
    values
        The series, of shape (samples,) or (replicas, samples), with at least 100 samples.
    dt
        The time between samples, of the series and of the new path.
    duration
        The time from the path's first sample to its last. By default, that of one replica. It is at
        most 10⁸ samples.
    fit_lag
        The models use C(t) up to this time, as in `kernel`.
    seed
        A whole number from 0 up. The same data, options and seed give the same path.
    model
        `mori` chooses among the models above. `mean_force` simulates the GLE with a mean force.
    velocity
        For `mean_force`, dx/dt at each sample, which then gives the mass. By default, the
        velocities are finite differences. The bias that these have is removed either way.
    period
        For `mean_force`, that of a periodic coordinate. By default it is 2π or 360 if the values
        jump by that much.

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
        If a score of the model on the held-out data is far above its floor, and for the reasons
        listed in `kernel`.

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
    check_positive(duration=duration)
    is_coordinate = check_model(model, velocity, period)
    check_positive(dt=dt or 0)
    if duration and duration / dt > MOST_SAMPLES:
        raise NessflowError(
            f"`duration` = {duration:g} is {duration / dt:.3g} samples, and the limit is "
            f"{MOST_SAMPLES:,}. Keep it below {MOST_SAMPLES * dt:g}, and draw more with other "
            "seeds."
        )
    times = SeriesTimes(fit_lag=fit_lag, is_coordinate=is_coordinate, period=period)
    data = imported(values, dt, times, velocity)
    samples = 1 + round(duration / dt) if duration else data.series.values.shape[1]
    case, lags, coordinate = data.as_case(), (data.lags.fit_lag, data.lags.max_lag), None
    tables, models = fit_kernel(case, KernelSettings(*lags))
    doubts = tables["kernels"].query("used")
    if is_coordinate:
        tables, fit = fit_coordinate(case, settings := MeanForceSettings(fit_lag, period, seed))
        coordinate, doubts = training_model(case, settings, fit), tables["coordinate"]
    tables = generate_surrogate(case, models, SurrogateSettings(*lags, samples, seed), coordinate)
    scores = tables["surrogates"].drop(columns="observable").set_index("model")
    chosen = scores["chosen"].idxmax()
    # Coarse rows spoil the first lags of a Mori kernel, but not its surrogate at the same rows.
    warn(
        n for n in doubts["note"].item() if is_coordinate or n.kind is not NoteKind.COARSE_SAMPLING
    )
    warn(scores["note"][chosen])
    path = tables["paths"][tables["paths"]["model"] == chosen]
    passage = tables["passage"].drop(columns="observable") if is_coordinate else None
    return Surrogate(
        path["time"].to_numpy(), path["value"].to_numpy(), chosen, as_published(scores), passage
    )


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
    check_positive(prefactor=prefactor)
    result = integrate(imported(values, dt).steady, dt)
    warn([*result.notes, *coarse_rows(result, dt)])
    scaled = result.estimate * prefactor
    return Integral(float(scaled.value), float(scaled.err))
