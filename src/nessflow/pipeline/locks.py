"""Remove the locks that Snakemake leaves behind when a run is killed.

Each run also holds a shared `flock` on a file, which the operating system releases when the process
ends. If no one holds it, no run is alive and Snakemake's locks are stale.
"""

import os
from contextlib import suppress
from pathlib import Path


def clear_stale_locks(folder: Path) -> None:
    """Delete Snakemake's locks if no other run is alive, and mark this run as alive.

    Where the file system has no `flock`, Snakemake's locks are left alone.

    Parameters
    ----------
    folder
        The .snakemake folder.
    """
    with suppress(ImportError, OSError):
        import fcntl

        folder.mkdir(exist_ok=True)
        alive = os.open(folder / "alive", os.O_RDWR | os.O_CREAT)  # open until this process ends
        with suppress(BlockingIOError):
            fcntl.flock(alive, fcntl.LOCK_EX | fcntl.LOCK_NB)
            for lock in folder.glob("locks/*.lock"):
                lock.unlink()
        fcntl.flock(alive, fcntl.LOCK_SH)
