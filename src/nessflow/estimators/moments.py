"""The first four moments of an observable, and the temperature and flux profiles.

A run records time averages of powers of each observable. The functions here turn these into central
moments, with jackknife errors.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from nessflow.arrays import Array
from nessflow.estimators.resampling import ENOUGH_RECORDS, Estimate, Groups, records
from nessflow.estimators.streams import ArrayOrStream, map_batches, map_lazily


@dataclass(frozen=True)
class Moments:
    """The mean, standard deviation, skewness and excess kurtosis of an observable."""

    mean: Estimate
    std: Estimate
    skewness: Estimate
    excess_kurtosis: Estimate  # 0 for a Gaussian

    def shifted(self, by: float) -> "Moments":
        """Return the moments of the observable plus the constant `by`."""
        return replace(self, mean=Estimate(self.mean.value + by, self.mean.err))


def standardised(powers: Array) -> Array:
    """Convert raw moments to the mean, standard deviation, skewness and excess kurtosis.

    Parameters
    ----------
    powers
        ⟨u⟩, ⟨u²⟩, ⟨u³⟩ and ⟨u⁴⟩, of shape (4,).

    Returns
    -------
    Array
        The four statistics in that order, of shape (4,).
    """
    mean, square, cube, fourth = powers
    variance = square - mean**2
    third_central = cube - 3 * mean * square + 2 * mean**3
    fourth_central = fourth - 4 * mean * cube + 6 * mean**2 * square - 3 * mean**4
    return np.array(
        [mean, np.sqrt(variance), third_central / variance**1.5, fourth_central / variance**2 - 3]
    )


def moments(powers: Array, origins: Array | None = None) -> Moments:
    """Estimate the moments of an observable u from block means of its powers.

    Parameters
    ----------
    powers
        Block means of u, u², u³ and u⁴, of shape (replicas, blocks, 4).
    origins
        Of shape (replicas,), if each replica's u was measured from an origin of its own. The
        origins are added to the mean. The other moments are those of u as it was recorded.

    Returns
    -------
    Moments
        With jackknife errors.
    """
    shape = moments_of_groups(Groups.over_time(powers))
    if origins is None:
        return shape
    return replace(shape, mean=Groups.over_time(powers[..., 0] + origins[:, None]).jackknife())


def moments_of_samples(series: ArrayOrStream) -> Moments:
    """Estimate the moments of an observable from its samples, of shape (replicas, samples).

    The powers are taken around the mean, which may be far larger than the spread.
    """
    cut = records(series)
    mean = map_batches(lambda u: [u.mean(axis=1)], cut)[0].mean()

    def powers(u: Array) -> list[Array]:
        square = (gap := u - mean) * gap
        return [np.array([each.mean(axis=1) for each in (gap, square, square * gap, square**2)]).T]

    groups = Groups.of(map_batches(powers, cut)[0], pieces=len(cut) // len(series))
    return moments_of_groups(groups).shifted(mean)


def moments_of_groups(powers: Groups) -> Moments:
    """Estimate the moments of an observable u from group means of its powers.

    Parameters
    ----------
    powers
        Means of u, u², u³ and u⁴, of shape (groups, 4).

    Returns
    -------
    Moments
        With jackknife errors.
    """
    estimate = powers.jackknife(standardised)
    return Moments(*(estimate[index] for index in range(4)))


def profiles(p: ArrayOrStream, p2: ArrayOrStream, flux: ArrayOrStream, lengths: Array) -> Groups:
    """Estimate the temperature ⟨p²⟩ - ⟨p⟩² and the local flux at each site.

    Subtracting ⟨p⟩² keeps the flow of an expanding chain from counting as heat.

    Parameters
    ----------
    p, p2, flux
        Means of the momentum, its square and the local flux over consecutive segments of time, each
        of shape (replicas, segments, sites).
    lengths
        The lengths of the segments, of shape (segments,).

    Returns
    -------
    Groups
        The temperature and the flux, of shape (groups, 2, sites).
    """
    groups = over_segments([p, p2, flux], lengths)
    return groups.through(lambda m: np.array([m[1] - m[0] ** 2, m[2]]))


def over_segments(series: Sequence[ArrayOrStream], lengths: Array) -> Groups:
    """Average some series as `profiles` takes them, to the shape (groups, series, sites)."""

    def averages(*rows: Array) -> list[Array]:
        return [np.average(np.stack(rows, axis=2), axis=1, weights=lengths)]

    replicas, _, sites = series[0].shape
    if replicas >= ENOUGH_RECORDS:
        return Groups.of(map_lazily(averages, *series)[0])
    means = np.stack([each[:] for each in series], axis=2).reshape(-1, len(series), sites)
    return Groups(means, np.tile(lengths, replicas), len(lengths))
