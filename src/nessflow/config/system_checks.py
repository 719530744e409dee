"""Check that a study's `system` is physically sound, and that its other options suit it."""

import math
import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from nessflow.config.fields import Fault
from nessflow.config.model import Study
from nessflow.config.systems import (
    MOST_EXACT_COORDINATES,
    WEAKEST_COUPLING,
    Chain,
    Graph,
    Lattice,
    Oscillators,
    Particles,
)
from nessflow.errors import NessflowError
from nessflow.simulation.network.topology import NAMED_LEVELS, build_network, distances
from nessflow.simulation.potential_base import (
    BOND_METHODS,
    PAIR_METHODS,
    VECTOR_METHOD,
    require_methods,
    scaled,
)
from nessflow.simulation.potentials import BONDS

MOST_IN_BASIS = 6
HIGHEST_POWER = 6


def system_faults(study: Study) -> list[Fault]:
    """Check the potentials, geometry and baths, and the cases and options that depend on them.

    Parameters
    ----------
    study
        One entry of the config's `studies`.

    Returns
    -------
    list
        For each fault, the key within the study and a message that says how to fix it.
    """
    system = study.system
    found: list[Fault] = []
    if isinstance(system, Oscillators):
        found += _bond(system)
    found += _potential_methods(system)
    if isinstance(system, Lattice):
        found += _sides(system)
        found += dict(fault for part in study.sizes for fault in _vectors(part.system)).items()
    if isinstance(system, Graph):
        found += [*_edges(system), *_baths(system)] or [*_vectors(system)] or _modes(system)
    if isinstance(system, Particles):
        found += _box(system)
    inner = [(f"system.{key}", text) for key, text in found]
    return [*inner, *_cases(study), *_options(study), *_basis(study), *_response(study)]


def _bond(system: Oscillators) -> Iterator[Fault]:
    bond = system.potential
    if bond.kind == "fpu" and bond.beta <= 0 and (bond.beta or bond.alpha or bond.k <= 0):
        yield "potential.beta", "This potential has no lowest energy. Set beta above 0."


def _potential_methods(system: Oscillators | Particles) -> Iterator[Fault]:
    """Find the methods that a user's own potential needs for this system, but lacks."""
    spec, is_vector = system.spec, isinstance(system, Lattice | Graph) and system.axes > 1
    needs = {
        "potential": PAIR_METHODS if isinstance(system, Particles) else BOND_METHODS,
        "onsite": (*BOND_METHODS, VECTOR_METHOD) if is_vector else BOND_METHODS,
    }
    for key, methods in needs.items():
        if potential := getattr(spec, key, None):
            try:
                require_methods(potential, *methods)
                if isinstance(system, Chain):  # its loop scales the potential by dt²
                    scaled(potential, 0.5)
            except NessflowError as error:
                yield key, str(error)


def _sides(system: Lattice) -> Iterator[Fault]:
    if system.sides == "periodic" and min(system.width, default=3) < 3:
        yield (
            "sides",
            "Periodic sides need a width of at least 3. Widen it, or choose free or fixed.",
        )


def _vectors(system: Lattice | Graph) -> Iterator[Fault]:
    """Check that the bond suits vector displacements, and that the masses match the sites."""
    bond = system.potential
    is_even = hasattr(BONDS[bond.kind], VECTOR_METHOD) and not dict(bond).get("alpha")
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
    is_testable = system.is_linear and system.count <= MOST_EXACT_COORDINATES
    if is_testable and build_network(system.spec).weakest_coupling() <= WEAKEST_COUPLING:
        yield (
            "baths",
            "A normal mode of this harmonic graph leaves every bath's site at rest, so there is no "
            "one steady state. Add a bath, break the symmetry by the masses, or use fpu bonds.",
        )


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
    elif isinstance(system, Graph) and system.temperatures and "cases" in study.model_fields_set:
        yield (
            "cases",
            "The baths give their temperatures as numbers. Remove it, or write T_L and T_R there.",
        )
    for index, case in enumerate(study.cases):
        if not system.has_flux and case.T_L != case.T_R:
            yield (
                f"cases[{index}].T_R",
                f"{system.kind} has one temperature. Write {{T: {case.T_L:g}}}.",
            )


def _options(study: Study) -> Iterator[Fault]:
    system, run, analysis = study.system, study.run, study.analysis
    if not isinstance(system, Chain):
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
    if len(basis) > MOST_IN_BASIS:
        yield "analysis.basis", f"It holds {MOST_IN_BASIS} terms at most. Remove some."
    for index, term in enumerate(basis):
        key, (name, _, power) = f"analysis.basis[{index}]", term.partition("^")
        if name not in system.observables or not re.fullmatch(
            rf"\w+(\^[2-{HIGHEST_POWER}])?", term
        ):
            names = ", ".join(system.observables)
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
