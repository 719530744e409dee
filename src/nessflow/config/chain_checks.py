"""Check a chain's masses and segments, and that the options of its study suit it."""

from collections.abc import Iterator
from typing import Any

from nessflow.config.chain_parts import MassRule
from nessflow.config.fields import Fault
from nessflow.config.model import Study
from nessflow.config.runs import FEWEST_REALISATIONS
from nessflow.config.systems import Chain

FEWEST_SITES = 3
MOST_JUMPS_PER_STEP = 0.5  # of a site; those within one step are all made at the same instant


def chain_faults(chain: Chain) -> Iterator[Fault]:
    """Check that a chain's sites, bonds and masses are all given, and fit together."""
    segments = chain.segments or []
    sites = chain.sites or sum(part.sites for part in segments)
    if not sites:
        yield "sites", "This is required. Add it, or give `segments`."
    elif chain.sites and segments:
        yield "sites", "The segments give the sites. Remove it."
    elif sites < FEWEST_SITES:
        yield "segments", f"A chain needs at least {FEWEST_SITES} sites. Add some."
    if not chain.potential and not segments:
        yield "potential", "This is required. Add it."
    yield from _masses("masses", chain.masses, sites)
    for index, part in enumerate(segments):
        if not (part.potential if "potential" in part.model_fields_set else chain.potential):
            yield f"segments[{index}].potential", "This is required. Add it here, or to the system."
        yield from _masses(f"segments[{index}].masses", part.masses, part.sites)
    if len({rule.realisations for rule in chain.random_masses} - {None}) > 1:
        yield "segments", "Their masses differ in `realisations`. Give the same number in each."


def _masses(key: str, masses: Any, sites: int) -> Iterator[Fault]:
    if isinstance(masses, list) and sites and len(masses) != sites:
        cure = "Give one for each, or write {pattern: [...]} to repeat them."
        yield key, f"There are {len(masses)} for {sites} sites. {cure}"
    if not isinstance(masses, MassRule):
        return
    if bool(masses.pattern) == bool(masses.uniform):
        yield key, "Give either `pattern` or `uniform`."
    elif masses.uniform and masses.uniform[0] > masses.uniform[1]:
        yield f"{key}.uniform", "The bounds are in the wrong order. Put the lower one first."
    elif masses.pattern and masses.realisations:
        yield f"{key}.realisations", "A pattern is not random. Remove it."
    elif 1 < (masses.realisations or 1) < FEWEST_REALISATIONS:
        yield (
            f"{key}.realisations",
            f"So few give no error from their scatter. Take at least {FEWEST_REALISATIONS}, or 1 "
            "to study a single sample.",
        )


def chain_option_faults(chain: Chain, study: Study) -> Iterator[Fault]:
    """Refuse the options that bulk noise, segments or random masses rule out."""
    run, analysis, noise = study.run, study.analysis, chain.bulk_noise
    if rate := noise and noise.flips + 2 * noise.swaps:
        for key, is_asked in {
            "run.integrator": run.integrator != "splitting",
            "analysis.basis": analysis.basis,
            "analysis.response": analysis.response,
        }.items():
            if is_asked:
                yield key, "This choice is for chains without bulk_noise. Remove it."
        if analysis.only != "exact" and rate * (run.dt or 0) > MOST_JUMPS_PER_STEP:
            longest = MOST_JUMPS_PER_STEP / rate
            yield "run.dt", f"It is too long for this bulk_noise. Keep it at or below {longest:g}."
    elif analysis.response and (chain.segments or chain.random_masses):
        yield (
            "analysis.response",
            "The perturbed runs take no segments or random masses. Remove it.",
        )
