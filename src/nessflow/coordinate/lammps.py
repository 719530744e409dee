"""Write a fitted friction kernel in the forms that the thermostats of LAMMPS read."""

import math
from collections.abc import Sequence

from nessflow.coordinate.embedding import Mode, drift_matrix

MATRIX, COMMANDS = "gle_drift.txt", "lammps_fix.txt"


def lammps_files(modes: Sequence[Mode]) -> dict[str, bytes]:
    """Write the drift matrix for `fix gle`, and the commands that apply the kernel.

    Parameters
    ----------
    modes
        The terms of the kernel, per unit mass.

    Returns
    -------
    dict
        The content of the files `MATRIX` and `COMMANDS`. The second also has `fix gld`, as a
        comment, if all terms are plain exponentials.
    """
    drift = drift_matrix(modes)
    lines = [
        "# Friction and noise with the fitted kernel, for every atom of the group `all`.",
        "# Define the variable T, the temperature. This fix moves the atoms, so drop `fix nve`.",
        "# The series' unit of time must be that of the LAMMPS units. The mean force is not here.",
        f"fix bath all gle {len(drift) - 1} ${{T}} ${{T}} 1 {MATRIX}",
    ]
    if all(math.isfinite(mode.rate) and not mode.frequency for mode in modes):
        terms = " ".join(f"$(v_mass*{mode.total:.8g}) {1 / mode.rate:.8g}" for mode in modes)
        lines += [
            "# Or the same as a Prony series. Define the variable mass too, that of one atom.",
            f"# fix bath all gld ${{T}} ${{T}} {len(modes)} 1 pprony {terms}",
        ]
    else:
        lines += ["# `fix gld` cannot take it, as it has an oscillating or an instantaneous term."]
    rows = [" ".join(f"{value + 0:.12e}" for value in row) for row in drift]
    texts = {MATRIX: rows, COMMANDS: lines}
    return {name: "".join(f"{line}\n" for line in text).encode() for name, text in texts.items()}
