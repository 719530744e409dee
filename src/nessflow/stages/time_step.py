"""The bias that a run's time step is expected to have, and the warning if it exceeds an error."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from nessflow.arrays import Array
from nessflow.estimators.resampling import ENOUGH_RECORDS, Estimate
from nessflow.notes import Note, NoteKind
from nessflow.steering import step
from nessflow.storage.ensemble import Ensemble

OF_THE_BULK = 2  # the bias of the bulk κ over that of the flux, as the contacts hide half of it
OF_OMEGA, OF_A_KERNEL = 2, 6  # likewise; a kernel's is a share of its peak, at every lag
ENDS_OVER_MIDDLE = 2  # the stiffness at a bath counts if it is more than this times the middle's


def phonon_frequency(ensemble: Ensemble) -> float:
    """Estimate the angular frequency ω of the fastest phonon.

    In a chain ω² is at most 2⟨F²⟩/⟨p²⟩, for the force F on a site.
    """
    squares = {"p_M": 0.0}
    for name, p, force in _forces(ensemble):
        own = 2 * force.var() / p.var() if p.var() else 0
        squares[name] = own / (1 if name == "p_M" else ENDS_OVER_MIDDLE)
    return math.sqrt(max(squares.values()))


def force_frequency(ensemble: Ensemble) -> float:
    """Estimate how fast the force on a site changes, as √(⟨Ḟ²⟩/⟨F²⟩), from close samples.

    That is far above the phonons' frequency if the sites collide, or if rotors spin.
    """
    forces = [force for _, _, force in _forces(ensemble) if force.var()]
    squares = (np.diff(force).var() / force.var() for force in forces)
    return math.sqrt(max(squares, default=0)) / ensemble.layout.schedule.sample_time


def _forces(ensemble: Ensemble) -> Iterator[tuple[str, Array, Array]]:
    """Yield each recorded momentum with the force on it, which is its drift less any friction."""
    for name in (name for name in ensemble.layout.observables if name.startswith("p_")):
        drift, p = (
            ensemble.samples(f"{kind}/{name}")[:ENOUGH_RECORDS] for kind in ("drift", "fine")
        )
        (variance, friction), _ = np.cov(p.ravel(), drift.ravel())
        yield name, p, drift - (friction / variance if variance else 0) * p


def expected_bias(ensemble: Ensemble, noise_frequency: float = 0.0) -> float:
    """Estimate the relative bias of the flux as (ω dt)²/12.

    ω² is the square of the fastest phonon's frequency, plus that of `noise_frequency`.
    docs/validation.md sets the estimate beside measured biases.
    """
    frequency = math.hypot(phonon_frequency(ensemble), noise_frequency)
    return step.expected_bias(frequency, ensemble.layout.schedule.dt)


@dataclass(frozen=True)
class StepBias:
    """A time step, and the relative bias of the flux that is expected of it."""

    dt: float
    share: float
    is_covered: bool = False  # by the errors, as in a steered run
    of_noise: float = 0.0  # the measured bias of an own observable's ⟨dM²⟩, which is always covered

    def covered(self, result: Estimate, factor: float = 1) -> Estimate:
        """Widen the error of a result by the bias times a factor, if errors are to cover it.

        The bias of a curve is a share of its peak, since the step also shifts its zeros.
        """
        share = math.hypot(self.share * self.is_covered, self.of_noise)
        return result.widened(factor * share * np.abs(result.value).max()) if share else result

    def covered_correlation(self, C: Estimate) -> Estimate:
        """Widen the error of C(t) by what a shift of its frequencies does, which grows with t."""
        if not self.is_covered:
            return C
        return C.widened(self.share * np.arange(len(C.value)) * np.gradient(C.value))

    def note(self, result: Estimate, name: str = "κ", factor: float = 1) -> Note | None:
        """Warn if the bias, times a factor, exceeds the error of a result."""
        bias = factor * self.share
        if self.is_covered or not bias * abs(result.value) > result.err > 0:
            return None
        enough = self.dt * math.sqrt(result.err / abs(result.value) / bias)
        power = 10.0 ** math.floor(math.log10(enough))
        dt = max(digit for digit in (1, 2, 5) if digit * power <= enough * (1 + 1e-9)) * power
        text = (
            f"the time step likely biases {name} by about {float(f'{100 * bias:.1g}'):g} %, which "
            f"is more than its error: lower run.dt to {dt:g}, or measure it with analysis.dt_bias"
        )
        return Note(NoteKind.TIME_STEP, text)


NO_BIAS = StepBias(0, 0)
