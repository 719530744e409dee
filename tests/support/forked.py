"""Start Snakemake from a process that has imported it already, which saves a second in each run.

Nothing of nessflow is imported here, so a project's own copy of the package is what runs.
"""

import atexit
import multiprocessing
import os
import runpy
import signal
import sys

SERVER = multiprocessing.get_context("forkserver")
SERVER.set_forkserver_preload(
    ["snakemake.cli", "snakemake.report.html_reporter", "numpy", "pydantic.main", "yte"]
)


class ForkedSnakemake:
    """What the tests use of a `Popen` of `python -m snakemake` in a session of its own."""

    def __init__(self, arguments, cwd):
        self._output, written = SERVER.Pipe(duplex=False)
        given = arguments, cwd, dict(os.environ), signal.getsignal(signal.SIGUSR1), written
        self._process = SERVER.Process(target=_snakemake, args=given)
        self._process.start()
        self.pid = self._process.pid
        written.close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._output.close()
        self._process.join()

    @property
    def returncode(self):
        return self._process.exitcode

    def poll(self):
        return self.returncode

    def communicate(self):
        with open(self._output.fileno(), encoding="utf-8", closefd=False) as output:
            text = output.read()
        self._process.join()
        return text, None


def _snakemake(arguments, cwd, environment, on_usr1, output):
    os.setsid()
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    signal.signal(signal.SIGUSR1, on_usr1)
    for stream in (1, 2):
        os.dup2(output.fileno(), stream)
    output.close()
    sys.argv, sys.orig_argv = ["snakemake", *arguments], ["python", "-m", "snakemake", *arguments]
    try:
        runpy.run_module("snakemake", run_name="__main__")
    finally:
        atexit._run_exitfuncs()  # a forked process skips them
