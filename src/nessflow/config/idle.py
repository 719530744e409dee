"""Keys that are valid, but do nothing in their study. They are warned of, and never refused."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from nessflow.config.model import Study
from nessflow.config.observables import is_solvable, own_formulas
from nessflow.config.runs import realisations
from nessflow.config.sweeps import points_of

OF_SURROGATES = ("kernel", "path_duration")
OF_SIMULATIONS = ("window", "dt_bias", "green_kubo_at")
OF_EXACT_DYNAMICS = ("fit_lag", "max_lag", "basis", "response")
OF_THE_INTEGRATOR = (
    "initial_temperature",
    "integrator",
    "precision",
    "shard_size",
    "target_error",
    "max_core_hours",
)


def idle_keys(study: Study) -> list[str]:
    """Say in a sentence each which keys of a valid study have no effect, and why."""
    return [
        f"{', '.join(keys)} {'has' if len(keys) == 1 else 'have'} no effect, since {reason}"
        for keys, reason in (*_under_only(study), *_under_segments(study), *_without_baths(study))
        if keys
    ]


def _given(section: Any, name: str, *keys: str) -> list[str]:
    """An empty or false value asks for nothing, so it is not idle."""
    return [f"{name}.{k}" for k in keys if k in section.model_fields_set and getattr(section, k)]


def _under_only(study: Study) -> Iterator[tuple[list[str], str]]:
    analysis = study.analysis
    if analysis.only == "transport":
        lag = () if analysis.basis or analysis.response else ("fit_lag",)
        yield _given(analysis, "analysis", *OF_SURROGATES, *lag), "`only: transport` fits no kernel"
    if analysis.only == "exact":
        keys = _given(analysis, "analysis", *OF_SURROGATES, *OF_SIMULATIONS)
        yield keys + _given(study.run, "run", *OF_THE_INTEGRATOR), "`only: exact` simulates nothing"
        keys, first = _given(analysis, "analysis", *OF_EXACT_DYNAMICS), points_of(study)[0].study
        system = first.system.spec
        if realisations(first) > 1 or system.bulk_noise:
            keys += ["observables"] * bool(study.observables)
            yield keys, "with random masses or bulk noise only the steady state is solved"
            return
        if not study.has_run:
            yield keys, "without a full `run` there are no times for exact correlations"
        yield (
            [f"observables.{u.name}" for u in own_formulas(first) if not is_solvable(u, system)],
            "the exact solver takes only linear and quadratic formulas, and no pressure",
        )


def _without_baths(study: Study) -> Iterator[tuple[list[str], str]]:
    systems = [point.study.system.spec for point in points_of(study)]
    green_kubo = _given(study.analysis, "analysis", "green_kubo_at")
    if systems[0].is_ring:
        swept = [f"sweep.{key}" for key in study.sweep if "friction" in key]
        yield _given(study.system, "system", "friction") + swept, "a ring has no baths"
        yield _given(study.run, "run", "initial_temperature"), "a ring starts in equilibrium at T"
        yield green_kubo, "a ring is its own equilibrium run"
    elif all(system.is_forced for system in systems):
        yield green_kubo, "a chain with a torque has no κ"


def _under_segments(study: Study) -> Iterator[tuple[list[str], str]]:
    system = study.system
    if not dict(system).get("segments"):
        return
    overridden = [
        key
        for key in ("potential", "onsite", "masses")
        if all(key in part.model_fields_set for part in system.segments)
    ]
    points, swept = points_of(study), []
    for key in points[0].values:
        systems = {(_others(p.values, key), _as_simulated(p.study.system.spec)) for p in points}
        if len(systems) == len({others for others, _ in systems}) < len(points):
            swept.append(key)
    yield (
        [f"sweep.{key}" for key in swept],
        "every segment has its own value, so all cases are alike",
    )
    keys = [key for key in overridden if not any(path.startswith(key) for path in swept)]
    yield _given(system, "system", *keys), "every segment has its own"


def _others(values: dict[str, float], key: str) -> tuple[float, ...]:
    return tuple(value for name, value in values.items() if name != key)


def _as_simulated(spec: Any) -> str:
    is_unused = all(part.masses is not None for part in spec.parts)
    return repr(replace(spec, masses=1.0) if is_unused else spec)
