"""Time per site and step of nessflow and of LAMMPS, on one core and the same chain.

The chain is the paper's, between walls, with baths at 1 and 5, at two time steps. nessflow
records every channel every 0.02; LAMMPS records nothing while it is timed. To show that the two
simulate the same thing, each also measures the flux of a short chain.
"""

import ctypes
import os
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numba
import numpy as np
from llvmlite import binding

from nessflow.config.model import Study
from nessflow.config.runs import run_spec
from nessflow.simulation.potentials import LennardJones
from nessflow.simulation.runner import Simulation

SITES, SHORT_CHAIN, SPACING, BATHS = 256, 8, 2.0, (1.0, 5.0)
TIME_STEPS = (0.001, 0.002)
ROUNDS = 7
BOND = LennardJones()


def simulate(system: dict[str, Any], run: dict[str, Any], case: dict[str, float]) -> Any:
    """The recording of a study with these sections."""
    study = Study(name="benchmark", system=system, run=run, cases=[case])
    spec = run_spec(study, study.cases[0], seed=1)
    return Simulation(spec, range(study.run.replicas)).recording()


def run_nessflow(sites: int, dt: float, steps: int, replicas: int, precision: str = "mixed") -> Any:
    system = {"potential": {"kind": "lennard_jones"}, "boundary": "fixed", "spacing": SPACING}
    run = {"dt": dt, "duration": steps * dt, "replicas": replicas, "precision": precision}
    return simulate(system | {"sites": sites}, run, {"T_L": BATHS[0], "T_R": BATHS[1]})


def private_machine_code(folder: str) -> None:
    """Numba's own cache could hold the code from before an edit."""
    os.environ["NUMBA_CACHE_DIR"] = folder
    numba.core.config.reload_config()


def open_lammps() -> Any:
    if (mpi := Path(sys.prefix, "lib", "libmpi.so.12")).exists():
        ctypes.CDLL(str(mpi), ctypes.RTLD_GLOBAL)  # the wheel does not find its own MPI
    from lammps import lammps

    return lammps(cmdargs=["-log", "none", "-screen", "none", "-nocite"])


def lammps_chain(
    folder: Path,
    sites: int,
    spacing: float,
    baths: Sequence[float],
    dt: float,
    *,
    forces: str,
    start: str = "",
    is_pinned: bool = False,
) -> Any:
    """Sites on the x axis between two atoms that never move, with a bath on each end site.

    The commands `forces` define the bonds, and `start` may set the velocities of the group mobile.
    Neighbours have the bond type 1. If it is pinned, type 1 + i ties site i to the first wall.
    """
    atoms, pinned = sites + 2, range(1, sites + 1) if is_pinned else ()
    bonds = [(1, i, i + 1) for i in range(1, atoms)] + [(1 + i, 1, 1 + i) for i in pinned]
    data = [
        f"chain\n\n{atoms} atoms\n{len(bonds)} bonds\n1 atom types\n{1 + len(pinned)} bond types",
        f"-1 {(sites + 1) * spacing + 1} xlo xhi\n-1 1 ylo yhi\n-1 1 zlo zhi",
        "\nMasses\n\n1 1\n\nAtoms\n",
        *(f"{i + 1} 1 1 {i * spacing} 0 0" for i in range(atoms)),
        "\nBonds\n",
        *(f"{i} {kind} {a} {b}" for i, (kind, a, b) in enumerate(bonds, 1)),
    ]
    (folder / "chain").write_text("\n".join([*data, ""]))
    engine = open_lammps()
    engine.commands_string(f"""
        units lj
        atom_style bond
        atom_modify sort 0 0
        boundary f f f
        read_data "{folder / "chain"}"
        {forces}
        neigh_modify once yes
        group mobile id 2:{sites + 1}
        group left id 2
        group right id {sites + 1}
        group ends union left right
        {start}
        fix move mobile nve
        fix cold left langevin {baths[0]} {baths[0]} 1 1
        fix hot right langevin {baths[1]} {baths[1]} 1 2
        fix line ends setforce NULL 0 0
        timestep {dt}
        run 0
    """)
    return engine


def start_lammps(sites: int, dt: float, folder: Path) -> Any:
    """The paper's chain, with a tabulated bond."""
    radii = np.linspace(0.55, 60, 20_000)
    rows = [f"{i} {r} {BOND.energy(0, r)} {-BOND.slope(0, r)}" for i, r in enumerate(radii, 1)]
    (folder / "bond").write_text("\n".join(["LJ", f"N {len(rows)}", "", *rows, ""]))
    forces = f'bond_style table linear {len(rows)}\nbond_coeff 1 "{folder / "bond"}" LJ'
    start = "velocity mobile create 3 1 dist gaussian\nvelocity mobile set NULL 0 0"
    return lammps_chain(folder, sites, SPACING, BATHS, dt, forces=forces, start=start)


def seconds(work: Callable[[], Any]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def compare_speed(dt: float, folder: Path) -> None:
    engine, steps, replicas = start_lammps(SITES, dt, folder), 100_000, 64
    run_nessflow(SITES, dt, 1000, 8)  # compiles
    rounds = [
        (
            seconds(lambda: engine.command(f"run {steps} pre no post no")),
            seconds(lambda: run_nessflow(SITES, dt, steps, replicas)) / replicas,
        )
        for _ in range(ROUNDS)
    ]
    theirs, ours = np.transpose(rounds) * 1e9 / (SITES * steps)
    ratios = theirs / ours
    print(
        f"dt = {dt}: LAMMPS {engine.version()} {np.median(theirs):.1f} ns, "
        f"nessflow {np.median(ours):.2f} ns per site and step; "
        f"ratio {np.median(ratios):.0f} ({ratios.min():.0f} to {ratios.max():.0f})"
    )


def compare_flux(dt: float, folder: Path) -> None:
    """The heat that the cold bath takes is γ (⟨p_L²⟩ - T_L)."""
    engine, pieces, steps = start_lammps(SHORT_CHAIN, dt, folder), 32, 500_000
    engine.commands_string(f"""
        compute kinetic left ke
        fix mean all ave/time 50 {steps // 50} {steps} c_kinetic
        run {steps}
    """)
    theirs = []
    for _ in range(pieces):
        engine.command(f"run {steps} post no")
        theirs.append(2 * engine.extract_fix("mean", 0, 0) - BATHS[0])
    ours = run_nessflow(SHORT_CHAIN, dt, 10 * steps, pieces).channels["powers/J_av"][:, 20:, 0]
    for name, flux in (("LAMMPS", np.array(theirs)), ("nessflow", ours.mean(axis=1))):
        err = flux.std(ddof=1) / np.sqrt(pieces)
        print(f"flux of {SHORT_CHAIN} sites, {name}: {flux.mean():.3f} ± {err:.3f}")


if __name__ == "__main__":
    os.environ["OMP_NUM_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as name:
        private_machine_code(name)
        print(
            f"{binding.get_host_cpu_name()}, {SITES} sites, median of {ROUNDS} alternating rounds"
        )
        for dt in TIME_STEPS:
            compare_speed(dt, Path(name))
        compare_flux(max(TIME_STEPS), Path(name))
