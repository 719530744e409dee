"""Set the conductivity of liquid argon beside a published value, from the tutorial's LAMMPS input.

Each of 16 runs is analysed alone, and then all together.
"""

import math
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import pandas as pd
from against_lammps import open_lammps
from scipy import constants

from nessflow.series.meaning.units import KCAL_PER_MOL

INPUT = Path(__file__).parents[1] / "docs" / "tutorials" / "argon.in"
SEEDS = range(1, 17)
EPSILON = 0.2381 * KCAL_PER_MOL
SIGMA, MASS = 3.405 * constants.angstrom, 39.948 * constants.atomic_mass
UNIT = constants.Boltzmann / SIGMA**2 * math.sqrt(EPSILON / MASS)  # of κ, in W/m/K
PUBLISHED = 6.934, 0.028  # in that unit, for 1,372 atoms, from the manual of STACIE


def simulate(folder: Path, seed: int) -> Path:
    log, engine = folder / f"argon{seed}.log", open_lammps()
    engine.commands_list([f'log "{log}"', f"variable seed index {seed}"])
    engine.file(str(INPUT))
    engine.close()
    return log


def conductivity(folder: Path, *logs: Path) -> pd.DataFrame:
    options = ["--columns", "c_flux[*]", "--quantity", "conductivity", "--name", "argon"]
    command = [sys.executable, "-m", "nessflow", "analyze", *logs, *options]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return pd.read_csv(folder / "results" / "argon" / "integral.csv")


def main(folder: Path) -> None:
    with ProcessPoolExecutor() as pool:
        logs = list(pool.map(partial(simulate, folder), SEEDS))
    alone = pd.concat([conductivity(folder, log) for log in logs])
    (together,) = conductivity(folder, *logs).itertuples()
    covered = abs(alone["kappa"] - together.kappa) < 1.96 * alone["kappa_err"]
    print(f"Together: {together.kappa:.4f} ± {together.kappa_err:.4f} W/m/K")
    print(f"Its warning: {together.note if pd.notna(together.note) else 'none'}")
    print(f"Published: {PUBLISHED[0] * UNIT:.4f} ± {PUBLISHED[1] * UNIT:.4f} W/m/K")
    print(
        f"Alone: a scatter of {alone['kappa'].std():.4f} and a median error of "
        f"{alone['kappa_err'].median():.4f}; {covered.sum()} of {len(logs)} cover the joint value, "
        f"and {alone['note'].notna().sum()} have a warning"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
