"""The first FDT: the response to a step at a bath, from a run that never takes the step.

The paper's formula holds the unknown density. But a step at a bath's site only changes how likely
each value of that bath's noise dM is, so

    δ⟨u(t)⟩ = ⟨u(t) Σ score⟩ per unit of the step, summed over the samples from 0 to t.

The score is the derivative of the logarithm of that likelihood. With D = 2γT, it is dM/D for a
force, and (dM²/Dh - 1)/2T for the temperature.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nessflow.arrays import Array
from nessflow.estimators.correlation import correlate
from nessflow.estimators.resampling import Estimate
from nessflow.estimators.streams import ArrayOrStream, map_lazily


def force_score(noise: Array, friction: float, temperature: float, step: float) -> Array:
    return noise / (2 * friction * temperature)


def temperature_score(noise: Array, friction: float, temperature: float, step: float) -> Array:
    return (noise**2 / (2 * friction * temperature * step) - 1) / (2 * temperature)


SCORES = {"force": force_score, "temperature": temperature_score}


def step_response(
    observables: Sequence[ArrayOrStream],
    noise: ArrayOrStream,
    kind: str,
    *,
    lags: int,
    **bath: float,
) -> Estimate:
    """Of shape (observables, lags), at the times h, 2h, ... `bath` is what the score takes."""
    (score,) = map_lazily(lambda dM: [SCORES[kind](dM, **bath)], noise)
    impulses = correlate([(score, u) for u in observables], lags - 1)
    return replace(impulses, means=np.cumsum(impulses.means, axis=-1)).jackknife()
