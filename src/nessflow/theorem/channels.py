"""The three series, or channels, that the second FDT needs of an observable.

An observable obeys du = 𝒦u dt + dM, where 𝒦 is the Kolmogorov operator and dM is the bath noise
that enters u directly. A run records u, 𝒦u and dM for a few observables. The functions here derive
the channels of others from these by Itô's formula, without a new run.
"""

from dataclasses import dataclass

import numpy as np

from nessflow.arrays import Array
from nessflow.estimators.streams import ArrayOrStream, map_lazily


@dataclass(frozen=True)
class Channels:
    """Samples of the terms of du = 𝒦u dt + dM, each of shape (replicas, samples).

    Attributes
    ----------
    value
        The observable u.
    drift
        𝒦u.
    noise
        dM, summed over the interval that ends at each sample. None if no noise enters u.
    """

    value: ArrayOrStream
    drift: ArrayOrStream
    noise: ArrayOrStream | None = None

    @property
    def series(self) -> list[ArrayOrStream]:
        """The value, the drift and, if there is any, the noise."""
        return [self.value, self.drift] + ([] if self.noise is None else [self.noise])


def power(u: Channels, n: int, heating: float, step: float) -> Channels:
    """Derive the channels of uⁿ from those of u, by Itô's formula.

        𝒦uⁿ = n uⁿ⁻¹ 𝒦u + n (n - 1) uⁿ⁻² D/2

    The noise of uⁿ is the integral of n uⁿ⁻¹ dM. It is taken along the straight line between two
    samples, and the Itô correction is subtracted. The first sample has no predecessor, so it serves
    as its own.

    Parameters
    ----------
    u
        The channels of u.
    n
        The exponent, at least 2.
    heating
        D = ⟨dM²⟩/dt, the strength of the noise, which must be constant. For the momentum at a bath
        it is 2γT.
    step
        The time between samples.

    Returns
    -------
    Channels
        Those of uⁿ, computed on demand.
    """

    def raised(value: Array, drift: Array, *noise: Array) -> list[Array]:
        before = np.concatenate([value[:, :1], value[:, :-1]], axis=1)

        # Δ(uᵏ)/Δu between consecutive samples at k = n - 1 and n, found without dividing
        lower: Array | int = 1
        chord = value + before
        for k in range(2, n):
            lower, chord = chord, value**k + before * chord
        slope = n * value ** (n - 2) if n > 2 else n
        return [
            value**n,
            slope * (value * drift + (n - 1) * heating / 2),
            *(chord * dM - n * heating * step / 2 * lower for dM in noise),
        ]

    return Channels(*map_lazily(raised, *u.series))


def bath_power(
    p: Channels, friction: float, temperature: float, step: float, masses: float | Array = 1.0
) -> Channels:
    """Derive the channels of J_b = γ/m (T - p²/m), the power that a bath gives to its site.

    Parameters
    ----------
    p
        The channels of that site's momentum, with its noise.
    friction
        The bath's γ.
    temperature
        The bath's T.
    step
        The time between samples.
    masses
        The site's m, or its m in each replica.

    Returns
    -------
    Channels
        Those of J_b, computed on demand.
    """

    def given(square: Array, drift: Array, noise: Array, m: Array) -> list[Array]:
        rate = friction / m
        return [rate * (temperature - square / m), -rate / m * drift, -rate / m * noise]

    squares = power(p, 2, 2 * friction * temperature, step).series
    return Channels(*map_lazily(given, *squares, np.resize(masses, (len(p.value), 1))))


def total_flux(bulk: Channels, left: Channels, right: Channels, sites: int) -> Channels:
    """Derive the channels of the total flux J_tot = [(N - 2) J_av + J_R - J_L] / N.

    The paper adds J_L, so that the boundary part has the mean 0. Here it is subtracted, so that
    every site counts heat that flows from right to left, and ⟨J_tot⟩ = ⟨J_av⟩.

    Parameters
    ----------
    bulk
        The channels of J_av, which has no noise.
    left, right
        Those of J_L and J_R, from `bath_power`.
    sites
        N.

    Returns
    -------
    Channels
        Those of J_tot, computed on demand.
    """

    def total(value: Array, drift: Array, *ends: Array) -> list[Array]:
        inner = (sites - 2) * value, (sites - 2) * drift, 0
        return [(J + R - L) / sites for J, L, R in zip(inner, ends[:3], ends[3:], strict=True)]

    return Channels(*map_lazily(total, *bulk.series, *left.series, *right.series))
