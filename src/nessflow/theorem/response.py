"""The first FDT: the linear response to a step at a bath, from an unperturbed run.

The paper's formula, Eq. (19), contains the unknown steady-state density. But a step in the force or
the temperature at a bath's site only changes the probability of each value of that bath's noise dM.
So, per unit of the step,

    δ⟨u(t)⟩ = ⟨u(t) Σ score⟩,    summed over the samples from 0 to t.

The score is the derivative of the log-probability of dM with respect to the size of the step.
`SCORES` holds one function for each kind of step, and `step_response` does the averaging.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nessflow.arrays import Array
from nessflow.estimators.correlation import correlate
from nessflow.estimators.resampling import Estimate
from nessflow.estimators.streams import ArrayOrStream, map_lazily


def force_score(noise: Array, friction: float, temperature: float, step: float) -> Array:
    """Compute the score dM/(2γT) for a constant force on a bath's site.

    Parameters
    ----------
    noise
        The bath's dM, summed over each sampling interval. Of any shape.
    friction
        The bath's γ.
    temperature
        The bath's T.
    step
        Unused. It is there so that both scores take the same arguments.

    Returns
    -------
    Array
        The score of each interval, of the same shape as `noise`.
    """
    return noise / (2 * friction * temperature)


def temperature_score(noise: Array, friction: float, temperature: float, step: float) -> Array:
    """Compute the score [dM²/(2γTh) - 1]/(2T) for a change in a bath's temperature.

    Parameters
    ----------
    noise
        The bath's dM, summed over each sampling interval. Of any shape.
    friction
        The bath's γ.
    temperature
        The bath's T.
    step
        h, the time between samples.

    Returns
    -------
    Array
        The score of each interval, of the same shape as `noise`.
    """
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
    """Estimate the response δ⟨u(t)⟩ of each observable to a unit step at one bath at t = 0.

    Parameters
    ----------
    observables
        The series u, each of shape (replicas, samples).
    noise
        That bath's dM over the interval that ends at each sample, of the same shape.
    kind
        What is stepped: "force" or "temperature".
    lags
        The number of times to return.
    **bath
        The score's arguments `friction`, `temperature` and `step`.

    Returns
    -------
    Estimate
        Of shape (observables, lags), at 1, 2, ..., `lags` sampling intervals after the step.
    """
    (score,) = map_lazily(lambda dM: [SCORES[kind](dM, **bath)], noise)
    impulses = correlate([(score, u) for u in observables], lags - 1)
    return replace(impulses, means=np.cumsum(impulses.means, axis=-1)).jackknife()
