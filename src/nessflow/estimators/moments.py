"""Mean, spread and shape of an observable, and the profiles along the system."""

from dataclasses import dataclass, replace

import numpy as np

from nessflow.arrays import Array
from nessflow.estimators.resampling import ENOUGH_RECORDS, Estimate, Groups
from nessflow.estimators.streams import ArrayOrStream, map_lazily


@dataclass(frozen=True)
class Moments:
    mean: Estimate
    std: Estimate
    skewness: Estimate
    excess_kurtosis: Estimate

    def shifted(self, by: float) -> "Moments":
        return replace(self, mean=Estimate(self.mean.value + by, self.mean.err))


def standardised(powers: Array) -> Array:
    mean, square, cube, fourth = powers
    variance = square - mean**2
    third_central = cube - 3 * mean * square + 2 * mean**3
    fourth_central = fourth - 4 * mean * cube + 6 * mean**2 * square - 3 * mean**4
    return np.array(
        [mean, np.sqrt(variance), third_central / variance**1.5, fourth_central / variance**2 - 3]
    )


def moments(powers: Array, origins: Array | None = None) -> Moments:
    """From block means of u, u², u³ and u⁴, of shape (replicas, blocks, 4).

    u may count from an origin of each replica's own.
    """
    shape = moments_of_groups(Groups.over_time(powers))
    if origins is None:
        return shape
    return replace(shape, mean=Groups.over_time(powers[..., 0] + origins[:, None]).jackknife())


def moments_of_groups(powers: Groups) -> Moments:
    estimate = powers.jackknife(standardised)
    return Moments(*(estimate[index] for index in range(4)))


def profiles(
    p: ArrayOrStream, p2: ArrayOrStream, flux: ArrayOrStream, lengths: Array
) -> tuple[Estimate, Estimate]:
    """Temperature ⟨p²⟩ - ⟨p⟩² and local flux at each site.

    The inputs are means over segments of these lengths, of shape (replicas, segments, sites).
    Subtracting ⟨p⟩² keeps the flow of an expanding chain from counting as heat.
    """

    def averages(*series: Array) -> list[Array]:
        return [np.average(np.stack(series, axis=2), axis=1, weights=lengths)]

    if len(p) >= ENOUGH_RECORDS:
        groups = Groups.of(map_lazily(averages, p, p2, flux)[0])
    else:
        means = np.stack([p[:], p2[:], flux[:]], axis=2).reshape(-1, 3, p.shape[2])
        groups = Groups(means, np.tile(lengths, len(p)), len(lengths))
    return groups.jackknife(lambda m: m[1] - m[0] ** 2), groups.jackknife(lambda m: m[2])
