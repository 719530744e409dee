"""Measure how fast a ring runs, and how often its 95 % intervals hold the exact κ with flips.

The runs take turns, and each ratio is that of the least CPU times, without compiling.
"""

import time
from dataclasses import replace
from typing import Any

import numpy as np
from tabulate import tabulate

from nessflow.config.model import Study
from nessflow.config.runs import run_spec
from nessflow.simulation.runner import Simulation
from nessflow.stages.currents import measure_currents
from nessflow.stages.settings import WindowSettings
from nessflow.stages.steady_state import detect_steady_state
from nessflow.steering.step import NO_BURST
from nessflow.storage.ensemble import Ensemble
from nessflow.storage.shards import Header

CHAINS = [("fpu", 32), ("fpu", 256), ("fpu", 1024), ("fpu", 8192), ("lennard_jones", 256)]
CHAINS += [("phi4", 256)]
SITE_STEPS, REPEATS = 2e8, 5  # of a replica
SEEDS, EXACT = 100, 0.190983
HARMONIC = {"kind": "harmonic"}


def spec_of(system: dict[str, Any], seed: int = 1, **run: float) -> Any:
    study = Study(name="_", system=system, run=run, cases=[{"T": 1}])
    return replace(run_spec(study, study.cases[0], seed), burst=NO_BURST)


def seconds(spec: Any) -> float:
    simulation = Simulation(spec, range(16))
    simulation.compile()
    start = time.thread_time()
    simulation.recording()
    return time.thread_time() - start


def speed() -> None:
    rows = []
    for kind, sites in CHAINS:
        dt = 0.005 if kind == "lennard_jones" else 0.05
        duration = round(dt * SITE_STEPS / (sites + 40), -1)
        run = {"replicas": 16, "dt": dt, "duration": duration, "sample_every": 4 * dt}
        system = {"sites": sites, "potential": {"kind": kind}}
        if kind == "phi4":
            system |= {"potential": HARMONIC, "onsite": {"kind": "quartic"}}
        chain, ring = (spec_of(system | {"boundary": b}, **run) for b in ("fixed", "periodic"))
        specs = chain, replace(ring, frames=None), ring
        between, bare, whole = np.min([[*map(seconds, specs)] for _ in range(REPEATS)], axis=0)
        ratios = bare / between, whole / bare - 1, whole / between
        rows.append([kind, sites, *(f"{ratio:.2f}" for ratio in ratios)])
    headers = "bonds", "sites", "step / open chain's", "correlations / step", "both / open chain"
    print(tabulate(rows, headers, "pipe", disable_numparse=True))


def coverage(sites: int, replicas: int) -> None:
    ring = {"sites": sites, "potential": HARMONIC, "onsite": HARMONIC, "boundary": "periodic"}
    found = []
    for seed in range(SEEDS):
        run = {"replicas": replicas, "dt": 0.04, "duration": 2000, "sample_every": 0.08}
        spec = spec_of(ring | {"bulk_noise": {"flips": 0.5}}, seed, **run)
        recording = Simulation(spec, range(replicas)).recording()
        ensemble = Ensemble.of(recording, Header.of(spec, range(replicas)))
        case, _ = detect_steady_state(ensemble, WindowSettings())
        found += measure_currents(case)["conductivity"].itertuples()
    gaps = np.array([(row.kappa - EXACT) / row.kappa_err for row in found])
    print(
        f"{sites} sites, {replicas} replicas: covered {np.mean(abs(gaps) < 1.96):.0%}, gaps of "
        f"{np.sqrt(np.mean(gaps**2)):.2f} errors, {sum(bool(row.note) for row in found)} warnings"
    )


if __name__ == "__main__":
    speed()
    for size in (32, 8), (32, 32), (128, 16):
        coverage(*size)
