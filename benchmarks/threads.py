"""How much faster one long chain runs on all cores than on one, and that the bits stay the same."""

import os
import tempfile
import time

import numpy as np
from against_lammps import ROUNDS, private_machine_code

from nessflow.arrays import Array
from nessflow.config.model import Study
from nessflow.config.runs import run_spec
from nessflow.simulation.footprint import run_footprint
from nessflow.simulation.runner import Simulation

CHAINS = {"lennard_jones": 0.002, "fpu": 0.01}  # with their time steps
SITES, SITE_STEPS = (4096, 16_384, 65_536), 2e9


def timed(kind: str, sites: int, threads: int, work: float = SITE_STEPS) -> tuple[float, Array]:
    """The seconds that a whole run takes with its recording, and its samples of the flux."""
    system = {"potential": {"kind": kind}, "sites": sites, "boundary": "fixed", "spacing": 2}
    duration = CHAINS[kind] * work / sites
    run = {"replicas": 1, "dt": CHAINS[kind], "duration": duration, "fine_duration": duration / 5}
    study = Study(name="benchmark", system=system, run=run, cases=[{"T_L": 1, "T_R": 5}])
    spec, start = run_spec(study, study.cases[0], seed=1), time.perf_counter()
    recording = Simulation(
        spec, range(1), threads=min(threads, run_footprint(spec).threads)
    ).recording()
    return time.perf_counter() - start, recording.channels["fine/J_av"]


def compare(kind: str, sites: int, cores: int) -> None:
    ratios = []
    for _ in range(ROUNDS):
        (one, flux), (many, same) = timed(kind, sites, 1), timed(kind, sites, cores)
        assert np.array_equal(flux, same)
        ratios.append(one / many)
    spread = f"{np.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
    print(f"{kind}, {sites} sites: {cores} threads are {spread} times as fast", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        private_machine_code(folder)
        for potential in CHAINS:
            for count in (1, 2):
                timed(potential, SITES[0], count, 1e6)  # compiles
            for length in SITES:
                compare(potential, length, len(os.sched_getaffinity(0)))
