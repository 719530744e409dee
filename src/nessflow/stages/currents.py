"""The stage that measures the correlations of a ring's total currents, their tails, and its κ.

A total current is the sum over the N sites, and C(t) is its correlation over N. The parts that
overlap with the conserved totals are left out, or C(t) would level off above zero.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from nessflow.arrays import Array
from nessflow.estimators.control_variate import without_controls
from nessflow.estimators.numbers import plus_minus
from nessflow.estimators.resampling import UNKNOWN, Z_95, Estimate, Groups
from nessflow.estimators.streams import ArrayOrStream
from nessflow.estimators.tails import FEWEST_BINS, PowerTail, binned_correlation, fit_tail
from nessflow.notes import Note, NoteKind, Notes
from nessflow.simulation.ring.hydrodynamics import Conduction
from nessflow.stages.case import CaseData
from nessflow.stages.columns import stack, with_errors
from nessflow.stages.conductance import Conductance, conductance
from nessflow.stages.conductivity import imprecise
from nessflow.stages.ring_state import heat_flux, replica_controls, replica_states, theory_of
from nessflow.storage.tables import Tables

METHOD = "green_kubo_ring"
FIRST_BLOCK = 4  # from this lag on, in blocks, C(t) comes from the block means of the whole run
TAIL_RANGE = 10  # the last lag of a fit over its first
FEWEST_SITES = 5  # that sound has to have crossed before a tail can begin
CLEAR_GROWTH = 5  # in units of its noise, whose distribution has a long upper tail
LATE_SHARE = 0.1  # of κ; if more of it comes after the phonons have circled the ring, N may matter
ROUNDING = 1e-8  # of a current's variance over its natural size; a harmonic ring leaves no more


@dataclass(frozen=True)
class Current:
    """The correlation of a total current, and its running integral, at lags of equal log t."""

    lags: Array
    curves: Groups  # of shape (groups, 2, lags)

    @classmethod
    def of(cls, case: CaseData, samples: ArrayOrStream, blocks: Array, controls: Array) -> Self:
        """Take short lags from the samples of a current per site, and long ones from its blocks."""
        ring, schedule = case.ensemble, case.ensemble.layout.schedule
        short = range(min(FIRST_BLOCK * schedule.samples_per_block, samples.shape[1] // 2))
        long = range(FIRST_BLOCK, blocks.shape[1] // 4)
        lags, curves = [], []
        for source in (samples, case.step, short), (blocks, schedule.block_time, long):
            if source[-1]:
                times, values = binned_correlation(*source)
                values = without_controls(values, controls[: len(values)])
                lags.append(times)
                curves.append(values.reshape(-1, ring.independent, *values.shape[1:]).mean(axis=0))
        return cls(np.concatenate(lags), Groups.of(ring.spec.system.sites * np.dstack(curves)))

    @classmethod
    def of_energy(cls, case: CaseData) -> Self:
        """J_av is recorded without its overlap with the total momentum."""
        return cls.of(case, *heat_flux(case.ensemble), replica_controls(case.ensemble))

    def last_before(self, time: float) -> int:
        """Give the index of the last lag up to this time."""
        return max(0, int(np.searchsorted(self.lags, time, side="right")) - 1)

    def integral(self, time: float) -> Estimate:
        """Give ∫ C up to the last lag before this time."""
        return self.curves.jackknife()[1, self.last_before(time)]

    @property
    def keeps_growing(self) -> bool:
        """Whether the integral grows from 1/16 to 1/4 of the run, by more than its noise would.

        If it has converged, that noise is about its own size over the root of the replicas' number.
        """
        before, last = self.integral(self.lags[-1] / 4).value, self.integral(np.inf).value
        return bool(last - before > CLEAR_GROWTH * abs(before) / self.curves.weights.sum() ** 0.5)


def measure_currents(case: CaseData) -> Tables:
    """Give the tables `currents`, `tails` and `conductivity` of a ring."""
    theory, per_integral = theory_of(case.ensemble), case.spec.system.spacing / case.spec.T_L**2
    currents = {"energy": Current.of_energy(case)} | _of_momentum(case)
    curves, tails = [], []
    for name, current in currents.items():
        both, factor = current.curves.jackknife(), per_integral if name == "energy" else np.nan
        columns = with_errors(value=both[0], integral=both[1], kappa=both[1] * factor)
        later = np.where((current.lags > 0) & (name == "energy"), current.lags, np.nan)
        law = theory.energy_tail(later, case.spec.T_L)
        curves.append({"current": name, "lag": current.lags} | columns | {"theory": law})
        kappa = case.time_step.covered(current.integral(theory.last_valid_lag) * factor)
        tails.append({"current": name} | _tail(case, current, name) | with_errors(kappa=kappa))
    G = ring_conductance(case, currents["energy"])
    notes = [*case.unsteady, *G.notes, imprecise(G.estimate), case.time_step.note(G.estimate)]
    kappa = case.time_step.covered(G.estimate) * case.ensemble.layout.size
    row = {"method": METHOD} | with_errors(flux=UNKNOWN, kappa=kappa)
    return {
        "currents": stack(curves),
        "tails": pd.DataFrame(tails),
        "conductivity": pd.DataFrame(
            [row | {"stationary": case.stationary, "note": Notes.of(notes)}]
        ),
    }


def _of_momentum(case: CaseData) -> dict[str, Current]:
    """That is the pressure, less what each replica's stretch and energy explain of it."""
    ring, theory = case.ensemble, theory_of(case.ensemble)
    if not theory.conserves_momentum:
        return {}
    states = replica_states(ring)
    slopes = theory.euler.pressure_slopes if theory.euler else np.zeros(2)
    levels = slopes @ [states["stretch"], states["energy"]]
    levels = (levels + np.mean(states["pressure"] - levels))[:, None]
    samples = ring.samples("fine/pressure")[:] - levels[: ring.independent]
    natural = case.spec.T_L * ring.spec.system.least_mass * theory.speed**2
    if ring.spec.system.sites * np.mean(samples**2) < ROUNDING * natural:
        return {}
    blocks = ring.blocks("blocks/pressure") - levels
    return {"momentum": Current.of(case, samples, blocks, replica_controls(ring))}


