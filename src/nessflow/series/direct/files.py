"""Pair each profile among a series' files with its log, or with GPUMD's inputs, and read it."""

from collections.abc import Sequence
from pathlib import Path

from nessflow.errors import NessflowError
from nessflow.series.direct.gpumd import read_compute, read_kappa
from nessflow.series.direct.lammps import read_direct_run
from nessflow.series.direct.run import DirectRun, HomogeneousRun
from nessflow.series.kinds import FileKind, beside
from nessflow.series.logged_runs import JOIN_LOGS
from nessflow.series.request import Request


def read_direct_runs(
    files: Sequence[Path], kinds: Sequence[FileKind], request: Request
) -> list[tuple[Path, DirectRun | HomogeneousRun]]:
    """Read each run, and give it with its profile's path. The n-th log goes with the n-th profile.

    Any other table goes with the log before it.
    """
    logs: list[tuple[Path, list[Path]]] = []
    for path, kind in zip(files, kinds, strict=True):
        if kind is FileKind.LOG or (kind is FileKind.TABLE and not logs):
            logs.append((path, []))
        elif kind is FileKind.TABLE:
            logs[-1][1].append(path)
    profiles = [p for p, kind in zip(files, kinds, strict=True) if kind is FileKind.LAMMPS_PROFILE]
    if len(logs) != len(profiles):
        raise NessflowError(
            f"there are {len(logs)} log(s) and {len(profiles)} profile(s) of LAMMPS. A profile "
            "needs the log of its run, for the flux: name the log, and give the profile in "
            f"`profile`. {JOIN_LOGS}"
        )
    runs: list[tuple[Path, DirectRun | HomogeneousRun]]
    runs = [(p, read_direct_run(*log, p, request)) for log, p in zip(logs, profiles, strict=True)]
    for path, kind in zip(files, kinds, strict=True):
        script, model = (
            beside(path, k, files, kinds) for k in (FileKind.GPUMD_RUN, FileKind.GPUMD_MODEL)
        )
        if kind is FileKind.GPUMD_COMPUTE:
            runs.append((path, read_compute(path, script, model, request)))
        elif kind is FileKind.GPUMD_KAPPA:
            runs.append((path, read_kappa(path, script, request)))
    if request.quantity not in (None, "conductivity") and len(runs) > len(profiles):
        raise NessflowError("GPUMD's run measures the conductivity. Set `quantity` to that.")
    return runs
