"""Snakemake's lock outlives a run that is killed. A lock of the kernel's tells if one is alive."""

import os
from contextlib import suppress
from pathlib import Path


def clear_stale_locks(folder: Path) -> None:
    """`folder` is .snakemake. Where the file system has no locks, Snakemake's are left alone."""
    with suppress(ImportError, OSError):
        import fcntl

        folder.mkdir(exist_ok=True)
        alive = os.open(folder / "alive", os.O_RDWR | os.O_CREAT)  # open until this process ends
        with suppress(BlockingIOError):
            fcntl.flock(alive, fcntl.LOCK_EX | fcntl.LOCK_NB)
            for lock in folder.glob("locks/*.lock"):
                lock.unlink()
        fcntl.flock(alive, fcntl.LOCK_SH)
