"""The bias that a run's time step is expected to have, and the warning if it exceeds an error."""

import math
from dataclasses import dataclass

import numpy as np

from nessflow.estimators.resampling import ENOUGH_RECORDS, Estimate
from nessflow.notes import Note, NoteKind
from nessflow.storage.ensemble import Ensemble

OF_THE_BULK = 2  # the bias of the bulk κ over that of the flux, as the contacts hide half of it
ENDS_OVER_MIDDLE = 2  # the stiffness at a bath counts if it is more than this times the middle's


def expected_bias(ensemble: Ensemble) -> float:
    """Estimate the relative bias of the flux as (ω dt)²/12, with ω the fastest phonon's frequency.

    In a chain ω² is at most 2⟨F²⟩/⟨p²⟩, for the force F on a site. The recorded drift of a momentum
    is F, less any friction. docs/validation.md sets the estimate beside measured biases.
    """
    squares = {"p_M": 0.0}
    for name in (name for name in ensemble.layout.observables if name.startswith("p_")):
        drift, p = (
            ensemble.samples(f"{kind}/{name}")[:ENOUGH_RECORDS] for kind in ("drift", "fine")
        )
        (variance, friction), (_, square) = np.cov(p.ravel(), drift.ravel())
        own = 2 * (square - friction**2 / variance) / variance if variance else 0
        squares[name] = own / (1 if name == "p_M" else ENDS_OVER_MIDDLE)
    return float(max(squares.values()) * ensemble.layout.schedule.dt**2 / 12)


@dataclass(frozen=True)
class StepBias:
    """A time step, and the relative bias of the flux that is expected of it."""

    dt: float
    share: float

    def note(self, result: Estimate, name: str = "κ", factor: float = 1) -> Note | None:
        """Warn if the bias, times a factor, exceeds the error of a result."""
        bias = factor * self.share
        if not bias * abs(result.value) > result.err > 0:
            return None
        enough = self.dt * math.sqrt(result.err / abs(result.value) / bias)
        power = 10.0 ** math.floor(math.log10(enough))
        step = max(digit for digit in (1, 2, 5) if digit * power <= enough * (1 + 1e-9)) * power
        text = (
            f"the time step likely biases {name} by about {float(f'{100 * bias:.1g}'):g} %, which "
            f"is more than its error: lower run.dt to {step:g}, or measure it with analysis.dt_bias"
        )
        return Note(NoteKind.TIME_STEP, text)


NO_BIAS = StepBias(0, 0)
