"""Check that a kernel, exported to LAMMPS, gives back the velocity correlation of its data.

A particle in a harmonic well is simulated with a known kernel, and `nessflow analyze` fits it.
LAMMPS then moves independent atoms in that well, with each of the exported commands.

Usage: python benchmarks/export_to_lammps.py [the LAMMPS executable]
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy import constants, linalg

import nessflow
from nessflow.coordinate.dynamics import MeanForceModel
from nessflow.coordinate.embedding import Mode, drift_matrix
from nessflow.coordinate.splines import Domain

DT, SPRING, MASS, TEMPERATURE = 0.05, 4.0, 40.0, 300.0  # ps, 1/ps², g/mol, K
KERNELS = {"two exponentials": [Mode(10, 4), Mode(1, 0.5)], "oscillating": [Mode(9, 1.5, 5, 0.5)]}
EV = constants.electron_volt / (constants.atomic_mass * 100**2)  # in (g/mol) Å²/ps²
SCRIPT = f"""
units metal
atom_modify map array sort 0 0
lattice sc 10
region box block 0 4 0 4 0 4
create_box 1 box
create_atoms 1 box
variable T equal {TEMPERATURE}
variable mass equal {MASS}
mass 1 {MASS}
velocity all create {TEMPERATURE} 1
fix well all spring/self {SPRING * MASS / EV}
timestep {DT / 10}
FIX
run 4000
dump out all custom 10 velocities id vx vy vz
dump_modify out sort id header no
run 100000
"""


def compare(name: str, modes: list[Mode], lammps: str, folder: Path) -> None:
    potential = SPRING / 2 * np.linspace(-3, 3, 1441)[1::2] ** 2
    model = MeanForceModel(Domain(-3, 3), potential, 1, modes)
    np.save(folder / "x.npy", model.path(1_000_000, DT / 9, 9, np.random.default_rng(1)))
    analyze = ["-m", "nessflow", "analyze", "x.npy", "--dt", str(DT), "--model", "mean_force"]
    subprocess.run([sys.executable, *analyze], cwd=folder, check=True, capture_output=True)
    results, drift = folder / "results" / "x", linalg.block_diag(0.0, drift_matrix(modes))
    drift[0, 1], drift[1, 0] = -1, SPRING
    exact = np.array([linalg.expm(-DT * lag * drift)[1, 1] for lag in range(101)])
    lines = (line.removeprefix("# ") for line in (results / "lammps_fix.txt").open())
    for fix in (line for line in lines if line.startswith("fix ")):
        (results / "check.in").write_text(SCRIPT.replace("FIX", fix))
        subprocess.run([lammps, "-in", "check.in"], cwd=results, check=True, capture_output=True)
        velocities = np.loadtxt(results / "velocities")[:, 1:].reshape(-1, 3 * 64).T
        thermal = constants.Boltzmann * TEMPERATURE / (MASS * constants.atomic_mass * 100**2)
        C = nessflow.correlation(velocities / np.sqrt(thermal), dt=DT, max_lag=100 * DT)
        print(
            f"{name}, fix {fix.split()[3]}: C(t) / (k_B T / m) is off by at most "
            f"{np.abs(C.value - exact).max():.3f}, and its noise is {C.err.max():.3f}"
        )


if __name__ == "__main__":
    for name, modes in KERNELS.items():
        with tempfile.TemporaryDirectory() as scratch:
            compare(name, modes, sys.argv[1] if sys.argv[1:] else "lmp", Path(scratch))
