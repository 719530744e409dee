"""Say in words what a study simulates, for the first lines of its summary and of the page."""

import re
from collections.abc import Sequence

from nessflow.config.model import Study
from nessflow.config.runs import replicas
from nessflow.config.sweeps import points_of
from nessflow.config.systems import Chain

NUMBER = re.compile(r"(-?\d[\d.]*(?:e[+-]\d+)?(?<!\.))")
MOST_LISTED = 5  # values of a swept number; of more, only the range is given
PAPER_S_CHAIN = Chain(sites=256, potential={"kind": "lennard_jones", "epsilon": 0.2, "sigma": 1})
PAPER_S_BATHS = {(1, 1), (1, 1.1), (5, 5.25), (1, 5), (5, 9)}  # those for which it prints numbers


def described(study: Study) -> str:
    """Describe the system and the run in two sentences."""
    parts = [point.study for point in points_of(study)]
    system, run = _merged([part.system.description for part in parts]), study.run
    if study.analysis.only == "exact":
        return f"{system}. It is solved exactly."
    if study.is_steered:
        aim = "κ" if study.system.has_heat_baths else "the Green-Kubo integral, if there is one"
        aim = "the flux" if any(part.system.spec.is_forced for part in parts) else aim
        return (
            f"{system}. Each run is chosen for an error of {100 * run.target_error:g} % in {aim}."
        )
    count = max(map(replicas, parts))
    runs = f"{count} independent runs" if count > 1 else "one run"
    return f"{system}. Each case has {runs} of duration {run.duration:.12g}, at dt = {run.dt:g}."


def repeats_the_paper(study: Study) -> bool:
    """Tell whether it has the paper's chain, at temperatures for which the paper prints numbers."""
    is_same = not study.sweep and dict(study.system) == dict(PAPER_S_CHAIN)
    return is_same and any((case.T_L, case.T_R) in PAPER_S_BATHS for case in study.cases)


def _merged(texts: Sequence[str]) -> str:
    """Join the descriptions of a sweep's points, which differ only in some of their numbers."""
    pieces = []
    for variants in zip(*map(NUMBER.split, texts), strict=False):
        *others, last = dict.fromkeys(variants)
        if len(others) >= MOST_LISTED:
            pieces.append(f"{min(variants, key=float)} to {max(variants, key=float)}")
        else:
            pieces.append(f"{', '.join(others)} or {last}" if others else last)
    return "".join(pieces)
