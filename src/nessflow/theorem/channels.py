"""What has to be recorded of an observable, and what follows from such records."""

from dataclasses import dataclass

import numpy as np

from nessflow.arrays import Array
from nessflow.estimators.streams import ArrayOrStream, map_lazily


@dataclass(frozen=True)
class Channels:
    """du = 𝒦u dt + dM, sampled. Each has the shape (replicas, samples)."""

    value: ArrayOrStream
    drift: ArrayOrStream  # 𝒦u
    noise: ArrayOrStream | None = (
        None  # dM over the interval that ends at the sample, unless it is zero
    )

    @property
    def series(self) -> list[ArrayOrStream]:
        return [self.value, self.drift] + ([] if self.noise is None else [self.noise])


def power(u: Channels, n: int, heating: float, step: float) -> Channels:
    """uⁿ by Itô's formula, for n > 1 and a noise of the constant strength `heating` = ⟨dM²⟩/dt.

    Its noise is the integral of n uⁿ⁻¹ dM along the chord between two samples, less the Itô term.
    The first sample has no earlier one, and stands in for it.
    """

    def raised(value: Array, drift: Array, *noise: Array) -> list[Array]:
        before = np.concatenate([value[:, :1], value[:, :-1]], axis=1)

        def chord(k: int) -> Array | int:
            """The slope of uᵏ between the samples."""
            return sum(before**i * value ** (k - 1 - i) for i in range(k))

        return [
            value**n,
            n * value ** (n - 2) * (value * drift + (n - 1) * heating / 2),
            *(chord(n) * dM - n * chord(n - 1) * heating * step / 2 for dM in noise),
        ]

    return Channels(*map_lazily(raised, *u.series))


def bath_power(p: Channels, friction: float, temperature: float, step: float) -> Channels:
    """J_b = γ (T - p²), the power that a bath gives to its site."""

    def given(square: Array, drift: Array, noise: Array) -> list[Array]:
        return [friction * (temperature - square), -friction * drift, -friction * noise]

    return Channels(*map_lazily(given, *power(p, 2, 2 * friction * temperature, step).series))


def total_flux(bulk: Channels, left: Channels, right: Channels, sites: int) -> Channels:
    """J_tot = [(N - 2) J_av + J_R - J_L] / N, from J_av and the `bath_power` of both ends.

    The paper adds J_L, so that the boundary part has the mean 0. Here every site counts heat
    that flows from right to left, and ⟨J_tot⟩ = ⟨J_av⟩.
    """

    def total(value: Array, drift: Array, *ends: Array) -> list[Array]:
        inner = (sites - 2) * value, (sites - 2) * drift, 0
        return [(J + R - L) / sites for J, L, R in zip(inner, ends[:3], ends[3:], strict=True)]

    return Channels(*map_lazily(total, *bulk.series, *left.series, *right.series))
