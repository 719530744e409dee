"""The time of the chain's simulator, as a ratio to that of earlier commits.

Usage: against_release.py COMMIT... Each version runs in a process of its own, and they take turns,
so that a change in the machine's speed affects all alike.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

ROOT, ROUNDS = Path(__file__).parents[1], 25
LENNARD_JONES = {"potential": {"kind": "lennard_jones"}, "boundary": "fixed", "spacing": 2}
FPU = {"potential": {"kind": "fpu"}, "boundary": "fixed"}
CASES = {
    "256 Lennard-Jones sites, 20 steps a sample": (LENNARD_JONES | {"sites": 256}, 0.001, 20),
    "256 Lennard-Jones sites, 10 steps a sample": (LENNARD_JONES | {"sites": 256}, 0.002, 10),
    "64 FPU sites, 10 steps a sample": (FPU | {"sites": 64}, 0.02, 10),
    "8 FPU sites, 5 steps a sample": (FPU | {"sites": 8}, 0.02, 5),
}


def serve() -> None:
    """Time each case that is named on the standard input, without any burst after its run."""
    from nessflow.config.model import Study
    from nessflow.config.runs import run_spec
    from nessflow.simulation.runner import Simulation

    for line in sys.stdin:
        system, dt, steps = CASES[line.strip()]
        duration = dt * 2e7 / (system["sites"] + 40)
        run = {"dt": dt, "sample_every": dt * steps, "duration": duration, "replicas": 16}
        run["fine_duration"] = duration / 10
        study = Study(name="_", system=system, run=run, cases=[{"T_L": 1, "T_R": 2}])
        simulation = Simulation(run_spec(study, study.cases[0], seed=1), range(16))
        simulation.burst = None
        start = time.perf_counter()
        simulation.recording()
        print(time.perf_counter() - start, flush=True)


def started(source: Path, machine_code: Path) -> subprocess.Popen[str]:
    env = os.environ | {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": str(machine_code)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen([sys.executable, __file__], env=env, text=True, **pipes)


def seconds(server: subprocess.Popen[str], case: str) -> float:
    print(case, file=server.stdin, flush=True)
    return float(server.stdout.readline())


def compare(commits: list[str], folder: Path) -> None:
    for commit in commits:
        packed = subprocess.check_output(["git", "archive", f"--prefix={commit}/", commit, "src"])
        subprocess.run(["tar", "-x", "-C", folder], input=packed, check=True)
    sources = [ROOT / "src", *(folder / commit / "src" for commit in commits)]
    servers = [started(source, folder / f"numba{i}") for i, source in enumerate(sources)]
    for case in CASES:
        rounds = [[seconds(server, case) for server in servers] for _ in range(1 + ROUNDS)]
        today, *earlier = np.transpose(rounds[1:])  # the first round compiles
        print(case)
        for commit, times in zip(commits, earlier, strict=True):
            low, middle, high = np.percentile(today / times, [25, 50, 75])
            print(f"  {middle:.3f} times as long as {commit} (quartiles {low:.3f}, {high:.3f})")
    for server in servers:
        server.communicate()


if __name__ == "__main__" and sys.argv[1:]:
    with tempfile.TemporaryDirectory() as place:
        compare(sys.argv[1:], Path(place))
elif __name__ == "__main__":
    serve()
