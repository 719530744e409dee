"""The public function that runs the workflow."""

import json
import os
import signal
import subprocess
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Literal

import numpy as np
import yaml

from nessflow.api.display import StatusLine
from nessflow.api.inputs import as_config_data
from nessflow.api.tables import ResultsFolder, ResultTables
from nessflow.config.files import file_faults
from nessflow.config.load import laid_over, load
from nessflow.errors import NessflowError, NessflowWarning
from nessflow.pipeline.fingerprint import digest
from nessflow.pipeline.paths import DEFAULT_CONFIG, HOME, WORKFLOW
from nessflow.storage.archive import replacing

LAST_LINES = 15  # of Snakemake's output, if it has no message of ours


def run(
    config: Mapping[str, Any] | str | os.PathLike[str], *, cores: int | Literal["all"] = "all"
) -> ResultTables:
    """Run the workflow in this folder, as `snakemake --configfile` does, and load its tables.

    It writes the same results and uses the same cache, so whatever has been computed before is not
    computed again. The folder need not be a project. After Ctrl-C, or the stop button of a
    notebook, the same call goes on from where this one stopped.

    Parameters
    ----------
    config
        A dictionary with the keys of config/README.md, or the path of such a YAML file. It may hold
        NumPy's numbers and arrays.
    cores
        The number of cores to use.

    Returns
    -------
    ResultTables
        A dictionary of pandas tables, as from `load_results`. In a notebook it shows the summary,
        and its method `figure` gives any figure of the report.

    Raises
    ------
    NessflowError
        If the config is wrong, before any work starts. Also if a case fails, once the results of
        all other cases are in their folder.

    Warns
    -----
    NessflowWarning
        For each warning of the summary, and if a case shows no steady state.

    Examples
    --------
    >>> import tempfile
    >>> from contextlib import chdir
    >>> import nessflow
    >>> chain = {"sites": 16, "potential": {"kind": "harmonic"}, "boundary": "fixed"}
    >>> study = {"name": "plain", "system": chain, "cases": [{"T_L": 1, "T_R": 2}]}
    >>> study["analysis"] = {"only": "exact"}
    >>> with tempfile.TemporaryDirectory() as folder, chdir(folder):
    ...     tables = nessflow.run({"studies": [study]}, cores=2)
    >>> round(tables["exact"]["mean"].item(), 6)
    0.190983
    """
    if not (cores == "all" if isinstance(cores, str) else _is_count(cores)):
        raise NessflowError(f"`cores` is {cores!r}. Give a whole number from 1 up, or 'all'.")
    file = Path(config).expanduser() if isinstance(config, str | os.PathLike) else None
    given = _read(file) if file else as_config_data(config, "`config`")
    checked = load(laid_over(_read(DEFAULT_CONFIG) if DEFAULT_CONFIG.is_file() else {}, given))
    names = [entry.name for entry in checked.studies] + [entry.name for entry in checked.series]
    if not file:  # the cache keeps what a config uses for as long as its file exists
        file = Path(".snakemake", "nessflow", f"config-{digest([checked.results_dir, names])}.json")
        with replacing(file) as partial:
            partial.write_text(json.dumps(given), encoding="utf-8")
    _snakemake(file.resolve(), str(cores))
    folders = [ResultsFolder(Path(checked.results_dir).expanduser() / name) for name in names]
    for name, folder in zip(names, folders, strict=True):
        unsteady = ", ".join(folder.answer["unsteady"]) * (not folder.answer["is_series"])
        doubts = [f"No steady state is shown at {unsteady}. See the findings."] * bool(unsteady)
        for text in (*doubts, *folder.answer["warnings"]):
            warnings.warn(f"{name}: {text}", NessflowWarning, stacklevel=2)
    return ResultTables(folders)


def _is_count(number: Any) -> bool:
    return (
        isinstance(number, int | np.integer) and not isinstance(number, bool) and bool(number > 0)
    )


def _read(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise NessflowError(f"There is no file {path}. Give a config's path, or a dictionary.")
    if faults := [*file_faults([path])]:
        raise NessflowError("\n".join(faults))
    text = path.read_text(encoding="utf-8-sig")
    with suppress(ValueError):
        text = json.dumps(json.loads(text))  # JSON allows tabs, and YAML does not
    if not isinstance(content := yaml.safe_load(text), dict):
        raise NessflowError(f"{path} holds no keys. See config/README.md for those of a config.")
    return content


def _snakemake(config: Path, cores: str) -> None:
    """It runs in a process group of its own, so that it hears of an interruption exactly once."""
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(WORKFLOW / "Snakefile")]
    command += ["--workflow-profile", str(HOME / "profiles" / "default"), "--cores", cores]
    output: list[str] = []
    with (
        StatusLine() as status,
        subprocess.Popen(
            [*command, "--configfile", str(config)],
            env=os.environ | {"PYTHONIOENCODING": "utf-8"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            start_new_session=True,
        ) as process,
        _stopped_if_we_die(process.pid),
    ):
        try:
            for line in process.stdout or ():
                if line.startswith(("[#", "[.")):
                    status.show(line.rstrip())
                elif line.strip():
                    output.append(line.rstrip())
            process.wait()
        except BaseException:
            status.show("Stopping at a checkpoint. The same call goes on from there.")
            _stop(process)
            raise
    if process.returncode:
        ours = [line.removeprefix("Error: ") for line in output if line.startswith("Error: ")]
        kept = [line for line in output if line.startswith("Tables, figures")]
        raise NessflowError(
            "\n".join([*dict.fromkeys(ours), *kept] if ours else output[-LAST_LINES:])
        )


@contextmanager
def _stopped_if_we_die(group: int) -> Iterator[None]:
    """Interrupt a process group if this process is killed, as a notebook's kernel may be.

    A small process waits at a pipe from this one, which then closes without a word.
    """
    code = f"import os, sys; sys.stdin.read() or os.killpg({group}, {int(signal.SIGINT)})"
    command = [sys.executable, "-S", "-c", code]
    with subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True) as guard:
        try:
            yield
        finally:
            guard.communicate(b"done")


def _stop(process: subprocess.Popen[str]) -> None:
    """Let the jobs write their checkpoints. A second interruption ends them at once."""
    with suppress(ProcessLookupError):
        try:
            os.killpg(process.pid, signal.SIGINT)
            process.communicate()
        except KeyboardInterrupt:
            os.killpg(process.pid, signal.SIGKILL)
