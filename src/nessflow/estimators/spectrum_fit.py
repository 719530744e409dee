"""Extrapolate a measured spectrum to zero frequency, by a Bayesian average over models and ranges.

Each model of `spectrum_models` is a Gaussian prior for log S(f), so its fit is linear algebra and
cannot fail to converge. For each cut-off frequency, the models are weighted by the probability that
they give to the data below it. The cut-offs are then weighted by the precision that they yield, as
long as the models fit. The result is a probability distribution of S(0), whose width holds the
noise and the doubt about both the model and the range.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize, special

from nessflow.arrays import Array
from nessflow.estimators.spectrum import Periodogram
from nessflow.estimators.spectrum_models import Shape, shapes

BIN_WIDTH, LEAST_FREEDOM = 0.2, 3.5  # of a bin: in log f, and in degrees of freedom
FEWEST_BINS = 5  # below the lowest cut-off
LEAST_NOISE = 0.01  # of a bin's logarithm; no model is expected to be more exact than this
PILOT_FREEDOM = 12  # the width of the running mean about which the logarithm is expanded
POOR_FIT = 0.05  # a cut-off loses weight once the p-value of its χ² is below this


@dataclass(frozen=True)
class SpectrumFit:
    """The distribution of log S(0), as a mixture of normal distributions, and one fitted curve."""

    weights: Array
    means: Array
    spreads: Array
    power_law: float  # the probability that C(t) has a power-law tail
    p_value: float  # of the χ² of the fits, averaged with their weights
    frequencies: Array  # of the bins below the cut-off with the most weight
    curve: Array  # S at these frequencies, by the model with the most weight

    def quantile(self, probability: float) -> float:
        """Return the value that S(0) is below with this probability."""

        def excess(x: float) -> float:
            return float(self.weights @ special.ndtr((x - self.means) / self.spreads) - probability)

        bounds = (self.means - 6 * self.spreads).min(), (self.means + 6 * self.spreads).max()
        return float(np.exp(optimize.brentq(excess, *bounds, xtol=1e-9)))

    def __call__(self, frequencies: Array) -> Array:
        """Evaluate the fitted curve. It is NaN above the cut-off."""
        return np.exp(np.interp(frequencies, self.frequencies, np.log(self.curve), right=np.nan))


class _Fits(NamedTuple):
    """The fits of some models up to each cut-off. Each field has the shape (cut-offs, models)."""

    log_evidence: Array  # the logarithm of the prior weight times the probability of the data
    chi_square: Array
    level: Array  # the mean of log S(0)
    variance: Array  # and its variance
    size: Array  # of the tail


def fit_spectrum(spectrum: Periodogram, samples: int, dt: float) -> SpectrumFit:
    """Find the distribution of S(0).

    Parameters
    ----------
    spectrum
        A periodogram, not binned, with at least 15 frequencies.
    samples
        The length of the longest replica that it comes from.
    dt
        The time between their samples.

    Returns
    -------
    SpectrumFit
        The average over all models and cut-offs.
    """
    bins = spectrum.binned(BIN_WIDTH, LEAST_FREEDOM)
    logs, noise = _normal_logarithms(bins), 2 / bins.freedom + LEAST_NOISE**2
    offset, cuts = logs[0], np.arange(len(logs) - 1, FEWEST_BINS - 2, -2)
    replicas = max(spectrum.freedom[-1] / 2, spectrum.freedom.sum() / (samples + 1))
    models = list(shapes(bins.frequencies * dt, 1 / samples, replicas))
    each = [_fit(logs - offset, noise, shape, cuts) for shape in models]
    fits = _Fits(*map(np.hstack, zip(*each, strict=True)))
    owners = [(shape, tail) for shape in models for tail in range(len(shape.tails.weights))]

    by_model = special.softmax(fits.log_evidence, axis=1)
    p_values = special.chdtrc(cuts, np.sum(by_model * fits.chi_square, axis=1).clip(0))
    precisions = _precisions(fits, np.array([tail == 0 for _, tail in owners]))
    by_cut = precisions**2 * (np.minimum(1, p_values / POOR_FIT) + 1e-30)
    weights = by_model * (by_cut / by_cut.sum())[:, None]

    cut, best = np.unravel_index(np.argmax(weights), weights.shape)
    shape, tail = owners[best]
    curve = offset + _curve(
        logs[: cuts[cut] + 1] - offset,
        noise,
        shape,
        tail,
        fits.level[cut, best],
        fits.size[cut, best],
    )
    counts = weights > 1e-7
    return SpectrumFit(
        weights[counts] / weights[counts].sum(),
        offset + fits.level[counts],
        np.sqrt(fits.variance[counts]),
        float(weights.sum(axis=0) @ np.concatenate([m.tails.is_power_law for m in models])),
        float(weights.sum(axis=1) @ p_values),
        bins.frequencies[: len(curve)],
        np.exp(curve),
    )


def _normal_logarithms(bins: Periodogram) -> Array:
    """Estimate log S in each bin, without bias and with nearly normal noise of variance 2/ν.

    The logarithm of a χ² with few degrees of freedom has a long lower tail, whereas its cube root
    is nearly normal (Wilson and Hilferty). So log S is expanded about a running mean.
    """
    place = np.cumsum(bins.freedom) - bins.freedom / 2
    shares = bins.freedom * np.exp(-0.5 * ((place[:, None] - place) / PILOT_FREEDOM) ** 2)
    shares /= shares.sum(axis=1, keepdims=True)
    pilot = shares @ bins.values
    bias = -(2 + np.diag(shares)) / (3 * bins.freedom)
    return np.asarray(np.log(pilot) + 3 * (np.cbrt(bins.values / pilot) - 1) - bias)


def _fit(logs: Array, noise: Array, shape: Shape, cuts: Array) -> _Fits:
    """Fit logs = constant + size · tail + shape + noise, for each tail and up to each cut-off.

    This is generalised least squares, with a flat prior for the constant. The Cholesky factor of
    the covariance whitens each bin by those below it, so cumulative sums give all cut-offs at once.
    """
    tails = shape.tails
    factor = linalg.cholesky(shape.covariance + np.diag(noise), lower=True)
    columns = np.column_stack([np.ones(len(logs)), logs - shape.mean, tails.curves])
    one, data, tail = np.split(linalg.solve_triangular(factor, columns, lower=True), [1, 2], axis=1)

    def dot(a: Array, b: Array) -> Array:
        return np.cumsum(a * b, axis=0)[cuts]

    def centred(a: Array, b: Array) -> Array:  # the same once the constant is fitted
        return np.asarray(dot(a, b) - dot(a, one) * dot(b, one) / dot(one, one))

    precision = centred(tail, tail) + tails.spreads**-2
    size = (centred(tail, data) + tails.sizes / tails.spreads**2) / precision
    chi_square = centred(data, data) - size**2 * precision + (tails.sizes / tails.spreads) ** 2
    volume = dot(np.log(np.diag(factor))[:, None], np.array(2))
    volume = volume + np.log(dot(one, one) * precision * tails.spreads**2)
    lift = tails.at_zero - dot(tail, one) / dot(one, one)  # of log S(0), for a tail of size 1
    return _Fits(
        np.log(shape.weight * tails.weights) - (chi_square + volume) / 2,
        chi_square,
        dot(data, one) / dot(one, one) + size * lift,
        1 / dot(one, one) + lift**2 / precision,
        size,
    )


def _precisions(fits: _Fits, has_no_tail: Array) -> Array:
    """Compute the precision of log S(0) at each cut-off.

    Tails are left out here, or a cut-off would gain weight by overlooking one.
    """
    weights = special.softmax(fits.log_evidence[:, has_no_tail], axis=1)
    levels = fits.level[:, has_no_tail]
    departures = levels - np.sum(weights * levels, axis=1, keepdims=True)
    return np.asarray(np.sum(weights / (fits.variance[:, has_no_tail] + departures**2), axis=1))


def _curve(logs: Array, noise: Array, shape: Shape, tail: int, level: float, size: float) -> Array:
    """Return one model's fit to log S in the first `len(logs)` bins."""
    kept, tails = slice(len(logs)), shape.tails
    mean = level + shape.mean[kept] + size * (tails.curves[kept, tail] - tails.at_zero[tail])
    covariance = shape.covariance[kept, kept]
    factor = linalg.cho_factor(covariance + np.diag(noise[kept]))
    return np.asarray(mean + covariance @ linalg.cho_solve(factor, logs - mean))
