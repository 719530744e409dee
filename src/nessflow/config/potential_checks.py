"""Check that each potential of a system can be simulated, and has a lowest energy."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from nessflow.config.fields import Fault
from nessflow.config.systems import Chain, Graph, Lattice, Oscillators, Particles
from nessflow.errors import NessflowError
from nessflow.simulation.particles.potentials import PAIRS
from nessflow.simulation.potential_base import (
    BOND_METHODS,
    PAIR_METHODS,
    VECTOR_METHOD,
    outwards,
    require_methods,
    scaled,
)
from nessflow.simulation.potentials import BONDS, ONSITE
from nessflow.storage.parameters import FORMULA, potential_from_plain

DEEPEST_FALL = 100  # a formula that ends this far below its start is taken to fall for ever
HIGH_BARRIER = 25  # times the hottest temperature; a pole behind such a barrier is out of reach
ZOOMS = 10  # on each minimum, by a factor of 4 each, to tell it from a pole


def potential_faults(system: Oscillators | Particles, hottest: float) -> Iterator[Fault]:
    """Check the bonds and the pinning of a system, and those of each of its segments.

    `hottest` is the highest temperature of any bath. The keys are those within the system.
    """
    segments = enumerate(dict(system).get("segments") or [])
    for prefix, owner in {"": system, **{f"segments[{i}].": each for i, each in segments}}.items():
        for role in ("potential", "onsite"):
            if not (given := dict(owner).get(role)):
                continue
            key = prefix + role
            if (
                given.kind == "fpu"
                and given.beta <= 0
                and (given.beta or given.alpha or given.k <= 0)
            ):
                yield f"{key}.beta", "This potential has no lowest energy. Set beta above 0."
            try:
                _try_out(system, role, given, HIGH_BARRIER * hottest)
            except NessflowError as error:
                yield key + (".energy" if given.kind == FORMULA else ""), str(error)


def _try_out(system: Oscillators | Particles, role: str, given: Any, reach: float) -> None:
    if isinstance(system, Particles):
        require_methods(PAIRS[given.kind], *PAIR_METHODS)
        return
    is_pinning = role == "onsite"
    potential = potential_from_plain(given.model_dump(), ONSITE if is_pinning else BONDS)
    acts_on_vectors = is_pinning and isinstance(system, Lattice | Graph) and system.axes > 1
    if given.kind == FORMULA:
        if acts_on_vectors:
            raise NessflowError("A formula acts on one component. Set system.components to 1.")
        _probe(potential, 0.0 if is_pinning else system.spacing, reach)
    require_methods(potential, *BOND_METHODS, *([VECTOR_METHOD] if acts_on_vectors else []))
    if isinstance(system, Chain):  # its loop scales the potential by dt²
        scaled(potential, 0.5)


def _probe(formula: Any, length: float, reach: float) -> None:
    """`length` is r at the start, where x = 0. A barrier above `reach` is never crossed."""
    try:
        start, force = formula.energy(0.0, length), formula.slope(0.0, length)
    except (ArithmeticError, ValueError):
        start = force = math.nan
    if not math.isfinite(start + force):
        raise NessflowError(
            f"It has no finite value and slope at x = 0 and r = {length:g}, where each run starts. "
            "Write a bond's length as r, and its stretch as x."
        )
    for sign, way in ((1, "positive"), (-1, "negative")):
        stretches, energies = zip((0.0, start), *outwards(formula, length, sign), strict=True)
        if len(energies) == 1:
            raise NessflowError(
                f"It has no value at any {way} x. Under a root, a "
                "logarithm or a power that is not whole, write abs(x)."
            )
        if min(energies) == energies[-1] < start - DEEPEST_FALL:
            raise NessflowError(
                f"It has no lowest energy, since it keeps falling at {way} x. Add a term that "
                "rises faster, such as b*x**4."
            )
        if pole := _open_pole(lambda x: formula.energy(x, length + x), stretches, energies, reach):
            raise NessflowError(
                f"It has no lowest energy, since it falls to minus infinity at x = {pole:.3g}. "
                "Remove the term that does so, or put a high barrier before it."
            )


def _open_pole(
    energy: Callable[[float], float],
    stretches: Sequence[float],
    energies: Sequence[float],
    reach: float,
) -> float | None:
    """Find a stretch at which V falls to minus infinity, with no high barrier on the way there.

    A Buckingham potential has such a pole at r = 0, but behind a barrier that is never crossed.
    """
    for i in range(1, len(energies) - 1):
        if energies[i] > energies[0] + reach:
            break
        if energies[i - 1] > energies[i] < energies[i + 1]:
            x, step = stretches[i], stretches[i + 1] - stretches[i]
            with suppress(ValueError, OverflowError):
                try:
                    for _ in range(ZOOMS):
                        step /= 4
                        x = min((x + n * step for n in range(-4, 5)), key=energy)
                except ZeroDivisionError:
                    return x
                if energy(x) < energies[i] - DEEPEST_FALL * (1 + abs(energies[i])):
                    return x
    return None
