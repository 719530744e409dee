"""Time a chain that records formulas at every tenth step, over the same chain without any.

All of each run is its fine period, which is the worst case. The runs take turns, and the ratio is
that of the least CPU times, without compiling.
"""

import time
from typing import Any

from tabulate import tabulate

from nessflow.config.model import Study
from nessflow.config.runs import run_spec
from nessflow.simulation.observables.batch import observed_batches
from nessflow.simulation.recording import OwnFormula
from nessflow.simulation.runner import Simulation

MODE = "sin(pi*(i+1)/(N+1))"
FORMULAS = {
    "none": [],
    "three local ones": ["p[0]**2/2", "q[N//2+1] - q[N//2]", "p[3]*dV(q[4] - q[3])"],
    "a mode's amplitude": [f"sum(q[i]*{MODE})"],
    "the total energy": ["sum(p[i]**2/2) + sum(V(q[i+1] - q[i]))"],
    "a mode's energy": [f"sum(p[i]*{MODE})**2 + (pi/N)**2*sum(q[i]*{MODE})**2"],
}
CHAINS = [("fpu", 32), ("fpu", 256), ("lennard_jones", 256), ("fpu", 1000)]
SITE_STEPS, REPEATS = 1e8, 7  # of a replica


def seconds(spec: Any, texts: list[str]) -> float:
    formulas = [OwnFormula(str(index), text) for index, text in enumerate(texts)]
    options = {"batch_for": observed_batches(formulas)} if formulas else {}
    simulation = Simulation(spec, range(16), **options)
    simulation.compile()
    start = time.process_time()
    simulation.recording()
    return time.process_time() - start


def main() -> None:
    rows = []
    for kind, sites in CHAINS:
        duration = round(0.002 * SITE_STEPS / (sites + 40), -2)
        run = {"replicas": 16, "dt": 0.002, "duration": duration, "fine_duration": duration}
        system = {"sites": sites, "potential": {"kind": kind}, "boundary": "fixed"}
        study = Study(name="_", system=system, run=run, cases=[{"T_L": 1, "T_R": 2}])
        spec = run_spec(study, study.cases[0], seed=1)
        times = [[seconds(spec, texts) for texts in FORMULAS.values()] for _ in range(REPEATS)]
        plain, *others = map(min, zip(*times, strict=True))
        rows.append([kind, sites, *(f"{each / plain:.2f}" for each in others)])
    print(tabulate(rows, ["bonds", "sites", *[*FORMULAS][1:]], "pipe", disable_numparse=True))


if __name__ == "__main__":
    main()
