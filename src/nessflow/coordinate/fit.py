"""Fit a GLE with a mean force to a coordinate, and remove the bias of its sampling interval.

Finite differences make the mass too large and smear the kernel. To measure by how much, the fitted
model is simulated, and one path is analysed twice: at the data's interval, and at the much shorter
integration step. The difference is the bias, and the noise cancels in it. It is taken off the
data's values, the model is fitted again, and so on until nothing changes.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from nessflow.arrays import Array
from nessflow.coordinate.dynamics import MOST_SUBSTEPS, MeanForceModel
from nessflow.coordinate.embedding import Mode, ModeFit
from nessflow.coordinate.friction import MOST_GROUPS, Friction, measure_quickly
from nessflow.coordinate.potential import PotentialOfMeanForce
from nessflow.coordinate.splines import Domain
from nessflow.errors import NessflowError
from nessflow.estimators.resampling import Estimate, Groups, pieces_per_replica

FEWEST_LAGS, USUAL_LAGS, MOST_LAGS = 8, 250, 4000  # of the kernel, unless the user asks for more
LAGS_PER_RECORD = 8  # a record is at least this many times as long as the kernel
BIN_RATIO = 1.15  # between the ends of the ranges of lags over which the kernel is averaged
LEAST_ERROR = 0.001  # of the friction in one such range, relative to the largest running integral
SIGNIFICANT = 3.5  # errors, for a change of the running integral
STEPS_FOR_BIAS, MOST_ROUNDS = 600_000, 8
LEFT_OF_BIAS = 0.1  # the share of the bias that counts as an error, since the model may be wrong
FINE_FRICTION = 0.02  # the largest instantaneous friction times the integration step, for the bias
SETTLED = 0.002  # the relative change of the mass and the friction at which the rounds stop


@dataclass(frozen=True)
class MeanForceFit:
    """A fitted model, with the measurements behind it. Friction is per unit mass."""

    model: MeanForceModel
    potential: PotentialOfMeanForce
    mass: Estimate  # in k_B T · time² / length²
    kernel: Estimate  # Γ at lags 0, h, 2h, ...
    running_integral: Estimate  # of Γ, up to h/2, 3h/2, ...
    friction: Estimate  # the integral of the fitted modes over all times
    diffusion: Estimate  # k_B T / (mass · friction)
    mode_errors: Array  # (modes, 4): of each field of each `Mode`
    misfit: float  # χ² of the modes for each range of lags, about 1 if they fit
    has_faded: bool  # whether Γ is lost in its noise by the last lag
    persistence: float  # as in `Friction`
    mass_bias: float  # by what share the finite differences alone overstate the mass
    mass_spread: float  # by what share ⟨v²⟩ surely varies along x


def fit_mean_force(
    x: Array,
    step: float,
    domain: Domain,
    random: np.random.Generator,
    lags: int | None = None,
    velocity: Array | None = None,
) -> MeanForceFit:
    """Estimate the potential, the mass and the friction kernel of a coordinate.

    Parameters
    ----------
    x
        A stationary series, of shape (replicas, samples).
    step
        h, the time between samples.
    domain
        The range of x, or its period.
    random
        For the simulations that measure the bias.
    lags
        The length of the kernel, in samples. By default, three times the lag at which it has faded.
    velocity
        dx/dt at the samples, of the same shape, which then gives the mass.

    Returns
    -------
    MeanForceFit
        The errors hold the noise, and what may be left of the bias.
    """
    wanted = x.shape[1] // (LAGS_PER_RECORD * (lags or USUAL_LAGS))
    pieces = max(
        pieces_per_replica(len(x), x.shape[1], lags or 1), min(MOST_GROUPS // len(x), wanted)
    )
    records = _cut(x, pieces)
    potential = PotentialOfMeanForce.of(records, domain, pieces)
    longest = lags or max(FEWEST_LAGS, min(MOST_LAGS, records.shape[1] // LAGS_PER_RECORD))
    measured = Friction.of(records, potential.splines, longest, step, pieces)
    faded = _fading_lag(measured.groups)
    lags = lags or min(longest, max(FEWEST_LAGS, 3 * faded))
    groups = replace(measured.groups, means=measured.groups.means[:, : 1 + lags].copy())
    by_differences = groups.mean[0]
    if velocity is not None:
        squares = Groups.of(np.mean(_cut(velocity, pieces) ** 2, axis=1), MOST_GROUPS, pieces)
        groups.means[:, 0] = squares.through(np.log).means

    ends = _ends_of_bins(lags)
    errors = groups.jackknife(lambda values: _increments(values, ends)).err
    errors = np.hypot(errors, LEAST_ERROR * np.abs(groups.mean[1:]).max())
    fit = ModeFit(step * (ends + 0.5), errors)
    seed, knows_mass = int(random.integers(2**63)), velocity is not None
    fit, bias, doubt = _unbiased(groups.mean, potential, fit, ends, seed, knows_mass=knows_mass)
    groups = replace(groups, means=groups.means - bias)
    return MeanForceFit(
        _model(potential, fit, groups.mean),
        potential,
        *_estimates(groups, doubt, fit, ends, step),
        misfit=fit.chi_square / len(ends),
        has_faded=faded < lags,
        persistence=measured.persistence,
        mass_spread=_mass_spread(records, domain, pieces),
        mass_bias=math.expm1(groups.mean[0] - by_differences),
    )


def _cut(series: Array, pieces: int) -> Array:
    return series[:, series.shape[1] % pieces :].reshape(len(series) * pieces, -1)


def _mass_spread(records: Array, domain: Domain, pieces: int) -> float:
    """Compare ⟨v²⟩ in the fifths of the data, ordered by x, and return the significant excess."""
    edges = np.quantile(
        domain.wrapped(records[:, :: 1 + records.size // 10**5]), [0.2, 0.4, 0.6, 0.8]
    )
    sums = []
    for row in records:
        steps = domain.steps(row)
        fifths = np.searchsorted(edges, domain.wrapped(row[:-1] + steps / 2))
        sums.append([np.bincount(fifths, weights, 5) for weights in (steps**2, None)])
    with np.errstate(all="ignore"):  # a fifth may be empty
        logs = Groups.of(np.array(sums), pieces=pieces).through(lambda s: np.log(s[0] / s[1]))
        spread = logs.jackknife(np.ptp)
    return float(np.nan_to_num(np.expm1(spread.value - SIGNIFICANT * spread.err)))


def _ends_of_bins(lags: int) -> Array:
    """Choose ranges of lags that widen geometrically, and return the last lag of each."""
    count = math.ceil(math.log(lags) / math.log(BIN_RATIO))
    return np.unique(np.geomspace(1, lags, count + 1).round().astype(int)) - 1


def _increments(values: Array, ends: Array) -> Array:
    return np.diff(values[1:][ends], prepend=0)


def _fading_lag(groups: Groups) -> int:
    """Find the first lag n after which the running integral stays within its noise up to 4n."""
    lags = groups.means.shape[1] - 1
    for lag in _ends_of_bins(lags)[:-1].tolist():
        later = groups.means[:, 2 + lag : 1 + max(FEWEST_LAGS, 4 * lag)]
        change = replace(groups, means=later - groups.means[:, [1 + lag]]).jackknife()
        least = 5 * LEAST_ERROR * np.abs(groups.mean[1 : 2 + lag]).max()
        if np.all(np.abs(change.value) < SIGNIFICANT * change.err + least):
            return int(lag) + 1
    return int(lags)


def _modes(fit: ModeFit, values: Array) -> list[Mode]:
    """Divide the fitted friction by the mass."""
    return [mode._replace(strength=mode.strength * math.exp(values[0])) for mode in fit.modes]


def _model(potential: PotentialOfMeanForce, fit: ModeFit, values: Array) -> MeanForceModel:
    U = potential.groups.mean
    return MeanForceModel(potential.splines.domain, U, math.exp(-values[0]), _modes(fit, values))


def _unbiased(
    measured: Array,
    potential: PotentialOfMeanForce,
    fit: ModeFit,
    ends: Array,
    seed: int,
    *,
    knows_mass: bool,
) -> tuple[ModeFit, Array, Array]:
    """Return the fit, the bias of the measured values, and what may be left of that bias.

    If the rows are far apart, a round may overshoot. It is then tried again with half the change.
    """
    bias, change, last, step = 0 * measured, 0 * measured, math.inf, 2 * fit.times[0]
    noise, damping = fit.errors, 1.0
    for _ in range(MOST_ROUNDS):
        tried = bias + damping * change
        values, errors = measured - tried, np.hypot(noise, LEFT_OF_BIAS * _increments(tried, ends))
        trial, size = ModeFit.of(fit.times, _increments(values, ends), errors), math.inf
        if trial.modes:
            model, random = _model(potential, trial, values), np.random.default_rng(seed)
            further = _bias(model, potential, len(values) - 1, step, random) - tried
            further[0] *= not knows_mass
            size = max(abs(further[0]), np.abs(further[1:]).max() / np.abs(measured[1:]).max())
        if size < last:
            fit, bias, change, last = trial, tried, further, size
        else:
            damping /= 2
        if size < SETTLED:
            break
    if not fit.modes:
        raise NessflowError(
            "the series shows no friction, so it is no coordinate in a heat bath. Check `columns`, "
            "or set `model` to mori."
        )
    return fit, bias, change + LEFT_OF_BIAS * bias


def _bias(
    model: MeanForceModel,
    potential: PotentialOfMeanForce,
    lags: int,
    step: float,
    random: np.random.Generator,
) -> Array:
    """Simulate how far the values of `Friction` are off at this interval."""
    # With an instantaneous friction the bias falls only linearly with the step.
    instantaneous = sum(mode.strength for mode in model.modes if math.isinf(mode.rate))
    every = max(
        model.substeps(step), min(MOST_SUBSTEPS, int(instantaneous * step / FINE_FRICTION) | 1)
    )
    splines = potential.splines
    path = model.path(max(STEPS_FOR_BIAS, 20 * every * lags), step / every, 1, random)
    fine = measure_quickly(path, splines, lags * every, step / every)
    coarse = np.mean(
        [measure_quickly(path[n::every], splines, lags, step) for n in (0, every // 2)], 0
    )
    # The bias at the integration step is smaller by the square of the steps' ratio.
    return np.asarray(coarse - np.append(fine[0], fine[1 + every // 2 :: every])) / (1 - every**-2)


def _estimates(
    groups: Groups, doubt: Array, fit: ModeFit, ends: Array, step: float
) -> tuple[Estimate, Estimate, Estimate, Estimate, Estimate, Array]:
    """Give the fields of `MeanForceFit` from `mass` to `mode_errors`."""

    def with_doubt(statistic: Callable[[Array], Array]) -> Estimate:
        estimate = groups.jackknife(statistic)
        return estimate.widened(statistic(groups.mean + doubt) - estimate.value)

    def running(values: Array) -> Array:
        return np.asarray(values[1:] * np.exp(values[0]))

    # The differences of the running integral are means over h. The fit tells how much that smooths.
    lags, modes = step * np.arange(ends[-1] + 1), _modes(fit, groups.mean)
    smoothed = sum(mode.running_integral(lags + step / 2) for mode in modes) * np.ones(len(lags))
    sampled = sum(mode.sampled(lags) for mode in modes)

    def kernel(values: Array) -> Array:
        excess = running(values) - smoothed
        return np.asarray(sampled + np.diff(excess, prepend=-excess[0]) / step)

    def fitted(values: Array) -> Array:
        modes = _modes(fit.refitted(_increments(values, ends)), values)
        friction = sum(mode.total for mode in modes)
        fields = np.nan_to_num(np.ravel(modes), posinf=0)
        return np.r_[friction, np.exp(values[0]) / (friction or np.nan), fields]

    mass, both = with_doubt(lambda values: np.exp(-values[0])), with_doubt(fitted)
    return (
        mass,
        with_doubt(kernel),
        with_doubt(running),
        both[0],
        both[1],
        both.err[2:].reshape(-1, 4),
    )
