"""What a κ of 1 % costs with a steered run, and at the habitual dt = 0.01, here and in LAMMPS.

The steered runs count all their rounds. The fixed step is given the benefit of every doubt: its
length is known beforehand, it needs no transient, and LAMMPS records nothing. Compiling and the
start of Snakemake's jobs are left out.
"""

import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from against_lammps import lammps_chain, private_machine_code, seconds, simulate

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from steering import Steered, one_case

SITES, BATHS, TARGET, HABITUAL_DT, SEEDS = 32, (1, 2), 0.01, 0.01, 15
SPACING = 50  # so wide that no bond of LAMMPS turns over
# The keys of the system, and the coefficients of x⁴/4 in a bond and on a site.
CHAINS: dict[str, tuple[dict[str, Any], float, float]] = {
    "FPU": ({"potential": {"kind": "fpu"}}, 1, 0),
    "φ⁴": ({"potential": {"kind": "harmonic"}, "onsite": {"kind": "quartic"}}, 0, 1),
}


def habitual_steps(system: dict[str, Any]) -> float:
    """Scale the scatter of many long runs at dt = 0.01 to the target."""
    run = {"dt": HABITUAL_DT, "duration": 22_000, "replicas": 512, "sample_every": 0.2}
    recording = simulate(system, run | {"fine_duration": 100}, {"T_L": BATHS[0], "T_R": BATHS[1]})
    grid = recording.layout.schedule
    steady = recording.channels["powers/J_av"][:, grid.blocks // 10 :, 0]
    flux, steps = steady.mean(axis=1), steady.shape[1] * grid.block_time / HABITUAL_DT
    return float(steps * flux.var(ddof=1) / (TARGET * flux.mean()) ** 2)


def start_lammps(beta: float, pinning: float, folder: Path) -> Any:
    """A class2 bond is a polynomial of fourth order, and serves for the pinning too."""
    lines = ["bond_style class2", f"bond_coeff 1 {SPACING} 0.5 0 {beta / 4}"]
    if pinning:
        lines += [
            f"bond_coeff {1 + i} {i * SPACING} 0 0 {pinning / 4}" for i in range(1, SITES + 1)
        ]
    chain = SITES, SPACING, BATHS, HABITUAL_DT
    return lammps_chain(folder, *chain, forces="\n".join(lines), is_pinned=bool(pinning))


def compare(name: str, folder: Path) -> None:
    keys, beta, pinning = CHAINS[name]
    system = {"sites": SITES, "boundary": "fixed"} | keys
    needed, study = habitual_steps(system), one_case(system, BATHS, target_error=TARGET)
    engine, rounds = start_lammps(beta, pinning, folder), []
    for seed in range(1, SEEDS + 1):
        theirs = seconds(lambda: engine.command("run 200000 pre no post no")) * needed / 200_000
        start = time.process_time()
        state = Steered(study, seed).state
        rounds.append((state.choice.schedule.dt, state.steps, time.process_time() - start, theirs))
    dt, steps, ours, lammps = np.transpose(rounds)
    print(
        f"{name}: dt = {np.median(dt):g}, {steps.mean():.2g} steps, which is "
        f"{steps.mean() / needed:.2f} of the {needed:.2g} at dt = {HABITUAL_DT}. "
        f"CPU time {np.median(ours):.2f} s, and {np.median(lammps):.0f} s in LAMMPS: "
        f"1/{np.median(lammps / ours):.0f}"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as place:
        private_machine_code(place)
        for chain in CHAINS:
            compare(chain, Path(place))
