"""Remove the bias that the sampling of a coordinate gives its mass and its friction kernel.

Finite differences make the mass too large and smear the kernel, and rounded values add a false
friction. To measure by how much, the fitted model is simulated, and one path is analysed twice: as
the data are sampled, and at the much shorter integration step. The difference is the bias, and the
noise cancels in it. It is taken off the data's values, the model is fitted again, and so on.
"""

import math
from dataclasses import dataclass

import numpy as np

from nessflow.arrays import Array
from nessflow.coordinate.dynamics import MOST_SUBSTEPS, MeanForceModel
from nessflow.coordinate.embedding import Mode, ModeFit
from nessflow.coordinate.friction import measure_quickly
from nessflow.coordinate.increments import LEFT_OF_BIAS, Increments
from nessflow.coordinate.potential import PotentialOfMeanForce
from nessflow.coordinate.splines import Splines
from nessflow.errors import NessflowError

STEPS, MOST_ROUNDS = 600_000, 8
FEWEST_SUBSTEPS = 7  # the bias at the integration step is smaller by the square of this
FINE_FRICTION = 0.02  # the largest instantaneous friction times that step; its bias is linear in it
SETTLED = 0.003  # the relative change of the mass and the friction at which the rounds stop


@dataclass(frozen=True)
class Sampling:
    """How the data were sampled, and the seed for imitating that."""

    step: float  # the time between samples
    rounding: float  # the step to which values are rounded, or 0
    has_velocity: bool  # then the mass has no bias
    seed: int


def remove_bias(
    measured: Increments, potential: PotentialOfMeanForce, sampling: Sampling
) -> tuple[ModeFit, Array, Array]:
    """Find the model that, sampled like the data, gives their values.

    If the rows are far apart, a round may overshoot. It is then tried again with half the change.

    Parameters
    ----------
    measured, potential
        Of the data.
    sampling
        How they were sampled.

    Returns
    -------
    fit, bias, doubt
        The modes; the bias of `measured.values`; and what may be left of that bias.

    Raises
    ------
    NessflowError
        If no mode has a positive friction.
    """
    bias, change, fit = 0 * measured.values, 0 * measured.values, None
    last, damping, scale = math.inf, 1.0, np.abs(measured.values[1:]).max()
    for _ in range(MOST_ROUNDS):
        tried = bias + damping * change
        trial, size = measured.fitted(tried), math.inf
        if trial.modes:
            model = model_of(potential, trial, measured.values - tried)
            further = _simulated(model, potential.splines, len(bias) - 1, sampling) - tried
            further[0] *= not sampling.has_velocity
            size = max(abs(further[0]), np.abs(further[1:]).max() / scale)
        if size < last:
            fit, bias, change, last = trial, tried, further, size
        else:
            damping /= 2
        if size < SETTLED:
            break
    if fit is None:
        raise NessflowError(
            "the series shows no friction, so it is no coordinate in a heat bath. Check `columns`, "
            "or set `model` to mori."
        )
    return fit, bias, change + LEFT_OF_BIAS * bias


def per_unit_mass(fit: ModeFit, values: Array) -> list[Mode]:
    """Divide the fitted friction by the mass.

    Parameters
    ----------
    fit
        To these values.
    values
        As a group of `Friction`, whose first is -log m.

    Returns
    -------
    list[Mode]
        The terms of Γ.
    """
    return [mode._replace(strength=mode.strength * math.exp(values[0])) for mode in fit.modes]


def model_of(potential: PotentialOfMeanForce, fit: ModeFit, values: Array) -> MeanForceModel:
    """Put the parts of a model together.

    Parameters
    ----------
    potential
        Of the data.
    fit, values
        As for `per_unit_mass`.

    Returns
    -------
    MeanForceModel
        Ready to be simulated.
    """
    domain, mass = potential.splines.domain, math.exp(-values[0])
    return MeanForceModel(domain, potential.groups.mean, mass, per_unit_mass(fit, values))


def _simulated(model: MeanForceModel, splines: Splines, lags: int, sampling: Sampling) -> Array:
    """Simulate how far the values of `Friction` are off under this sampling."""
    step, rounding = sampling.step, sampling.rounding
    instantaneous = sum(mode.strength for mode in model.modes if math.isinf(mode.rate))
    needed = min(MOST_SUBSTEPS, int(instantaneous * step / FINE_FRICTION) | 1)
    every = max(FEWEST_SUBSTEPS, model.substeps(step), needed)
    random = np.random.default_rng(sampling.seed)
    path = model.path(max(STEPS, 20 * every * lags), step / every, 1, random)
    fine = measure_quickly(path, splines, lags * every, step / every)
    path = rounding * np.round(path / rounding) if rounding else path
    coarse = [measure_quickly(path[start::every], splines, lags, step) for start in (0, every // 2)]
    return np.asarray(np.mean(coarse, axis=0) - np.append(fine[0], fine[1 + every // 2 :: every]))
