"""A study's own observables: the formulas that its runs have to record, and their checks."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from nessflow.config.fields import Fault
from nessflow.config.model import Study
from nessflow.errors import NessflowError
from nessflow.simulation.potential_base import is_periodic
from nessflow.simulation.recording import OwnFormula

MOST_OBSERVABLES = 12
NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,29}")
BUILT_IN = {
    "J_av": "sum(p[i]/m[i]*dV(q[i+1] - q[i]), 1, N-2)/(N-2)",
    "p_L": "p[0]",
    "p_M": "p[N//2]",
    "p_R": "p[N-1]",
}
SPECTRAL_BONDS = 4  # evenly spaced; each takes 8 bytes for a sample
UNCHANGED = 1e-12  # a relative change of a formula's value that is only rounding


def own_formulas(study: Study) -> tuple[OwnFormula, ...]:
    """List a study's `observables`."""
    return tuple(OwnFormula(name, text) for name, text in study.observables.items())


def recorded_formulas(study: Study) -> tuple[OwnFormula, ...]:
    """List all formulas that a study of one system needs. Helpers have their names in brackets."""
    basis = (replace(formula, name=f"({formula.name})") for formula in basis_formulas(study))
    return *own_formulas(study), *basis, *_of_the_spectrum(study)


def basis_formulas(study: Study) -> list[OwnFormula]:
    """Write each term of a basis that holds an own observable as a formula; else give none.

    All terms of such a basis are recorded together, so that they come from one trajectory.
    """
    terms = {term: term.partition("^") for term in study.analysis.basis}
    if not any(name in study.observables for name, _, _ in terms.values()):
        return []
    texts = _built_in(study) | study.observables
    return [OwnFormula(term, texts[u], int(power or 1)) for term, (u, _, power) in terms.items()]


def _built_in(study: Study) -> dict[str, str]:
    """Write the observables that every run records as formulas. A flux leaves out any pressure."""
    system = study.system.spec
    sites = ")/N" if system.is_ring else ", 1, N-2)/(N-2)"
    force = "dV(q[i+1] - q[i])"
    force = f"({force} + {system.pressure!r})" if system.pressure else force
    return BUILT_IN | {"J_av": f"sum(p[i]/m[i]*{force}{sites}"}


def _of_the_spectrum(study: Study) -> Iterator[OwnFormula]:
    if not study.analysis.spectral_flux:
        return
    places = (
        np.arange(1, SPECTRAL_BONDS + 1) * (study.system.spec.sites - 1) // (SPECTRAL_BONDS + 1)
    )
    for index, i in enumerate(np.unique(places)):
        velocity = f"(p[{i}]/m[{i}] + p[{i + 1}]/m[{i + 1}])/2"
        yield OwnFormula(f"(velocity {index})", velocity, has_terms=False)
        yield OwnFormula(f"(tension {index})", f"dV(q[{i + 1}] - q[{i}])", has_terms=False)


def is_solvable(formula: OwnFormula, chain: Any) -> bool:
    """Tell whether the exact solver can take a formula of a harmonic chain without pressure."""
    from nessflow.simulation.observables.numeric import ChainFunction  # SymPy loads slowly

    return not chain.pressure and ChainFunction.of(formula, chain).degree is not None


def observable_faults(study: Study) -> Iterator[Fault]:
    """Check `observables` and `analysis.spectral_flux` of a study whose system is sound."""
    system, own = study.system.spec, study.observables
    if study.analysis.spectral_flux and (reason := _why_no_spectrum(study)):
        yield "analysis.spectral_flux", f"{reason}. Remove it."
    if own and (reason := _why_no_observables(study)):
        yield "observables", f"{reason}. Remove them."
        return
    if len(own) > MOST_OBSERVABLES:
        yield "observables", f"A study takes {MOST_OBSERVABLES} at most. Remove some."
        return
    for name, text in own.items():
        if not NAME.fullmatch(name):
            cure = "Start with a letter, and use up to 30 letters, digits and '_'."
            yield "observables", f"{name!r:.60} cannot name an observable. {cure}"
        elif name in (*BUILT_IN, "J_tot"):
            yield f"observables.{name}", "nessflow has an observable of this name. Rename yours."
        elif reason := _why_unsound(OwnFormula("", text), system):
            yield f"observables.{name}", reason


def basis_faults(study: Study) -> Iterator[Fault]:
    """Check the powers in a basis whose observables are all sound."""
    system = study.system.spec
    lacks_pressure = system.is_ring and system.pressure is None and not system.onsite
    for index, formula in enumerate(basis_formulas(study)):
        if lacks_pressure and formula.name.partition("^")[0] == "J_av":
            cure = "Give the ring a `pressure`, or write the flux as an observable of your own."
            yield f"analysis.basis[{index}]", f"Beside own observables it needs P. {cure}"
        elif formula.power > 1 and (reason := _why_unsound(formula, system)):
            yield f"analysis.basis[{index}]", reason


def _why_no_spectrum(study: Study) -> str:
    system = study.system.spec
    if not system.has_fast_loop:
        return f"It is measured only for the kind chain, not {system.kind}"
    has_swaps = system.bulk_noise and system.bulk_noise.swaps
    return "The heat that bulk_noise.swaps carry in jumps has no frequency" if has_swaps else ""


def _why_no_observables(study: Study) -> str:
    system = study.system.spec
    if not system.has_fast_loop:
        return f"Their drift and noise are derived for the kind chain, and not for {system.kind}"
    if system.bulk_noise:
        return "Their drift and noise are derived without the flips and swaps of bulk_noise"
    is_euler = study.run.integrator != "splitting"
    return "Their noise is derived for the splitting, and not for euler_maruyama" * is_euler


def _why_unsound(formula: OwnFormula, chain: Any) -> str:
    return _verdict(formula, chain, repr(chain.loop_variant))


@lru_cache(maxsize=256)
def _verdict(formula: OwnFormula, chain: Any, kinds: str) -> str:
    """The `kinds` keep apart the cached results of potentials with equal parameters."""
    from nessflow.simulation.observables.calculus import ito_terms  # SymPy loads slowly
    from nessflow.simulation.observables.numeric import ChainFunction

    try:
        u = ChainFunction.of(formula, chain)
        ito_terms(u.expression, u.symbols)
    except NessflowError as error:
        return str(error)
    q, p = u.trial_states()
    values = u(q, p)
    if not np.isfinite(values).all():
        return (
            "It is not a finite number in ordinary states. Divide by nothing that is zero, such as "
            "i. Momenta and displacements take both signs, so square them within log and sqrt."
        )
    rounding = UNCHANGED * np.abs(values).max()
    cancels = np.abs(values).max() < UNCHANGED and np.abs(u(q + 0.7, p)).max() < UNCHANGED
    if np.ptp(values) <= rounding or (
        cancels and chain.is_ring
    ):  # as the sum of all stretches does
        return "It is a constant, and so has no fluctuations to analyse. Let it depend on q or p."
    is_held = chain.boundary == "fixed" or any(part.onsite for part in chain.parts)
    if not is_held and not np.allclose(u(q + 0.7, p), values, 0, 1e3 * rounding):
        turn = 2 * np.pi * any(is_periodic(part.potential) for part in chain.parts)
        if not (turn and np.allclose(u(q + turn, p), values, 0, 1e3 * rounding)):
            return (
                "It changes if the whole chain moves. Without walls or pinning the chain "
                "wanders off, so this has no steady state. Use differences, such as q[1] - q[0]."
            )
    return ""
