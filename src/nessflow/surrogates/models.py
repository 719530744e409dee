"""The surrogates. All but the last are a Gaussian process, mapped by a fixed function.

- The classical GLE is the paper's model, driven by noise with the covariance -v K(|t|).
- The generalized GLE adds the white noise that keeps the variance at v when Ω is not 0.
- The Hermite chaos has the GLE's correlation, and the data's non-Gaussian marginal.
- The quantile map has the same, for a marginal that no polynomial can give.
- The GLE with a mean force moves a coordinate in its potential.

`gle_surrogate` builds the first two, `chaos_surrogate` the next two, and `CoordinatePaths` the
last.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from nessflow.arrays import Array
from nessflow.coordinate.dynamics import MeanForceModel
from nessflow.memory.gle import GLE
from nessflow.surrogates.chaos import GaussianMap, HermiteChaos
from nessflow.surrogates.karhunen_loeve import KarhunenLoeve, fast_length

PATHS_AT_ONCE = 32  # paths are drawn in batches of this size
VALUES_PER_PATH = 1000  # for the marginal, a path is thinned to at most this many samples
COORDINATE_PATHS, MOST_STEPS = 16, 30_000_000  # of a GLE with a mean force, and of all its paths
NEGLIGIBLE_REPAIR = 1e-6  # a smaller `KarhunenLoeve.repair` needs no longer ring


@dataclass(frozen=True)
class SurrogatePaths:
    """Sample paths of a surrogate, stored as Gaussian paths and their map to the observable.

    Attributes
    ----------
    gaussian
        Paths with mean 0, of shape (paths, samples).
    transform
        Maps Gaussian values to the observable. It adds the mean, or is a `GaussianMap`.
    covariance
        That of `gaussian`, at lags 0 to samples // 2. None for the classical GLE, which need not be
        stationary.
    repair
        The fraction of the spectrum that was negative and set to 0, as in `KarhunenLoeve`.
    unreachable
        How far the wanted correlation fell below what the marginal allows, as from
        `GaussianMap.gaussian_correlation`.
    """

    gaussian: Array
    transform: Callable[[Array], Array]
    covariance: Array | None
    repair: float
    unreachable: float = 0.0

    @property
    def order(self) -> int:
        """The degree of the polynomial that maps γ to u: 1 for a GLE, and 0 for a quantile map."""
        if isinstance(self.transform, HermiteChaos):
            return self.transform.order
        return 0 if isinstance(self.transform, GaussianMap) else 1

    def paths(self) -> Array:
        """Compute the paths of the observable, of shape (paths, samples)."""
        return self.transform(self.gaussian)

    def mirrored_paths(self) -> Array:
        """Compute the antithetic paths, from the Gaussian ones with their sign reversed.

        They are as likely as `paths`, and averaging the two cancels sampling noise in the mean.
        """
        return self.transform(-self.gaussian)

    def long_path(self, samples: int, random: np.random.Generator) -> Array:
        """Draw one new path of any length, of shape (samples,). This needs `covariance`."""
        # Imported here because scipy.signal takes a second or two, and few runs ask for this.
        from nessflow.surrogates.recursion import autoregressive_path

        assert self.covariance is not None
        return self.transform(autoregressive_path(self.covariance, samples, random))

    def correlation(self) -> Array | None:
        """Compute C/C(0) of a chaos from its formula. For a GLE surrogate, return None.

        Rare excursions would make an estimate from the paths of a chaos too noisy.
        """
        if isinstance(self.transform, GaussianMap) and self.covariance is not None:
            return self.transform.correlation(self.covariance)
        return None

    def values(self) -> Array:
        """Compute samples of the marginal. Each row joins a thinned path and its mirror image."""
        thinned = self.gaussian[:, :: 1 + self.gaussian.shape[1] // VALUES_PER_PATH]
        return self.transform(np.hstack([thinned, -thinned]))


@dataclass(frozen=True)
class CoordinatePaths:
    """Sample paths of a GLE with a mean force, with the same methods as `SurrogatePaths`."""

    model: MeanForceModel
    step: float  # the time between samples
    samples: Array  # (paths, samples)
    order = repair = unreachable = 0

    @classmethod
    def of(
        cls,
        model: MeanForceModel,
        step: float,
        wanted: int,
        shortest: int,
        random: np.random.Generator,
    ) -> Self:
        """Simulate the `wanted` samples if that is affordable, in paths of at least `shortest`."""
        length = max(shortest, min(wanted, MOST_STEPS // model.substeps(step)) // COORDINATE_PATHS)
        empty = cls(model, step, np.empty(0))
        paths = [empty.long_path(length, random) for _ in range(COORDINATE_PATHS)]
        return cls(model, step, np.array(paths))

    def long_path(self, samples: int, random: np.random.Generator) -> Array:
        """Simulate one new path, of shape (samples,)."""
        every = self.model.substeps(self.step)
        return self.model.path(samples, self.step / every, every, random)

    def paths(self) -> Array:
        """Return the paths, of shape (paths, samples)."""
        return self.samples

    values = mirrored_paths = paths

    def correlation(self) -> None:
        """Return None, as there is no formula for C(t)."""


def noise_covariance(gle: GLE, variance: float, lags: int, *, generalized: bool) -> Array:
    """Compute the covariance of the force that drives a GLE surrogate.

        ⟨f(0) f(t)⟩ = -v K(|t|) - 2Ωv δ(t)

    Parameters
    ----------
    gle
        Ω and K.
    variance
        v, the variance of the observable.
    lags
        The number of lags. K is cut off or padded with zeros to this length.
    generalized
        Whether to include the white part, in which δ(0) is 1/h on a grid with the step h.

    Returns
    -------
    Array
        Of shape (lags,).
    """
    covariance = -variance * np.pad(gle.kernel[:lags], (0, max(0, lags - len(gle.kernel))))
    if generalized:
        covariance[0] -= 2 * gle.omega * variance / gle.step
    return covariance


def ring_lags(gle: GLE, steps: int) -> int:
    """Choose how many lags of K go into the Karhunen-Loève expansion of the force.

    Cutting off a kernel that still oscillates makes some eigenvalues negative. They are set to 0,
    and the GLE's resonances can turn that small change into a large error. So the ring is doubled
    until the change is negligible, or K has no more lags to fill it.

    Parameters
    ----------
    gle
        Ω and K.
    steps
        The length of the paths, in samples.

    Returns
    -------
    int
        The number of lags, at least `steps`.
    """
    lags = fast_length(steps)
    while 2 * lags <= len(gle.kernel):
        ring = KarhunenLoeve.of(noise_covariance(gle, 1, lags, generalized=True))
        if ring.repair < NEGLIGIBLE_REPAIR:
            break
        lags = 2 * lags - 1
    return lags


def gle_surrogate(
    gle: GLE,
    mean: float,
    variance: float,
    *,
    generalized: bool,
    burn_in: int,
    samples: int,
    paths: int,
    random: np.random.Generator,
) -> SurrogatePaths:
    """Draw paths by solving the GLE with a Gaussian force.

    Each path starts from u(0) ~ N(0, v), independent of the force. The mean is added afterwards, in
    place of the paper's mean force.

    Parameters
    ----------
    gle
        Ω and K.
    mean, variance
        Those of the observable.
    generalized
        Whether the force includes the white part; see `noise_covariance`.
    burn_in
        The number of samples to drop from the start of each path.
    samples
        The number of samples to keep in each path.
    paths
        The number of paths.
    random
        The source of the initial values and the force.

    Returns
    -------
    SurrogatePaths
        Of shape (paths, samples).
    """
    lags = ring_lags(gle, burn_in + samples)
    noise = KarhunenLoeve.of(noise_covariance(gle, variance, lags, generalized=generalized))
    solve = gle.solver(burn_in + samples)

    def some_paths() -> Array:
        start = random.normal(0, np.sqrt(variance), PATHS_AT_ONCE)
        force = noise.sample(PATHS_AT_ONCE, random)[:, : burn_in + samples - 1]
        return solve(start, force)[:, burn_in:]

    gaussian = np.concatenate([some_paths() for _ in range(0, paths, PATHS_AT_ONCE)])
    covariance = variance * gle.correlation(samples // 2) if generalized else None
    return SurrogatePaths(gaussian[:paths], lambda u: u + mean, covariance, noise.repair)


def chaos_surrogate(
    gle: GLE, chaos: GaussianMap, *, samples: int, paths: int, random: np.random.Generator
) -> SurrogatePaths:
    """Draw paths with the marginal of a chaos or quantile map, and the projected GLE's C(t).

    Parameters
    ----------
    gle
        Gives the wanted correlation.
    chaos
        Gives the marginal.
    samples
        The number of samples in each path.
    paths
        The number of paths.
    random
        The source of the Gaussian process.

    Returns
    -------
    SurrogatePaths
        Of shape (paths, samples). The Gaussian paths are rescaled to variance 1 after any repair.
    """
    correlation, unreachable = chaos.gaussian_correlation(gle.correlation(fast_length(samples) - 1))
    process = KarhunenLoeve.of(correlation)
    batches = [process.sample(PATHS_AT_ONCE, random) for _ in range(0, paths, PATHS_AT_ONCE)]
    gaussian = np.concatenate([batch[:, :samples] for batch in batches])[:paths]
    variance = process.covariance[0]
    covariance = process.covariance[: samples // 2 + 1] / variance
    return SurrogatePaths(
        gaussian / np.sqrt(variance), chaos, covariance, process.repair, unreachable
    )
