"""The three surrogates. Each is a Gaussian process seen through a fixed function."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nessflow.arrays import Array
from nessflow.memory.gle import GLE
from nessflow.surrogates.chaos import HermiteChaos
from nessflow.surrogates.karhunen_loeve import KarhunenLoeve, fast_length

PATHS_AT_ONCE = 32
VALUES_PER_PATH = 1000
NEGLIGIBLE_REPAIR = 1e-6


@dataclass(frozen=True)
class SurrogatePaths:
    gaussian: Array  # (paths, samples), with mean 0
    transform: Callable[[Array], Array]
    covariance: Array | None  # of `gaussian`, if that is stationary
    repair: float  # see KarhunenLoeve
    unreachable: float = 0.0  # see HermiteChaos.gaussian_correlation

    def paths(self) -> Array:
        return self.transform(self.gaussian)

    def mirrored_paths(self) -> Array:
        """Equally likely paths, whose sampling noise in the mean cancels that of `paths`."""
        return self.transform(-self.gaussian)

    def long_path(self, samples: int, random: np.random.Generator) -> Array:
        """A new path of any length."""
        # Imported here because scipy.signal takes a second or two, and few runs ask for this.
        from nessflow.surrogates.recursion import autoregressive_path

        assert self.covariance is not None
        return self.transform(autoregressive_path(self.covariance, samples, random))

    def correlation(self) -> Array | None:
        """C/C(0) of a chaos. Rare excursions would make an estimate from its paths too noisy."""
        if isinstance(self.transform, HermiteChaos) and self.covariance is not None:
            return self.transform.correlation(self.covariance)
        return None

    def values(self) -> Array:
        """Samples of the marginal: each row joins a thinned path and its mirror image."""
        thinned = self.gaussian[:, :: 1 + self.gaussian.shape[1] // VALUES_PER_PATH]
        return self.transform(np.hstack([thinned, -thinned]))


def noise_covariance(gle: GLE, variance: float, lags: int, *, generalized: bool) -> Array:
    """⟨f(0) f(t)⟩ = -v K(|t|), and in the generalized model also the white part -2Ωv δ(t)."""
    covariance = -variance * np.pad(gle.kernel[:lags], (0, max(0, lags - len(gle.kernel))))
    if generalized:
        covariance[0] -= 2 * gle.omega * variance / gle.step
    return covariance


def ring_lags(gle: GLE, steps: int) -> int:
    """The lags of K that the noise's ring has to hold for paths of this many steps.

    Cutting off a kernel that still rings makes eigenvalues negative, and the GLE's resonances can
    turn a small repair into a large error. So the ring grows while it needs one and K lasts.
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
    """Solve the GLE from u(0) ~ N(0, v), drop `burn_in` samples, and add the mean afterwards."""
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
    """The chaos's marginal, with the correlation of the projected GLE."""
    correlation, unreachable = chaos.gaussian_correlation(gle.correlation(fast_length(samples) - 1))
    process = KarhunenLoeve.of(correlation)
    batches = [process.sample(PATHS_AT_ONCE, random) for _ in range(0, paths, PATHS_AT_ONCE)]
    gaussian = np.concatenate([batch[:, :samples] for batch in batches])[:paths]
    variance = process.covariance[0]
    covariance = process.covariance[: samples // 2 + 1] / variance
    return SurrogatePaths(
        gaussian / np.sqrt(variance), chaos, covariance, process.repair, unreachable
    )
