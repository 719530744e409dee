"""The three surrogates. Each is a Gaussian process, mapped to the observable by a fixed function.

- The classical GLE is the paper's model, driven by noise with the covariance -v K(|t|).
- The generalized GLE adds the white noise that keeps the variance at v when Ω is not 0.
- The Hermite chaos has the GLE's correlation, and the data's non-Gaussian marginal.

`gle_surrogate` builds the first two and `chaos_surrogate` the third.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nessflow.arrays import Array
from nessflow.memory.gle import GLE
from nessflow.surrogates.chaos import HermiteChaos
from nessflow.surrogates.karhunen_loeve import KarhunenLoeve, fast_length

PATHS_AT_ONCE = 32  # paths are drawn in batches of this size
VALUES_PER_PATH = 1000  # for the marginal, a path is thinned to at most this many samples
NEGLIGIBLE_REPAIR = 1e-6  # a smaller `KarhunenLoeve.repair` needs no longer ring


@dataclass(frozen=True)
class SurrogatePaths:
    """Sample paths of a surrogate, stored as Gaussian paths and their map to the observable.

    Attributes
    ----------
    gaussian
        Paths with mean 0, of shape (paths, samples).
    transform
        Maps Gaussian values to the observable. It adds the mean, or is a `HermiteChaos`.
    covariance
        That of `gaussian`, at lags 0 to samples // 2. None for the classical GLE, which need not be
        stationary.
    repair
        The fraction of the spectrum that was negative and set to 0, as in `KarhunenLoeve`.
    unreachable
        How far the wanted correlation fell below what the marginal allows, as from
        `HermiteChaos.gaussian_correlation`.
    """

    gaussian: Array
    transform: Callable[[Array], Array]
    covariance: Array | None
    repair: float
    unreachable: float = 0.0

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
        if isinstance(self.transform, HermiteChaos) and self.covariance is not None:
            return self.transform.correlation(self.covariance)
        return None

    def values(self) -> Array:
        """Compute samples of the marginal. Each row joins a thinned path and its mirror image."""
        thinned = self.gaussian[:, :: 1 + self.gaussian.shape[1] // VALUES_PER_PATH]
        return self.transform(np.hstack([thinned, -thinned]))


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
    gle: GLE, chaos: HermiteChaos, *, samples: int, paths: int, random: np.random.Generator
) -> SurrogatePaths:
    """Draw paths with the marginal of a Hermite chaos and the correlation of the projected GLE.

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
