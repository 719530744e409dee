"""The simulator's cost per site and step, against its own at 256 sites and against bare C.

All are the chain of against_lammps.py at dt = 0.001. Rounds alternate, so that ratios hold on a
machine whose speed drifts. It needs Linux and a C compiler.
"""

import ctypes
import os
import subprocess
import tempfile
from collections.abc import Callable
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from against_lammps import BOND, ROUNDS, SITES, SPACING, private_machine_code, run_nessflow, seconds

DT, SITE_STEPS = 0.001, 2 * 10**9


def nessflow(sites: int = SITES, replicas: int = 32, precision: str = "mixed") -> float:
    """Returns the site steps that it took."""
    recording = run_nessflow(sites, DT, SITE_STEPS // (sites * replicas), replicas, precision)
    return sites * replicas * recording.layout.schedule.steps


def on_core(work: Callable[[], float], core: int) -> float:
    os.sched_setaffinity(0, {core})  # or Linux may keep two jobs this short on one core
    return work()


def on_two_cores(work: Callable[[], float], pool: Executor) -> float:
    return sum(pool.map(partial(on_core, work), sorted(os.sched_getaffinity(0))[:2]))


def bare_loop(width: int, folder: Path) -> Callable[[], float]:
    source, built = Path(__file__).with_name("bare_loop.c"), folder / f"{width}.so"
    flags = ["-O3", "-march=native", "-shared", "-fPIC", "-Wno-psabi", f"-DWIDTH={width}"]
    subprocess.run(["cc", *flags, source, "-o", built], check=True)
    advance = ctypes.CDLL(str(built)).advance
    advance.argtypes = [*[ctypes.c_void_p] * 2, *[ctypes.c_long] * 2, ctypes.c_double]

    def run() -> float:
        from nessflow.simulation.simd.width import aligned_zeros

        q, p = (aligned_zeros(SITES + 2).reshape(-1, width)[: SITES + 2] for _ in "qp")
        q[:] = SPACING * np.arange(SITES + 2)[:, None]
        p[:] = DT * np.random.default_rng(1).normal(0, np.sqrt(3), p.shape)
        steps = SITE_STEPS // (SITES * width)
        advance(q.ctypes.data, p.ctypes.data, SITES, steps, 48 * BOND.epsilon * DT**2)
        assert np.abs(p / DT).max() < 20
        return SITES * width * steps

    return run


def nanoseconds(work: Callable[[], float]) -> float:
    done: list[float] = []
    return 1e9 * seconds(lambda: done.append(work())) / done[0]


def main(folder: Path, pool: ProcessPoolExecutor) -> None:
    bare = min((bare_loop(width, folder) for width in (4, 8, 16)), key=nanoseconds)
    runs = {
        "usual": nessflow,
        "double": partial(nessflow, precision="double"),
        "65,536 sites": partial(nessflow, 65_536, 1),
        "one replica": partial(nessflow, replicas=1),
        "two cores": partial(on_two_cores, nessflow, pool),
        "C": bare,
        "C on two cores": partial(on_two_cores, bare, ThreadPoolExecutor(2)),
    }
    rounds = [[*map(nanoseconds, runs.values())] for _ in range(1 + ROUNDS)]
    costs = dict(zip(runs, np.transpose(rounds[1:]), strict=True))  # the first compiles
    for name, values in costs.items():
        print(f"{name}: {np.median(values):.2f} ns per site and step")
    for name, ratios in {
        "double over C": costs["double"] / costs["C"],
        "double over mixed": costs["double"] / costs["usual"],
        "65,536 sites over 256": costs["65,536 sites"] / costs["usual"],
        "one replica over 32": costs["one replica"] / costs["usual"],
        "speed of two cores over one": costs["usual"] / costs["two cores"],
        "the same for C, which is what the machine allows": costs["C"] / costs["C on two cores"],
    }.items():
        print(f"{name}: {np.median(ratios):.2f} ({ratios.min():.2f} to {ratios.max():.2f})")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name, ProcessPoolExecutor(2) as pool:
        private_machine_code(name)
        main(Path(name), pool)
