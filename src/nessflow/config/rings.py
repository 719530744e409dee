"""Check the keys that close a chain into a ring, or that act on its ends: pressure and torque."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from nessflow.config.fields import Fault
from nessflow.config.model import Study
from nessflow.config.systems import Chain
from nessflow.errors import NessflowError
from nessflow.simulation.potential_base import is_periodic
from nessflow.simulation.ring.gibbs import UnboundError, bond_measure
from nessflow.simulation.ring.hydrodynamics import Prediction, predict
from nessflow.simulation.system import Disorder


def prediction_of(study: Study, T: float) -> Prediction:
    """Predict how a ring conducts, before its run and its random masses are chosen."""
    disorder = Disorder(seed=0) if study.system.random_masses else None
    return predict(replace(study.system.spec, disorder=disorder), T)


def closure_faults(chain: Chain) -> Iterator[Fault]:
    """Check that `boundary`, `pressure` and `torque` suit a chain that is otherwise sound."""
    system = chain.spec
    has_rotors = [is_periodic(part.potential) for part in system.parts]
    if system.is_ring and chain.segments:
        yield "segments", "A ring is uniform. Give `sites` and one `potential` in their place."
    if system.is_forced and system.is_ring:
        yield "torque", "A ring has no end to turn, and no bath to take up the work. Remove it."
    elif system.is_forced and not all(has_rotors):
        yield "torque", "It turns rotors, whose bonds are periodic. For others, use `pressure`."
    if chain.pressure is None:
        return
    if chain.boundary == "fixed":
        yield "pressure", "Walls fix the length. Remove it, or set boundary to free."
    elif chain.pressure and any(has_rotors):
        cure = "Remove it." if system.is_ring else "Remove it, or use `torque`."
        yield "pressure", f"Rotors would wind for ever under it, and have no Gibbs measure. {cure}"
    elif system.is_ring and chain.onsite:
        yield "pressure", "Pinning fixes the length of a ring. Remove it, and set `spacing`."


def gibbs_faults(study: Study) -> Iterator[Fault]:
    """Refuse bonds that would grow or shrink for ever, in a ring or under a given pressure."""
    system = study.system.spec
    if any(part.onsite for part in system.parts):
        return
    if system.is_ring or system.pressure is not None:
        temperatures = sorted({T for case in study.cases for T in (case.T_L, case.T_R)})
        reasons = (_why_unbound(system, p.potential, T) for p in system.parts for T in temperatures)
        if reason := next(filter(None, reasons), None):
            yield "system.potential" if system.pressure is None else "system.pressure", reason


def _why_unbound(system: Any, potential: Any, T: float) -> str:
    try:
        bond_measure(potential, system.spacing, T, system.pressure)
    except UnboundError as error:
        if system.pressure is None:
            return (
                "It has no Gibbs measure at any pressure that gives the bonds the mean length "
                f"{system.spacing:g}. Give a `pressure`, or a potential that confines the bonds."
            )
        way, cure = ("stretched", "Raise") if error.side > 0 else ("compressed", "Lower")
        return (
            f"There is no Gibbs measure at the pressure {system.pressure:g}: V(x) + P x does not "
            f"keep rising as a bond is {way}, so nothing holds its length. {cure} the pressure, or "
            "choose a potential that confines the bonds."
        )
    except NessflowError as error:
        return str(error)
    return ""


def forcing_option_faults(study: Study) -> Iterator[Fault]:
    """Refuse the options that a ring, a pressure or a torque rules out."""
    system, run, analysis = study.system.spec, study.run, study.analysis
    if system.is_ring:
        for key, is_asked, reason in (
            ("run.integrator", run.integrator != "splitting", "Euler's method would heat a ring"),
            ("analysis.response", analysis.response, "A ring has no bath to apply the step at"),
            ("analysis.spectral_flux", analysis.spectral_flux, "A ring has no mean flux to split"),
        ):
            if is_asked:
                yield key, f"{reason}. Remove it."
    elif analysis.response and any(system.end_forces):
        yield "analysis.response", "The perturbed runs take no pressure or torque. Remove it."
    if system.is_forced and analysis.spectral_flux:
        yield "analysis.spectral_flux", "The work of a torque has no frequency. Remove it."
    if system.is_forced and run.precision == "mixed":
        yield "run.precision", "Rotors that a torque turns need double precision. Remove it."
