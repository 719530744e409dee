"""Set the expected bias of the time step beside the measured one, for several chains.

Each chain runs at a large step and at 0.025, whose own bias is taken as negligible.
"""

import math
import subprocess
import sys
import tempfile
from pathlib import Path

import yaml

import nessflow
from nessflow.estimators.numbers import plus_minus

ROOT, SMALL_STEP = Path(__file__).parents[1], 0.025
WALLS = {"sites": 32, "boundary": "fixed"}
HARMONIC, FPU = {"potential": {"kind": "harmonic"}}, {"potential": {"kind": "fpu"}}
# The system, the baths and the large step.
CHAINS = {
    "harmonic": (WALLS | HARMONIC | {"sites": 16}, (1, 2), 0.25),
    "fpu": (WALLS | FPU, (1, 2), 0.125),
    "diatomic_fpu": (WALLS | FPU | {"masses": {"pattern": [1, 3]}}, (1, 2), 0.125),
    "phi4": (WALLS | HARMONIC | {"onsite": {"kind": "quartic"}}, (1, 2), 0.2),
    "rotors": ({"sites": 32, "potential": {"kind": "rotor"}}, (0.4, 0.6), 0.25),
    "toda": (WALLS | {"sites": 64, "potential": {"kind": "toda"}}, (1, 2), 0.1),
}
RUN = {"replicas": 32, "duration": 400_000, "sample_every": 1, "fine_duration": 2000}


def main(folder: Path) -> None:
    studies = [
        {"name": f"{name}_{dt}", "system": system, "run": RUN | {"dt": dt}}
        | {"analysis": {"only": "transport", "green_kubo_at": []}}
        | {"cases": [{"T_L": baths[0], "T_R": baths[1]}]}
        for name, (system, baths, large) in CHAINS.items()
        for dt in (SMALL_STEP, large)
    ]
    config = folder / "config.yaml"
    config.write_text(yaml.safe_dump({"results_dir": str(folder), "studies": studies}))
    command = [sys.executable, "-m", "snakemake", "--cores", "all", "--configfile", config]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    for name, (_, _, large) in CHAINS.items():
        runs = [nessflow.load_results(folder / f"{name}_{dt}") for dt in (SMALL_STEP, large)]
        biases = []
        for table in ("conductivity", "bulk"):
            fine, coarse = (run[table].iloc[0] for run in runs)
            err = math.hypot(fine.kappa_err, coarse.kappa_err) / fine.kappa
            biases.append(plus_minus(100 * (coarse.kappa / fine.kappa - 1), 100 * err))
        expected = 100 * runs[1]["steady_state"]["expected_dt_bias"].item()
        print(f"| {name} | {large} | {expected:.1f} | {' | '.join(biases)} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
