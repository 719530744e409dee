"""What has to be recorded of an observable, and the total flux that follows from such records."""

from dataclasses import dataclass

import numpy as np

from nessflow.arrays import Array
from nessflow.streams import Series, derived


@dataclass(frozen=True)
class Channels:
    """du = 𝒦u dt + dM, sampled. Each has the shape (replicas, samples)."""

    value: Series
    drift: Series  # 𝒦u
    noise: Series | None  # dM over the interval that ends at the sample; None where it is zero

    @property
    def series(self) -> list[Series]:
        return [self.value, self.drift] + ([] if self.noise is None else [self.noise])


def bath_power(p: Channels, friction: float, temperature: float, step: float) -> Channels:
    """J_b = γ (T - p²), the power that a bath gives to its site, by Itô's formula.

    Its noise is -2γ ∫ p dM, which the midpoint rule gives to second order once the Itô term is
    taken off. The first sample has no earlier one, and stands in for it.
    """
    heating = 2 * friction * temperature  # ⟨dM²⟩/dt

    def power(value: Array, drift: Array, noise: Array) -> tuple[Array, Array, Array]:
        ends = value + np.concatenate([value[:, :1], value[:, :-1]], axis=1)
        return (
            friction * (temperature - value**2),
            -friction * (2 * value * drift + heating),
            -friction * (ends * noise - heating * step),
        )

    return Channels(*derived(power, *p.series))


def total_flux(bulk: Channels, left: Channels, right: Channels, sites: int) -> Channels:
    """J_tot = [(N - 2) J_av + J_R - J_L] / N, from J_av and the `bath_power` of both ends.

    The paper adds J_L, so that the boundary part has the mean 0. Here every site counts heat
    that flows from right to left, and ⟨J_tot⟩ = ⟨J_av⟩.
    """

    def total(value: Array, drift: Array, *ends: Array) -> list[Array]:
        inner = (sites - 2) * value, (sites - 2) * drift, 0
        return [(J + R - L) / sites for J, L, R in zip(inner, ends[:3], ends[3:], strict=True)]

    return Channels(*derived(total, *bulk.series, *left.series, *right.series))