def _tail(case: CaseData, current: Current, name: str) -> dict[str, Any]:
    """Fit the last decade of lags that describes the infinite chain."""
    theory = theory_of(case.ensemble)
    last = current.last_before(theory.last_valid_lag)
    first = max(current.lags[last] / TAIL_RANGE, FEWEST_SITES / theory.speed)
    used = slice(int(np.searchsorted(current.lags, first)), last + 1)
    lags, C = current.lags[used], replace(current.curves, means=current.curves.means[:, 0, used])
    tail, note = fit_tail(lags, C), None
    if len(lags) < FEWEST_BINS:
        key = "system.sites" if last < len(current.lags) - 1 else "run.duration"
        note = Note(NoteKind.TOO_SHORT, f"there are too few lags for a tail: raise {key}")
    elif not tail:
        note = Note(NoteKind.IMPRECISE, "no tail stands clear of the noise at these lags")
    elif tail.is_bent:
        early, late = (
            plus_minus(x.value, x.err) for x in (tail.early_exponent, tail.late_exponent)
        )
        text = f"there is no power law yet: the exponent goes from {early} to {late}"
        note = Note(NoteKind.POOR_FIT, text)
    fits = vars(tail or PowerTail(*[UNKNOWN] * 5))
    return (
        with_errors(**{key: value for key, value in fits.items() if key != "bend"})
        | {"theory": getattr(theory.exponents, f"{name}_current")}
        | {"first_lag": lags[0] if len(lags) else np.nan, "last_lag": current.lags[last]}
        | {"meeting_time": theory.meeting_time, "note": Notes.of([note])}
    )


def ring_conductance(case: CaseData, current: Current) -> Conductance:
    """Estimate the Green-Kubo conductance if the integral converges, and else say why it does not.

    A finite ring cuts any tail off, so its integral may level off where that of the infinite chain
    diverges. The data alone are therefore never enough for a κ: the theory has to allow one.
    """
    theory, notes = theory_of(case.ensemble), []
    if theory.conduction is not Conduction.NORMAL:
        verb = "has no known limit" if theory.conduction is Conduction.OPEN else "diverges"
        text = f"there is no κ: {theory.reason}, so the Green-Kubo integral {verb}"
        return Conductance(UNKNOWN, (Note(NoteKind.NO_COEFFICIENT, text),))
    fit = conductance(case)
    if fit.has_doubtful_tail and current.keeps_growing:
        text = (
            f"the Green-Kubo integral has not converged by t = {current.lags[-1]:.0f}, so "
            "it gives no κ: raise run.duration, or T if the ring is nearly harmonic"
        )
        return Conductance(UNKNOWN, (Note(NoteKind.NOT_CONVERGED, text),))
    circled = 2 * theory.meeting_time
    early = current.integral(circled) * (1 / (case.spec.system.sites * case.spec.T_L**2))
    late = fit.estimate.widened(early.err)
    late = Estimate(late.value - early.value, late.err)
    if late.value - Z_95 * late.err > LATE_SHARE * fit.estimate.value:
        share = late * (100 / fit.estimate.value)
        text = (
            f"{plus_minus(share.value, share.err)} % of κ comes from after t = "
            f"{circled:.3g}, when phonons may have circled the ring, so a longer one may "
            "give another κ: try twice the sites"
        )
        notes.append(Note(NoteKind.SIZE_DEPENDENT, text))
    return Conductance(fit.estimate, (*fit.notes, *notes))
