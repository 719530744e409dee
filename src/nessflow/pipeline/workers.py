"""Start local jobs from processes that have already imported their libraries.

Most jobs would spend longer on importing NumPy, SciPy, pandas and Matplotlib than on their work. A
*worker* imports what a script needs, and then forks a child that runs the script. So each job still
has a process of its own, and the worker stays clean for the next one.
"""

import ast
import gc
import multiprocessing
import os
import runpy
import signal
import subprocess
import sys
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path
from queue import Empty, SimpleQueue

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


class Workers:
    """As many workers as there are jobs at a time. They end when this process does."""

    def __init__(self) -> None:
        self._idle: SimpleQueue[Connection] = SimpleQueue()

    def run(self, script: str) -> None:
        """Run a Python script and wait for its end. Any thread may call this.

        Raises
        ------
        subprocess.CalledProcessError
            If the script fails.
        """
        try:
            worker = self._idle.get_nowait()
        except Empty:
            worker = _new_worker()
        status = 1  # if the worker itself has been killed
        with suppress(EOFError, OSError):
            worker.send(script)
            status = worker.recv()
            self._idle.put(worker)
        if status:
            raise subprocess.CalledProcessError(status, [sys.executable, script])


def _new_worker() -> Connection:
    ours, theirs = multiprocessing.Pipe()
    with theirs:
        command = [sys.executable, "-m", __name__, str(theirs.fileno())]
        subprocess.Popen(command, env=os.environ | ENVIRONMENT, pass_fds=[theirs.fileno()])
    return ours


def _serve(requests: Connection) -> None:
    gc.set_threshold(OBJECTS_PER_COLLECTION)
    while True:
        _import_for(script := requests.recv())
        gc.freeze()  # or the child's collector would copy all pages that it shares with the worker
        job = multiprocessing.get_context("fork").Process(
            target=runpy.run_path, args=(script, None, "__main__"), name="of the job"
        )
        job.start()
        # The job decides what Ctrl-C does to it. The worker only reports its end.
        usual = {stop: signal.signal(stop, signal.SIG_IGN) for stop in STOPS}
        job.join()
        for stop, handler in usual.items():
            signal.signal(stop, handler)
        requests.send(job.exitcode)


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
