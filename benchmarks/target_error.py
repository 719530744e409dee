"""Test whether the errors of steered runs cover the true κ at dt → 0, and count what they cost.

Usage: target_error.py [SEEDS] [NAME...]. A harmonic chain is held to its exact solution. Any other
is held to one long run at a third of the chosen step, whose error is under a quarter of the target.
"""

import math
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from nessflow.config.model import ChosenStudy
from nessflow.config.runs import noise_frequency, run_spec, system_spec
from nessflow.config.solvable import why_unsolvable
from nessflow.estimators.numbers import plus_minus
from nessflow.estimators.resampling import Z_95, Estimate
from nessflow.simulation.runner import Simulation
from nessflow.stages.exact import solve_exactly
from nessflow.stages.settings import ExactSettings, WindowSettings
from nessflow.steering.grid import rung
from nessflow.steering.run import RunChoice
from nessflow.steering.step import NO_BURST
from nessflow.storage.ensemble import Ensemble
from nessflow.storage.shards import Header

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from steering import Steered, kappa_of, one_case

REFERENCE_SEED, LONGER, FINER = 10**6, 18, 3


def chain(kind: str, sites: int = 16, **more: Any) -> dict[str, Any]:
    keys = {key: more.pop(key) for key in ("k", "beta") if key in more}
    return {"sites": sites, "boundary": "fixed", "potential": {"kind": kind, **keys}} | more


QUARTIC, PINNED = ({"onsite": {"kind": kind}} for kind in ("quartic", "harmonic"))
# The system, the baths and the target.
CASES: dict[str, tuple[dict[str, Any], tuple[float, float], float]] = {
    "harmonic": (chain("harmonic"), (1, 2), 0.01),
    "harmonic, 0.3 %": (chain("harmonic"), (1, 5), 0.003),
    "stiff": (chain("harmonic", k=100), (1, 3), 0.01),
    "soft": (chain("harmonic", k=0.01, friction=0.1), (1, 3), 0.01),
    "strong baths": (chain("harmonic", 8, friction=10), (1, 5), 0.01),
    "weak baths": (chain("harmonic", 8, friction=0.003), (1, 3), 0.02),
    "masses": (chain("harmonic", masses={"pattern": [0.3, 2]}), (1, 3), 0.01),
    "flips": (chain("harmonic", 8, bulk_noise={"flips": 2}), (1, 5), 0.01),
    "flips, long": (chain("harmonic", 48, **PINNED, bulk_noise={"flips": 0.5}), (1, 2), 0.04),
    "swaps": (chain("harmonic", bulk_noise={"swaps": 1}), (1, 3), 0.01),
    "Green-Kubo": (chain("harmonic"), (1, 1), 0.03),
    "Green-Kubo, free ends": (chain("harmonic", 32, boundary="free"), (2, 2), 0.015),
    "Green-Kubo, phi4": (chain("harmonic", **QUARTIC), (1, 1), 0.02),
    "FPU, cold": (chain("fpu"), (0.05, 0.15), 0.01),
    "FPU": (chain("fpu", 32), (1, 2), 0.01),
    "FPU, hot": (chain("fpu"), (20, 60), 0.01),
    "phi4, cold": (chain("harmonic", **QUARTIC), (0.1, 0.3), 0.01),
    "phi4": (chain("harmonic", 32, **QUARTIC), (1, 2), 0.01),
    "phi4, hot": (chain("harmonic", 8, **QUARTIC), (5, 15), 0.01),
    "rotors, cold": (chain("rotor", boundary="free"), (0.2, 0.4), 0.01),
    "rotors, hot": (chain("rotor", 8, boundary="free"), (1, 3), 0.02),
    "Lennard-Jones, cold": (chain("lennard_jones"), (0.05, 0.15), 0.01),
    "Lennard-Jones, hot": (chain("lennard_jones", spacing=2), (1, 5), 0.01),
    "Toda, cold": (chain("toda"), (0.1, 0.3), 0.01),
    "Toda, hot": (chain("toda", 64), (5, 15), 0.01),
    "Toda, long": (chain("toda", 1024), (5, 15), 0.02),
    "FPU, nearly harmonic": (chain("fpu", 512, beta=0.02), (1, 3), 0.02),
    "slow": (chain("harmonic", 48, **QUARTIC, friction=0.05), (3, 9), 0.05),
    "Nosé-Hoover": (chain("fpu") | {"kind": "nose_hoover"}, (1, 5), 0.01),
}


def truth(name: str, steered: Steered) -> Estimate:
    system, baths, _ = CASES[name]
    study, choice = one_case(system, baths), steered.state.choice
    if not why_unsolvable(study.system.spec):
        exact = solve_exactly(ExactSettings(system_spec(study, 1), *baths))["exact"]
        return Estimate(exact["kappa"].item(), 0.0)
    grid = choice.schedule
    longer = rung(grid.dt / FINER, FINER * grid.steps_per_sample, LONGER * choice.duration, 100)
    study = ChosenStudy.of(study, RunChoice(longer, choice.replicas, choice.boost, NO_BURST))
    spec, every = run_spec(study, study.cases[0], REFERENCE_SEED), range(choice.replicas)
    ensemble = Ensemble.of(Simulation(spec, every).recording(), Header.of(spec, every))
    return kappa_of(ensemble, WindowSettings(None, noise_frequency(study)))


def calibrate(name: str, seeds: int) -> tuple[str, list[bool]]:
    system, baths, target = CASES[name]
    study = one_case(system, baths, target_error=target)
    exact = truth(name, first := Steered(study, 1))
    rows = []
    for seed in range(1, seeds + 1):
        run = Steered(study, seed) if seed > 1 else first
        kappa, state = run.kappa, run.state
        is_reached = state.measured.is_steady and state.measured.error <= target
        rows.append(
            (
                kappa.value,
                kappa.err,
                is_reached,
                state.choice.schedule.dt,
                state.steps,
                len(run.states),
            )
        )
    values, errors, reached, steps, work, rounds = np.array(rows).T
    covered = np.abs(values - exact.value) <= Z_95 * np.hypot(errors, exact.err)
    scatter = math.hypot(values.std(ddof=1) / seeds**0.5, exact.err)
    bias = plus_minus(100 * (values.mean() / exact.value - 1), 100 * scatter / exact.value)
    # The steps that dt = 0.01 would take for the target, if their number were known beforehand.
    variance = np.mean((values - values.mean()) ** 2) * seeds / (seeds - 1) / exact.value**2
    cells = (
        name,
        f"{100 * target:g}",
        f"{np.median(steps):g}",
        bias,
        f"{100 * covered.mean():.0f}",
        f"{100 * reached.mean():.0f}",
        f"{rounds.mean():.1f}",
        f"{work.mean():.2g}",
        f"{100 * variance**0.5:.2f}",
    )
    return f"| {' | '.join(cells)} |", [*covered]


if __name__ == "__main__":
    seeds, names = int(sys.argv[1]) if sys.argv[1:] else 100, sys.argv[2:] or [*CASES]
    print("| Chain | Target | dt | Bias | Covered | Reached | Rounds | Steps | Scatter |")
    every = []
    with ProcessPoolExecutor(2) as pool:
        for line, covered in pool.map(calibrate, names, [seeds] * len(names)):
            print(line, flush=True)
            every += covered
    print(f"Covered in all: {100 * np.mean(every):.1f} % of {len(every)} runs")
