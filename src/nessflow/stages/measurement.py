"""The stage that measures one round's simulation, for the steering to choose the next."""

import math

import numpy as np

from nessflow.arrays import Array
from nessflow.estimators.resampling import ENOUGH_RECORDS, PIECE_LENGTH, Estimate
from nessflow.estimators.streams import block_means
from nessflow.notes import NoteKind
from nessflow.simulation.ring.hydrodynamics import Conduction
from nessflow.stages.case import CaseData, aliased_integral, moments_of
from nessflow.stages.conductance import conductance
from nessflow.stages.currents import Current
from nessflow.stages.ring_state import theory_of
from nessflow.stages.settings import MeasureSettings
from nessflow.stages.steady_state import detect_steady_state
from nessflow.stages.time_step import force_frequency, phonon_frequency
from nessflow.steering.run import RunMeasurement
from nessflow.storage.ensemble import Ensemble

MOST_PIECES = 16  # of a replica, for the noise


def measure_run(ensemble: Ensemble, settings: MeasureSettings) -> RunMeasurement:
    """Test the steady state and estimate κ, as the later stages will. A pilot needs less.

    In a ring without a κ, the Green-Kubo integral up to the last valid lag takes its place.
    """
    if settings.is_pilot:
        first = ensemble.profile("profile/p2")[0][:ENOUGH_RECORDS][:, 0]
        return RunMeasurement(
            phonon_frequency=phonon_frequency(ensemble),
            force_frequency=force_frequency(ensemble),
            warmth=float(2 * first.mean() / sum(ensemble.spec.temperatures)),
        )
    case, tables = detect_steady_state(ensemble, settings.window)
    (verdict,), (T_L, T_R) = tables["steady_state"].itertuples(), case.spec.temperatures
    aliasing, has_doubtful_tail = 0.0, False
    if case.system.is_ring and theory_of(ensemble).conduction is not Conduction.NORMAL:
        estimate = Current.of_energy(case).integral(theory_of(ensemble).last_valid_lag)
        noise = estimate.err
    elif T_L != T_R or case.system.is_forced:
        estimate = moments_of(case.ensemble, "J_av").mean
        noise = _noise(case, verdict.relaxation_time)
    else:
        fit = conductance(case)
        estimate, noise = fit.estimate, fit.estimate.err
        aliasing = _share(aliased_integral(case) / T_L**2, estimate)
        has_doubtful_tail = fit.has_doubtful_tail
    return RunMeasurement(
        has_come_apart=bool(verdict.has_come_apart)
        or (case.system.is_ring and not case.stationary),
        is_steady=case.stationary,
        needed_duration=float(verdict.needed_duration),
        relaxation_time=float(verdict.relaxation_time),
        window_start=float(verdict.window_start),
        bias=case.step_bias,
        has_step_fault=verdict.note.has(NoteKind.TIME_STEP),
        scatter=_share(estimate.err, estimate),
        noise=_share(noise, estimate),
        aliasing=aliasing,
        has_doubtful_tail=has_doubtful_tail,
    )


def _share(size: float, of: Estimate) -> float:
    """A κ that is unknown, or lost in its noise, counts as having an error of its own size."""
    share = size / max(abs(of.value), of.err) if of.err > 0 else math.nan
    return float(share) if math.isfinite(share) else 1.0


def _noise(case: CaseData, relaxation_time: float) -> float:
    """Estimate the error of the mean flux from many pieces of time, and so more precisely.

    With random masses, the scatter between the realisations is left out.
    """
    blocks: Array = case.ensemble.blocks("powers/J_av")[..., 0]
    shortest = PIECE_LENGTH * relaxation_time / case.ensemble.layout.schedule.block_time
    fewest = max(2 * case.ensemble.has_disorder, math.ceil(ENOUGH_RECORDS / len(blocks)))
    count = int(np.clip(blocks.shape[1] / max(1, shortest), fewest, MOST_PIECES))
    pieces = block_means(blocks, max(1, blocks.shape[1] // count))
    axis = 1 if case.ensemble.has_disorder else None
    return float(np.sqrt(np.mean(pieces.var(axis=axis, ddof=1)) / pieces.size))
