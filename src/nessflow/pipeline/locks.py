"""Remove the locks that Snakemake leaves behind when a run is killed.

Each run holds a shared `flock` on a file, which the operating system releases when the process
ends. If no one holds it, no run is alive on this host. Other hosts may not see an `flock`, as under
NFS's option `local_lock`, so each run also keeps touching a file that is named after its host.
"""

import os
import socket
import threading
import time
from contextlib import suppress
from pathlib import Path

SECONDS_BETWEEN_TOUCHES = 20
SILENT_FOR_DEAD = 300  # seconds; NFS may show a file's time a minute late


def clear_stale_locks(folder: Path) -> None:
    """Delete the locks in the .snakemake folder if no other run is alive, and mark this one so.

    Where the file system has no `flock`, Snakemake's locks are left alone.
    """
    with suppress(ImportError, OSError):
        import fcntl

        (folder / "hosts").mkdir(parents=True, exist_ok=True)
        (own := folder / "hosts" / socket.gethostname()).touch()
        threading.Thread(target=_keep_touching, args=(own.resolve(),), daemon=True).start()
        alive = os.open(folder / "alive", os.O_RDWR | os.O_CREAT)  # open until this process ends
        with suppress(BlockingIOError):
            fcntl.flock(alive, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if not _is_another_host_alive(own):
                for lock in folder.glob("locks/*.lock"):
                    lock.unlink()
        fcntl.flock(alive, fcntl.LOCK_SH)


def _is_another_host_alive(own: Path) -> bool:
    """Both times are the file server's, so the hosts' clocks need not agree."""
    recently = own.stat().st_mtime - SILENT_FOR_DEAD
    return any(host.stat().st_mtime > recently for host in own.parent.iterdir() if host != own)


def _keep_touching(file: Path) -> None:
    while True:
        time.sleep(SECONDS_BETWEEN_TOUCHES)
        with suppress(OSError):
            file.touch()
