"""Start local jobs from a process that has already imported their libraries.

Most jobs would spend longer on importing NumPy, SciPy, pandas and Matplotlib than on their work.
The *worker* imports what a script needs, and then forks a child that runs the script. So each job
still has a process of its own, and the worker stays clean for the next one.
"""

import ast
import gc
import multiprocessing
import os
import runpy
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from multiprocessing.reduction import recv_handle, send_handle
from pathlib import Path
from typing import Any

from nessflow.pipeline.fingerprint import script_digest

ENVIRONMENT = {
    **{f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMEXPR")},
    # glibc would return each large array to the system, and fetch it again page by page.
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
    "MALLOC_TRIM_THRESHOLD_": str(2**27),
}
# What a module imports only once it is used, by that module's name.
LATE_IMPORTS = {
    "numba": ("numba.np.arraymath", "numba.typed"),
    "matplotlib": ("matplotlib.backends.backend_agg", "matplotlib.backends.backend_pdf"),
    "nessflow.memory.laguerre": ("sklearn.linear_model",),
}
STOPS = (signal.SIGINT, signal.SIGTERM)
OBJECTS_PER_COLLECTION = 100_000  # at Python's 700, collecting garbage takes a tenth of the time


class Worker:
    """The process that forks the jobs. It starts with the first, and ends when this one does."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None

    def run(self, script: str) -> None:
        """Run a Python script, and raise `CalledProcessError` if it fails. Any thread may call."""
        ours, theirs = multiprocessing.Pipe()
        status = 1  # if the worker itself has been killed
        with ours, suppress(EOFError, OSError):
            with self._lock, theirs:
                if not self._process or self._process.poll() is not None:
                    self._start()
                self._requests.send(script)
                send_handle(self._requests, theirs.fileno(), 0)
            status = ours.recv()
        if status:
            raise subprocess.CalledProcessError(status, [sys.executable, script])

    def _start(self) -> None:
        self._requests, theirs = multiprocessing.Pipe()
        with theirs:
            command, env = [sys.executable, "-m", __name__], os.environ | ENVIRONMENT
            handle = theirs.fileno()
            self._process = subprocess.Popen([*command, str(handle)], env=env, pass_fds=[handle])


def _serve(requests: Connection) -> None:
    """Fork a job for each request, and send its exit status down the pipe that came with it."""
    gc.set_threshold(OBJECTS_PER_COLLECTION)
    stops: list[int] = []  # a running job decides what Ctrl-C does to it, and no other starts
    usual = {stop: signal.signal(stop, lambda number, _: stops.append(number)) for stop in STOPS}
    running: dict[Any, tuple[BaseProcess, Connection]] = {}
    while True:
        for ready in wait([requests, *running]):
            if ready is not requests:
                job, reply = running.pop(ready)
                job.join()
                with reply:
                    reply.send(job.exitcode)
                continue
            script, reply = requests.recv(), Connection(recv_handle(requests))
            _import_for(script)
            gc.freeze()  # or a job's collector would copy all pages that it shares with the worker
            job = multiprocessing.get_context("fork").Process(
                target=_run, args=(script, usual, stops), name="of the job"
            )
            job.start()
            running[job.sentinel] = job, reply


def _run(script: str, handlers: Mapping[signal.Signals, Any], stops: Sequence[int]) -> None:
    for stop, handler in handlers.items():
        signal.signal(stop, handler)
    if stops:
        sys.exit(1)
    runpy.run_path(script, None, "__main__")


def _import_for(script: str) -> None:
    """Run a script's imports, and hash their code. The job itself will report any fault in them."""
    with suppress(Exception):
        statements = ast.parse(Path(script).read_bytes()).body
        imports: list[ast.stmt] = [
            s for s in statements if isinstance(s, ast.Import | ast.ImportFrom)
        ]
        exec(compile(ast.Module(imports, []), script, "exec"), {})
        script_digest(Path(script))
        for library in LATE_IMPORTS.keys() & sys.modules.keys():
            for module in LATE_IMPORTS[library]:
                import_module(module)


if __name__ == "__main__":
    with suppress(EOFError, OSError, KeyboardInterrupt):  # Snakemake has ended, or is about to
        _serve(Connection(int(sys.argv[1])))
