"""Do the errors of direct runs cover? Many small LAMMPS runs, each analysed on its own.

The fluid is that of LAMMPS's examples/KAPPA, with 432 atoms. The reference is the ratio of the mean
flux to the mean gradient over all runs. Usage: direct_runs.py FOLDER [RUNS]. Runs that the folder
has already are not made again.
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from nessflow.config.series import Series
from nessflow.config.series_files import files_of
from nessflow.pipeline.series_settings import read_settings
from nessflow.stages.direct import analyse_direct_runs

START = """units lj
lattice fcc 0.6
region box block 0 3 0 3 0 12
create_box 1 box
create_atoms 1 box
mass 1 1
velocity all create 1.35 {seed}
pair_style lj/cut 2.5
pair_coeff 1 1 1 1
neigh_modify every 1 delay 0
fix move all nvt temp 1.35 1.35 0.5
run 1000
velocity all scale 1.35
unfix move
fix move all nve
region hot block INF INF INF INF 0 1
region cold block INF INF INF INF 6 7
compute slabs all chunk/atom bin/1d z lower 0.04166667 units reduced
"""
END = """fix profile all ave/chunk 10 100 1000 slabs {column} file {name}.profile
thermo_style custom step temp {tallies}
thermo 1000
run 40000
"""
# For each method: its commands, the profile's column, and the thermo columns that it needs.
METHODS = {
    "swaps": ("fix swap all thermal/conductivity 200 z 12\n", "temp", "f_swap"),
    "langevin": (
        "compute hot all temp/region hot\ncompute cold all temp/region cold\n"
        "fix hot all langevin 1.7 1.7 1 1{seed} tally yes\nfix_modify hot temp hot\n"
        "fix cold all langevin 1.0 1.0 1 2{seed} tally yes\nfix_modify cold temp cold\n",
        "temp",
        "f_hot f_cold",
    ),
    "ehex": ("fix hot all ehex 1 8 region hot\nfix cold all ehex 1 -8 region cold\n", "temp", ""),
    "shear": ("fix swap all viscosity 200 x z 12\n", "vx", "f_swap"),
}


def analysed(folder: Path, method: str, seed: int) -> pd.Series:
    """Make one run if it is missing, and give its row of direct.csv."""
    name, (drive, column, tallies) = f"{method}{seed}", METHODS[method]
    log, profile = folder / f"{name}.log", folder / f"{name}.profile"
    if not log.exists() or "Total wall time" not in log.read_text():
        script = (START + drive + END).format(seed=seed, name=name, column=column, tallies=tallies)
        command = [str(Path(sys.executable).with_name("lmp")), "-screen", "none", "-log", log.name]
        subprocess.run(command, input=script.encode(), cwd=folder, check=True)
    series = Series(name=name, path=str(log), profile=str(profile))
    return analyse_direct_runs([*files_of(series)], read_settings(series))["direct"].iloc[0]


def main() -> None:
    folder, count = Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 40
    folder.mkdir(parents=True, exist_ok=True)
    for method in METHODS:
        runs = pd.DataFrame(analysed(folder, method, seed) for seed in range(1, count + 1))
        reference = runs["flux"].mean() / runs["gradient"].mean()
        gaps = np.abs(runs["value"] - reference) / runs["value_err"]
        print(
            f"{method}: {reference:.3f}, scatter {runs['value'].std():.3f}, median error "
            f"{runs['value_err'].median():.3f}; within 1 and 1.96 errors: {np.mean(gaps < 1):.0%} "
            f"and {np.mean(gaps < 1.96):.0%}; {sum(~runs['stationary'])} not steady, "
            f"{sum(runs['layer'] > 0)} with an interface, and "
            f"{sum(map(bool, runs['note']))} with a warning"
        )


if __name__ == "__main__":
    main()
