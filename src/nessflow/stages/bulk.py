"""The table of the bulk conductivity, for a measured profile and for an exact one."""

import numpy as np
import pandas as pd

from nessflow.estimators.bulk import fit_bulk
from nessflow.estimators.resampling import Estimate, Groups
from nessflow.notes import Note, NoteKind, Notes
from nessflow.simulation.system import Axis
from nessflow.stages.columns import with_errors
from nessflow.stages.time_step import NO_BIAS, OF_THE_BULK, StepBias
from nessflow.storage.tables import Tables

NO_SLOPE = Note(
    NoteKind.IMPRECISE,
    "the temperature does not clearly fall along the flux, so there is no bulk conductivity: the "
    "transport is ballistic, the chain too short, or the temperatures too close for this much data",
)
SHORT = Note(
    NoteKind.TOO_SHORT,
    "the contacts take most of the temperature difference, so this κ depends on the length",
)
ANOMALOUS = Note(
    NoteKind.SIZE_DEPENDENT,
    "this chain conserves momentum, so its bulk κ is expected to depend on its length",
)
ROUGH = Note(
    NoteKind.POOR_FIT,
    "no smooth curve follows the temperature profile, so the bulk κ and the jumps are rough, and "
    "their errors say how much: look at the figure `profiles`",
)
LARGEST_MISFIT = 0.05  # of the slope, and of a jump over ΔT


def bulk_table(
    profiles: Groups,
    axis: Axis | None,
    baths: tuple[float, float],
    size: float,
    step: StepBias = NO_BIAS,
) -> Tables:
    """Tabulate κ = flux / (dT/dx) in the middle of each segment, and the jumps of T at its ends.

    Parameters
    ----------
    profiles
        The temperature and the local flux, of shape (groups, 2, sites).
    axis
        That of the system. Without one, as on a graph, there is no table.
    baths
        T_L and T_R.
    size
        The length over the cross-section, as in the direct κ = size · flux / ΔT.
    step
        The time step of a simulation, with its expected bias.

    Returns
    -------
    Tables
        `bulk`, with a row for each segment.
    """
    if not axis:
        return {}
    fit = fit_bulk(profiles, axis.lengths, baths, axis.periods)
    resistance = fit.resistance
    kappa = Estimate(1, resistance.err / resistance.value) * (
        size / sum(axis.lengths) / resistance.value
    )
    kappa = step.covered(kappa, OF_THE_BULK)
    columns = with_errors(
        kappa=kappa,
        gradient=fit.slope * (1 / axis.spacing),
        jump_left=fit.jump_left,
        jump_right=fit.jump_right,
    )
    drop = abs(baths[1] - baths[0])
    is_short = np.abs([*fit.jump_left.value, fit.jump_right.value[-1]]).sum() > drop / 2
    misfits = np.maximum(fit.slope_misfit * drop, fit.jump_misfit * np.abs(fit.slope.value))
    is_rough = misfits > LARGEST_MISFIT * drop * np.abs(fit.slope.value)

    def notes(index: int) -> Notes:
        if np.isnan(kappa.value[index]):
            return Notes([NO_SLOPE])
        if is_short:
            return Notes([SHORT])
        bias = step.note(kappa[index], "the bulk κ", OF_THE_BULK)
        return Notes.of([*[ROUGH] * int(is_rough[index]), bias, *[ANOMALOUS] * axis.is_anomalous])

    segments = range(len(axis.lengths))
    table = {"segment": segments} | columns | {"note": [*map(notes, segments)]}
    return {"bulk": pd.DataFrame(table | with_errors(temperature=fit.temperature))}
