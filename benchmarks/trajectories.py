"""Time and memory of a trajectory against its frames and its atoms, and D beside kinisi's.

The first part writes LAMMPS dumps of random walks. The second needs kinisi, and a dump with
unwrapped positions: trajectories.py DUMP TIMESTEP START, where kinisi fits from the lag START.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from nessflow.config.series import Series
from nessflow.config.series_files import files_of
from nessflow.pipeline.series_settings import read_settings
from nessflow.series.trajectory.text import dump_frames
from nessflow.stages.trajectory import read_trajectory

SIZES = (1000, 1000), (1000, 10_000), (10_000, 1000), (100_000, 100)  # atoms and frames


def write_walks(path: Path, atoms: int, frames: int) -> None:
    random, x = np.random.default_rng(1), np.zeros((atoms, 3))
    box = "ITEM: BOX BOUNDS pp pp pp\n" + "0 50\n" * 3
    with path.open("w") as file:
        for step in range(frames):
            x += random.normal(size=x.shape)
            file.write(f"ITEM: TIMESTEP\n{step}\nITEM: NUMBER OF ATOMS\n{atoms}\n{box}")
            rows = np.c_[1 : atoms + 1, x % 50].ravel().tolist()
            file.write("ITEM: ATOMS id x y z\n" + "%d %.5g %.5g %.5g\n" * atoms % tuple(rows))


def measured(path: Path, timestep: float) -> tuple[float, float, str]:
    """Give the seconds, the process's largest memory in MB, and D."""
    series, start = Series(name="walks", path=str(path), timestep=timestep), time.process_time()
    with tempfile.TemporaryDirectory() as scratch:
        tables, _ = read_trajectory([*files_of(series)], read_settings(series), Path(scratch))
    (row,) = tables["integral"].itertuples()
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    return time.process_time() - start, memory, f"{row.integral:.4f} ± {row.integral_err:.4f}"


def by_kinisi(path: Path, timestep: float, start: float) -> str:
    import scipp as sc
    from ase import Atoms
    from kinisi.analyze import DiffusionAnalyzer

    frames = [*dump_frames(path)]
    atoms = [Atoms(["Ar"] * len(f.positions), f.positions, cell=f.cell, pbc=True) for f in frames]
    skip = sc.scalar(frames[1].step - frames[0].step, unit="dimensionless")
    step = sc.scalar(timestep, unit="ps")
    analysis = DiffusionAnalyzer.from_ase(atoms, "Ar", step, skip, progress=False)
    analysis.diffusion(sc.scalar(start, unit="ps"), progress=False)
    D = 1e4 * analysis.D.values  # from cm²/s to Å²/ps, which stand for the dump's own units
    return f"{D.mean():.4f} ± {D.std():.4f}"


def main() -> None:
    if sys.argv[1:]:
        path, timestep, start = Path(sys.argv[1]), float(sys.argv[2]), float(sys.argv[3])
        print("nessflow:", measured(path, timestep)[2], "kinisi:", by_kinisi(path, timestep, start))
        return
    for atoms, frames in SIZES:
        with tempfile.TemporaryDirectory() as folder, multiprocessing.Pool(1) as pool:
            write_walks(path := Path(folder, "walks.dump"), atoms, frames)
            seconds, memory, D = pool.apply(measured, (path, 1.0))
            size = f"{atoms} atoms, {frames} frames, {path.stat().st_size / 1e6:.0f} MB"
            print(
                f"{size}: {seconds:.1f} s, {memory:.0f} MB of memory, D = {D} for 0.5", flush=True
            )


if __name__ == "__main__":
    main()
