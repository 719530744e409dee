"""Expand a study into the points of its sweep, each of which is a study of a single system."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import Any

from pydantic import ValidationError

from nessflow.config.fields import Fault, repeats
from nessflow.config.model import Case, Study, own_case
from nessflow.storage.results import CaseLabel

SITES = "sites"
MOST_KEYS, MOST_POINTS = 3, 1000


@dataclass(frozen=True)
class SweepPoint:
    """One value of each swept key. A study without a sweep is a single point, with no values."""

    values: dict[str, float]  # by the key's path in the system, such as `potential.beta`
    study: Study  # with these values in its system

    def __str__(self) -> str:
        return ", ".join(f"{key} = {value:.12g}" for key, value in self.values.items())

    def label(self, baths: Case) -> CaseLabel:
        """Name the case at a pair of temperatures, such as `N64_potential.beta=1_TL1_TR2`."""
        others = {key: value for key, value in self.values.items() if key != SITES}
        sites = int(self.values[SITES]) if SITES in self.values else None
        words = ([f"N{sites}"] if sites else []) + [f"{key}={v:.12g}" for key, v in others.items()]
        name, has_two_baths = "_".join([*words, baths.name]), self.study.system.has_heat_baths
        return CaseLabel(name, baths.T_L, baths.T_R, sites, others, has_two_baths)


def points_of(study: Study) -> list[SweepPoint]:
    """List every combination of a study's swept values and sizes. The last key varies fastest."""
    swept, points = _swept(study), []
    for combination in product(*swept.values()):
        values = dict(zip(swept, combination, strict=True))
        words = [f"{'N' if key == SITES else key}={value:.12g}" for key, value in values.items()]
        changes: dict[str, Any] = {
            "name": " ".join([study.name, *words]),
            "system": _system(study, values),
        }
        if "cases" not in study.model_fields_set:
            changes["cases"] = own_case(changes["system"])
        point = Study.model_construct(
            study.model_fields_set, **dict(study) | changes | {"sweep": {}}
        )
        points.append(SweepPoint(values, point))
    return points


def sweep_faults(study: Study) -> Iterator[Fault]:
    """Check that each swept key is a number of the system, which can take each of its values."""
    sizes, swept = getattr(study.system, SITES, None), _swept(study)
    if len(swept) < len(study.sweep) + isinstance(sizes, list):
        yield "sweep", "A key is swept twice, here or as a list in the system. Keep one."
    elif len(swept) > MOST_KEYS or math.prod(map(len, swept.values())) > MOST_POINTS:
        yield "sweep", f"It takes {MOST_KEYS} keys and {MOST_POINTS} combinations at most."
    else:
        for path, values in swept.items():
            key = "system.sites" if path == SITES and isinstance(sizes, list) else f"sweep.{path}"
            yield from repeats(key, [f"{value + 0.0:.12g}" for value in values], "remove it")
            if reason := next(filter(None, (_refusal(study, path, v) for v in values)), None):
                yield key, reason


def _swept(study: Study) -> dict[str, Sequence[float]]:
    """`segments[1].sites`, as messages write it, and `system.sites` are understood too."""
    sizes = getattr(study.system, SITES, None)
    return ({SITES: sizes} if isinstance(sizes, list) else {}) | {
        re.sub(r"\[(\d+)\]", r".\1", path).removeprefix("system."): values
        for path, values in study.sweep.items()
    }


def _refusal(study: Study, path: str, value: float) -> str | None:
    with suppress(LookupError, TypeError):
        try:
            if re.fullmatch(r"[\w.]{1,60}", path):
                _system(study, {path: value})
                return None
        except ValidationError as error:
            first = error.errors()[0]
            if first["type"].startswith(("greater", "less", "int_")):
                return f"{first['msg'].replace('Input should', 'Should')}, not {value!r}."
    numbers = ", ".join([*_numbers(study.system.model_dump())][:20])
    return f"It is no number of the system. Those that it has are {numbers}."


def _system(study: Study, values: dict[str, float]) -> Any:
    """Validate the system anew, with these values in it."""
    if not values:
        return study.system
    plain = study.system.model_dump(exclude_unset=True)
    for path, value in values.items():
        *parents, last = (int(part) if part.isdecimal() else part for part in path.split("."))
        section = plain
        for parent in parents:
            section = (
                section.setdefault(parent, {}) if isinstance(section, dict) else section[parent]
            )
        section[last] = value
    return type(study.system).model_validate(plain)


def _numbers(plain: Any, path: str = "") -> Iterator[str]:
    """Yield the path of each number. Long lists, such as a graph's edges, are left out."""
    if isinstance(plain, list) and len(plain) <= 4:
        plain = dict(enumerate(plain))
    if isinstance(plain, dict):
        for key, value in plain.items():
            yield from _numbers(value, f"{path}.{key}")
    elif isinstance(plain, int | float):
        yield path[1:]
