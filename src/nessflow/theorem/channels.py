"""What has to be recorded of an observable, and the total flux that follows from such records."""

from dataclasses import dataclass

import numpy as np

from nessflow.arrays import Array


@dataclass(frozen=True)
class Channels:
    """du = 𝒦u dt + dM, sampled. Each has the shape (replicas, samples)."""

    value: Array
    drift: Array  # 𝒦u
    noise: Array | None  # dM over the interval that ends at the sample; None where it is zero


def bath_power(p: Channels, friction: float, temperature: float, step: float) -> Channels:
    """J_b = γ (T - p²), the power that a bath gives to its site, by Itô's formula.

    Its noise is -2γ ∫ p dM, which the midpoint rule gives to second order once the Itô term is
    taken off. The first sample has no earlier one, and stands in for it.
    """
    assert p.noise is not None
    heating = 2 * friction * temperature  # ⟨dM²⟩/dt
    ends = p.value + np.concatenate([p.value[:, :1], p.value[:, :-1]], axis=1)
    return Channels(
        friction * (temperature - p.value**2),
        -friction * (2 * p.value * p.drift + heating),
        -friction * (ends * p.noise - heating * step),
    )


def total_flux(bulk: Channels, left: Channels, right: Channels, sites: int) -> Channels:
    """J_tot = [(N - 2) J_av + J_R - J_L] / N, from J_av and the `bath_power` of both ends.

    The paper adds J_L, so that the boundary part has the mean 0. Here every site counts heat
    that flows from right to left, and ⟨J_tot⟩ = ⟨J_av⟩.
    """
    assert left.noise is not None and right.noise is not None
    return Channels(
        ((sites - 2) * bulk.value + right.value - left.value) / sites,
        ((sites - 2) * bulk.drift + right.drift - left.drift) / sites,
        (right.noise - left.noise) / sites,
    )
