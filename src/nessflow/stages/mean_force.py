"""The stage that treats an imported series as a coordinate, and fits a GLE with a mean force."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from nessflow.arrays import Array
from nessflow.coordinate.dynamics import Coordinate
from nessflow.coordinate.embedding import Mode
from nessflow.coordinate.fit import LAGS_PER_RECORD, MeanForceFit, fit_mean_force
from nessflow.coordinate.splines import Domain, find_period
from nessflow.errors import NessflowError
from nessflow.estimators.density import rounding_step
from nessflow.estimators.resampling import Estimate
from nessflow.memory.gle import midpoints
from nessflow.notes import Note, NoteKind, Notes
from nessflow.series.lags import in_rows
from nessflow.stages.case import OBSERVABLE, VELOCITY, CaseData
from nessflow.stages.columns import with_errors
from nessflow.stages.settings import MeanForceSettings
from nessflow.storage.ensemble import Ensemble
from nessflow.storage.tables import Tables

RESOLVED = 0.3  # the least correlation of successive differences at which they are velocities
POOR_FIT = 4  # the χ² of the modes, for each range of lags
FEWEST_VALUES = 50  # that a rounded coordinate has to span
JUMP = 12  # a step of this many times the usual one is no motion
ROUNDED = 0.3  # the share of the accelerations' variance that may come from rounding
UNEVEN_MASS = 0.2  # by which ⟨v²⟩ may vary along the coordinate


def fit_coordinate(case: CaseData, settings: MeanForceSettings) -> tuple[Tables, MeanForceFit]:
    """Estimate the potential of mean force, the mass and the friction kernel from all the data.

    Parameters
    ----------
    case
        An imported series, with or without a channel of velocities.
    settings
        Its period and the kernel's length, if the user gave them.

    Returns
    -------
    tables
        `coordinate`, with one row; `barriers`, between neighbouring wells; `embedding`, with the
        fitted terms; and the curves `mean_force` and `friction`.
    fit
        What they show.
    """
    x = case.ensemble.samples(f"fine/{OBSERVABLE}")[:]
    if np.ptp(x) < FEWEST_VALUES * rounding_step(x):
        raise NessflowError(
            "the series takes only a few distinct values, so it has no mean force. Write more "
            "digits, or set `model` to mori."
        )
    flaws = [*_flaws(x, Domain.of(x, settings.period or find_period(x)), case.step)]
    try:
        fit = _fitted(case, case.ensemble, settings)
    except NessflowError as error:
        raise NessflowError(
            " Also, ".join([str(error), *(f"{flaw}." for flaw in flaws)])
        ) from error
    potential, domain = fit.potential, fit.model.domain
    U = potential.groups.jackknife()
    curve = {"x": potential.x, "potential": U.value - U.value.min(), "err": U.err}
    barriers = [
        (potential.x[start], potential.x[end], barrier.value, barrier.err)
        for start, end in _neighbours(fit)
        for barrier in [potential.barrier(start, end)]
    ]
    row = with_errors(mass=fit.mass, friction=fit.friction, diffusion=fit.diffusion)
    row |= {
        "period": domain.length if domain.is_periodic else math.nan,
        "velocity": "column" if case.ensemble.has(f"fine/{VELOCITY}") else "differences",
        "mass_bias": fit.mass_bias,
        "note": Notes([*flaws, *_notes(fit, case.step)]),
    }
    tables = {
        "coordinate": pd.DataFrame([row]),
        "barriers": pd.DataFrame(barriers, columns=["start", "end", "barrier", "barrier_err"]),
        "embedding": _embedding(fit),
        "mean_force": pd.DataFrame(curve)[potential.is_sampled],
        "friction": _friction(case, fit),
    }
    return tables, fit


def training_model(case: CaseData, settings: MeanForceSettings, whole: MeanForceFit) -> Coordinate:
    """Fit the model again to the training half alone, so that the other half can score it.

    The wells of the fit to the `whole` say where passages start and end. A single well is crossed
    instead, from its 16 % to its 84 % quantile and back.
    """
    x, U = whole.potential.x, whole.model.potential
    order = np.roll(np.arange(len(U)), -int(np.argmax(U)) * whole.model.domain.is_periodic)
    low, high = order[
        np.searchsorted(np.cumsum(np.exp(-U[order])) / np.exp(-U).sum(), [0.16, 0.84])
    ]
    passages = _neighbours(whole) or [(low, high), (high, low)]
    model = _fitted(case, case.ensemble.training, settings).model
    return Coordinate(
        model, whole.model, [(float(x[start]), float(x[end])) for start, end in passages]
    )


def _fitted(case: CaseData, part: Ensemble, settings: MeanForceSettings) -> MeanForceFit:
    x = part.samples(f"fine/{OBSERVABLE}")[:]
    period = settings.period or find_period(case.ensemble.samples(f"fine/{OBSERVABLE}")[:])
    domain, lags, velocity = Domain.of(x, period), None, None
    if settings.kernel_lag:
        most = case.ensemble.training.samples(f"fine/{OBSERVABLE}").shape[1] // LAGS_PER_RECORD
        lags = in_rows("fit_lag", settings.kernel_lag, case.step, most)
    if part.has(f"fine/{VELOCITY}"):
        velocity = part.samples(f"fine/{VELOCITY}")[:]
        _check_velocity(domain.steps(x) / case.step, velocity)
    random = np.random.default_rng(settings.seed)
    return fit_mean_force(x, case.step, domain, random, lags, velocity)


def _check_velocity(differences: Array, velocity: Array) -> None:
    """Refuse velocities that do not follow the differences. Closer rows allow a closer check."""
    square = np.mean(differences**2)
    slope = np.mean(differences * (velocity[:, 1:] + velocity[:, :-1])) / 2 / square
    persistence = np.mean(differences[:, 1:] * differences[:, :-1]) / square
    if not abs(slope - 1) < 0.03 + 0.6 * (1 - persistence):
        raise NessflowError(
            f"`velocity` is {slope:.3g} times the rate at which the coordinate changes. Check the "
            "time between rows, and give it in the units of the coordinate and the time, or drop "
            "it."
        )


def _flaws(x: Array, domain: Domain, step: float) -> Iterator[Note]:
    """Check the differences of a coordinate for a jump, and for the noise of rounding."""
    steps = np.abs(domain.steps(x))
    replica, row = np.unravel_index(np.argmax(steps), steps.shape)
    if steps[replica, row] > JUMP * np.sqrt(np.mean(steps**2)):
        yield Note(
            NoteKind.OUTLIER,
            f"the coordinate jumps by {steps[replica, row]:.3g} at t = {(row + 1) * step:g} of the "
            "window, which adds a false friction: cut the series there, or give its `period`",
        )
    # Rounding to q adds the variance q²/2 to a second difference.
    if (rounding := rounding_step(x)) ** 2 / 2 > ROUNDED * np.var(np.diff(domain.steps(x))):
        yield Note(
            NoteKind.IMPRECISE,
            f"the values are rounded to {rounding:.2g}, which hides their accelerations, so the "
            "mass and the friction may be far off: write more digits, or fewer rows",
        )


def _neighbours(fit: MeanForceFit) -> list[tuple[int, int]]:
    """List each pair of neighbouring wells, in both orders, by their places in the grid."""
    wells = fit.potential.wells()
    is_ring = fit.model.domain.is_periodic and len(wells) > 2
    return [way for pair in pairwise(wells + wells[:1] * is_ring) for way in (pair, pair[::-1])]


def _embedding(fit: MeanForceFit) -> pd.DataFrame:
    modes = fit.model.modes
    kinds = [
        "instantaneous" if math.isinf(rate) else "oscillating" if frequency else "decaying"
        for _, rate, frequency, _ in modes
    ]
    fields = Estimate(np.array(modes), fit.mode_errors)
    columns = with_errors(**{name: fields[:, index] for index, name in enumerate(Mode._fields)})
    return pd.DataFrame({"kind": kinds} | columns | {"friction": [mode.total for mode in modes]})


def _friction(case: CaseData, fit: MeanForceFit) -> pd.DataFrame:
    lags, half = case.times(len(fit.kernel.value)), fit.running_integral
    value, err = (np.append(0, midpoints(x)) for x in (half.value, half.err))
    return pd.DataFrame(
        {"lag": lags}
        | with_errors(value=fit.kernel, integral=Estimate(value, err))
        | {
            "fit": sum(mode.sampled(lags) for mode in fit.model.modes),
            "fit_integral": sum(mode.running_integral(lags) for mode in fit.model.modes)
            * (lags > 0),
        }
    )


def _notes(fit: MeanForceFit, step: float) -> Iterator[Note]:
    if fit.persistence < RESOLVED:
        yield Note(
            NoteKind.COARSE_SAMPLING,
            "the rows are too far apart to show the velocity, so the mass and the friction kernel "
            "may be far off, unlike the potential. The diffusion coefficient holds if the motion "
            "is overdamped. Write rows several times as often",
        )
        return
    if not fit.has_faded:
        yield Note(
            NoteKind.KERNEL_TRUNCATED,
            f"the friction kernel has not faded by the lag {len(fit.kernel.value) * step:g}, so "
            "the total friction may be too low: raise `fit_lag`, or take a longer series",
        )
    if fit.misfit > POOR_FIT:
        yield Note(
            NoteKind.KERNEL_MISFIT,
            "a sum of exponentials fits the friction kernel poorly, so the total friction and the "
            "surrogate may be off: see the figure mean_force",
        )
    if fit.mass_spread > UNEVEN_MASS:
        yield Note(
            NoteKind.POOR_FIT,
            f"the mean square velocity varies by at least {fit.mass_spread:.0%} along the "
            "coordinate, and the model has one mass and one kernel for all places",
        )
