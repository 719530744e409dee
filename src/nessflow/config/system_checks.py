"""Check that a study's `system` is physically sound, and that its other options suit it."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import singledispatch

import numpy as np

from nessflow.config.chain_checks import chain_faults, chain_option_faults
from nessflow.config.fields import Fault
from nessflow.config.model import Study
from nessflow.config.observables import basis_faults, observable_faults
from nessflow.config.potential_checks import potential_faults
from nessflow.config.rings import closure_faults, forcing_option_faults, gibbs_faults
from nessflow.config.solvable import UNDAMPED_MODE, why_unsolvable
from nessflow.config.systems import Chain, Graph, Kind, Lattice, Particles
from nessflow.simulation.network.topology import NAMED_LEVELS, distances
from nessflow.simulation.potential_base import VECTOR_METHOD
from nessflow.simulation.potentials import BONDS

MOST_IN_BASIS = 6
HIGHEST_POWER = 6


def system_faults(study: Study) -> list[Fault]:
    """Check the potentials, geometry and baths, and the cases and options that depend on them."""
    system, hottest = study.system, max((max(c.T_L, c.T_R) for c in study.cases), default=1)
    found = [*potential_faults(system, hottest), *_faults_of_kind(system)]
    inner = [(f"system.{key}", text) for key, text in found] or [*_closed_or_forced(study)]
    is_sound, inner = not inner, inner or [*_only(study)]
    own = [*_basis(study), *(observable_faults(study) if is_sound else ())]
    own = own or [*(basis_faults(study) if is_sound else ())]
    return [*inner, *_cases(study), *_options(study), *own, *_response(study)]


def _closed_or_forced(study: Study) -> Iterator[Fault]:
    if isinstance(study.system, Chain):
        found = [(f"system.{key}", text) for key, text in closure_faults(study.system)]
        yield from found or [*gibbs_faults(study), *forcing_option_faults(study)]


@singledispatch
def _faults_of_kind(system: Kind) -> Iterator[Fault]:
    """Each kind of system may register checks of the keys that only it has."""
    yield from ()


_faults_of_kind.register(chain_faults)


@_faults_of_kind.register
def _graph(system: Graph) -> Iterator[Fault]:
    yield from [*_edges(system), *_baths(system)] or [*_vectors(system)] or _modes(system)


@_faults_of_kind.register
def _lattice(system: Lattice) -> Iterator[Fault]:
    if system.sides == "periodic" and min(system.width, default=3) < 3:
        yield (
            "sides",
            "Periodic sides need a width of at least 3. Widen it, or choose free or fixed.",
        )
    yield from _vectors(system)


def _vectors(system: Lattice | Graph) -> Iterator[Fault]:
    """Check that the bond suits vector displacements, and that the masses match the sites."""
    bond = system.potential
    is_even = hasattr(BONDS.get(bond.kind), VECTOR_METHOD) and not dict(bond).get("alpha")
    if system.axes > 1 and not is_even:
        yield (
            "potential",
            "A bond between vectors is V(|δq|), which makes sense for harmonic, and for fpu with "
            "alpha = 0. Choose one of these, or set system.components to 1. A potential of "
            f"your own needs the method {VECTOR_METHOD}.",
        )
    if isinstance(system.masses, list) and len(system.masses) != system.count:
        given = len(system.masses)
        yield "masses", f"There are {given} for {system.count} sites. Give one, or one for each."


def _edges(system: Graph) -> Iterator[Fault]:
    seen: dict[frozenset[int], int] = {}
    for index, edge in enumerate(system.edges):
        if edge[0] == edge[1]:
            yield f"edges[{index}]", f"It joins site {edge[0]} to itself. Remove it."
        elif (first := seen.setdefault(frozenset(edge), index)) < index:
            yield (
                f"edges[{index}]",
                f"It repeats edges[{first}]. An edge has no direction: remove it.",
            )
    named = {site for edge in system.edges for site in edge}
    if len(named) < system.count:
        lost = min(set(range(len(named))) - named)
        yield "edges", f"No edge has site {lost}. Number the sites from 0, without gaps."
    elif len(far := np.flatnonzero(np.isinf(distances(system.edges, [0])))):
        yield "edges", f"No path leads from site 0 to site {far[0]}. Join the parts."


def _baths(system: Graph) -> Iterator[Fault]:
    counts = Counter(bath.site for bath in system.baths)
    for index, bath in enumerate(system.baths):
        if bath.site >= system.count:
            yield f"baths[{index}].site", f"The sites are 0 to {system.count - 1}. Choose one."
        elif counts.pop(bath.site, None) is None:
            yield f"baths[{index}].site", f"Site {bath.site} has a bath already. Keep one."
    given, named = {bath.temperature for bath in system.baths}, {*NAMED_LEVELS}
    if len(system.baths) < 2:
        yield "baths", "Heat needs two baths to flow between. Add one."
    elif given & named and given != named:
        yield "baths", "Give all temperatures as numbers, or some as T_L and the rest as T_R."


def _modes(system: Graph) -> Iterator[Fault]:
    """Refuse a harmonic graph with a normal mode that no bath damps."""
    if why_unsolvable(replace(system.spec, components=1)) == UNDAMPED_MODE:
        yield (
            "baths",
            "A normal mode of this harmonic graph leaves every bath's site at rest, so there is no "
            "one steady state. Add a bath, break the symmetry by the masses, or use fpu bonds.",
        )


@_faults_of_kind.register
def _box(system: Particles) -> Iterator[Fault]:
    if system.side < 2 * (cutoff := system.potential.cutoff) * (1 - 1e-12):
        least = math.ceil(system.density * (2 * cutoff) ** system.dimensions)
        yield (
            "particles",
            f"The side of the box, {system.side:.3g}, is less than twice the potential's cutoff. "
            f"Take at least {least} particles.",
        )


def _cases(study: Study) -> Iterator[Fault]:
    system = study.system
    if not study.cases:
        yield "cases", "This is required. Add it."
    elif system.temperatures and "cases" in study.model_fields_set:
        yield (
            "cases",
            "The baths give their temperatures as numbers. Remove it, or write T_L and T_R there.",
        )
    for index, case in enumerate(study.cases):
        if not system.has_heat_baths and case.T_L != case.T_R:
            name = "A ring has no baths, and so" if system.is_ring else system.kind
            yield f"cases[{index}].T_R", f"{name} has one temperature. Write {{T: {case.T_L:g}}}."


def _only(study: Study) -> Iterator[Fault]:
    only, system = study.analysis.only, study.system
    if only == "exact" and (reason := why_unsolvable(system.spec)):
        yield "analysis.only", f"There is no exact solution: {reason}. Remove it, to simulate."
    elif only == "exact" and study.analysis.spectral_flux and system.spec.bulk_noise:
        yield "analysis.spectral_flux", "It has no exact solution with bulk_noise. Remove it."
    elif only and not system.has_flux:
        yield "analysis.only", f"{system.kind} has no heat flux. Remove it."
    elif (
        only == "exact" and not study.has_run and (study.analysis.basis or study.analysis.response)
    ):
        yield "run", "A basis or a response needs its time grid. Add it."


def _options(study: Study) -> Iterator[Fault]:
    system, run, analysis = study.system, study.run, study.analysis
    if isinstance(system, Chain):
        yield from chain_option_faults(system, study)
    else:
        for key, is_asked in {
            "run.integrator": run.integrator != "splitting",
            "run.precision": run.precision == "mixed",
            "analysis.response": analysis.response,
        }.items():
            if is_asked:
                yield key, f"This choice is for the kind chain, not {system.kind}. Remove it."
    if not system.has_flux and analysis.model_dump(exclude_unset=True).get("green_kubo_at"):
        yield "analysis.green_kubo_at", f"{system.kind} has no heat flux. Remove it."


def _basis(study: Study) -> Iterator[Fault]:
    basis, system = study.analysis.basis, study.system
    known = (*system.observables, *study.observables)
    if len(basis) > MOST_IN_BASIS:
        yield "analysis.basis", f"It holds {MOST_IN_BASIS} terms at most. Remove some."
    for index, term in enumerate(basis):
        key, (name, _, power) = f"analysis.basis[{index}]", term.partition("^")
        if name not in known or not re.fullmatch(rf"\w+(\^[2-{HIGHEST_POWER}])?", term):
            names = ", ".join(known)
            yield (
                key,
                f"{term!r} is none of {names}, nor a power from 2 to {HIGHEST_POWER} of one.",
            )
        elif power and name in system.unsteady_noise:
            yield (
                key,
                f"The strength of {name}'s noise varies, and is not recorded. Remove its powers.",
            )
        elif basis.index(term) < index:
            yield key, f"{term} repeats analysis.basis[{basis.index(term)}]: remove it."


def _response(study: Study) -> Iterator[Fault]:
    if not (response := study.analysis.response):
        return
    if not response.steps:
        yield "analysis.response", "It names no step. Add force or temperature, with its size."
    if study.run.integrator != "splitting":
        yield "analysis.response", "The perturbed runs use the splitting. Remove run.integrator."
    held = [case.T_L if response.bath == "left" else case.T_R for case in study.cases]
    if held and (response.temperature or 0) >= min(held):
        yield (
            "analysis.response.temperature",
            f"The step goes both ways. Keep it well below {min(held):g}.",
        )
