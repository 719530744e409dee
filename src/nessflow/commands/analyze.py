"""Analyse another program's series, direct run, correlation function or trajectory."""

import argparse
import re
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from nessflow.config.checks import faults
from nessflow.config.load import ConfigError, load
from nessflow.config.series import FORMATS, SeriesAnalysis
from nessflow.errors import NessflowError
from nessflow.pipeline.console import closing_summary
from nessflow.pipeline.figure_style import check_style
from nessflow.pipeline.in_process import run_jobs
from nessflow.pipeline.plan import Plan
from nessflow.pipeline.preflight import check_page

COLUMNS = {
    "columns": "names, in which * is any text, or positions from 1",
    "project": "other currents to remove from a mixture's heat flux, each with the same components",
    "velocity": "for --model mean_force: the velocity of each column (default: from differences)",
}
OPTIONS = {
    "quantity": "conductivity, viscosity, bulk_viscosity, diffusion or ionic_conductivity, which "
    "is given in SI",
    "units": "a LAMMPS style such as real, metal or lj; or gromacs, gpumd, ev_fs or rydberg "
    "(default: from the file)",
    "temperature": "in kelvin, or in lj units (default: from the file)",
    "volume": "of the sample, in the length of --units cubed (default: from the file)",
    "flux": "total, or per_volume if it is divided by the volume (default: as the log says)",
    "prefactor": "multiplies the integral of C(t), in place of --quantity",
    "area": (
        "of a direct run's cross-section, in the length of --units squared (default: the box's)"
    ),
    "select": "the atoms of a trajectory, in MDAnalysis's language (default: all)",
    "topology": "a file that names those atoms, such as a .tpr or a .gro file",
    "format": f"the reader: {', '.join(FORMATS)} (default: from the content)",
    "table": "which of a file's tables, from 1 (default: the last run that has the columns)",
    "dt": "the time between rows (default: from the time column)",
    "timestep": "the time per step, where a column counts steps (default: from the file)",
    "time_column": "its name or position, or none (default: by its name)",
    "decimal": "the decimal mark, . or , (default: from the file)",
    "model": "mori (default), or mean_force for a coordinate with a potential and a friction",
    "period": "of a periodic coordinate (default: 2π or 360 if it jumps by that much)",
    "fit_lag": "kernels see C(t) up to here (default: where it has faded)",
    "max_lag": "C(t) is measured up to here (default: three times --fit-lag)",
    "kernel": "of the surrogates: max_entropy (default), laguerre_lasso or volterra",
    "path_duration": "the length of the surrogate's path (default: --max-lag)",
    "name": "the folder in --results-dir (default: after the file)",
}
KEYS = "|".join([*OPTIONS, *COLUMNS, "profile", "window", "seed", "results_dir", "figure_style"])


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments of `nessflow analyze`."""
    parser.add_argument("path", nargs="+", metavar="FILE", help="each file and column is a replica")
    parser.add_argument(
        "--profile",
        nargs="+",
        action="extend",
        metavar="FILE",
        help="of a direct run, for each log",
    )
    for key, meaning in COLUMNS.items():
        parser.add_argument(_flag(key), nargs="+", action="extend", metavar="NAME", help=meaning)
    parser.add_argument(
        "--window", nargs=2, metavar=("START", "END"), help="times, from the first row"
    )
    for key, meaning in OPTIONS.items():
        parser.add_argument(_flag(key), help=meaning, metavar="X")
    parser.add_argument("--seed", default=1, metavar="N", help="of the surrogates (default: 1)")
    parser.add_argument("--results-dir", default="results", metavar="DIR")
    parser.add_argument("--figure-style", metavar="FILE", help="a Matplotlib style file")


def run(given: argparse.Namespace) -> None:
    """Analyse the series in this process, write its results and print the summary.

    Nothing is cached. Error messages name the flags that the user typed, not config keys.
    """
    try:
        config = load(_config(vars(given)), partial(faults, uses_cache=False))
        results, name = Path(config.results_dir).expanduser(), config.series[0].name
        check_page(results)
        check_style(config.figure_style)
    except ConfigError as error:
        raise NessflowError("\n".join(_flag_fault(*fault) for fault in error.faults)) from error
    except NessflowError as error:
        raise NessflowError(_with_flags(str(error))) from error
    is_replacing = (results / name).exists()
    try:
        with TemporaryDirectory(prefix="nessflow-") as cache:
            plan = Plan(config.model_copy(update={"cache_dir": cache}))
            run_jobs(plan)
    except (NessflowError, OSError) as error:
        raise NessflowError(_with_flags(str(error))) from error
    print(_with_flags(closing_summary(plan)), end="")
    if is_replacing:
        print(f"These replace the earlier results in {results / name}. To keep both, give --name.")


def _config(given: dict[str, Any]) -> dict[str, Any]:
    """Build the config, with one series, that the command line stands for."""
    keys = *OPTIONS, "path", "profile", "window"
    series = {key: given[key] for key in keys if given.get(key) is not None}
    stem = Path(re.sub(r"\.(gz|bz2|xz|zst)$", "", Path(given["path"][0]).name)).stem
    series.setdefault("name", re.sub(r"[^\w.-]|^\W", "_", stem)[:100] or "series")
    for key in filter(given.get, COLUMNS):  # a name with a space or a bracket may hold commas
        lists = (re.split(",", c) if re.fullmatch(r"[^\s(]+", c) else [c] for c in given[key])
        series[key] = [column for names in lists for column in names if column]
    analysis = {key: series.pop(key) for key in SeriesAnalysis.model_fields if key in series}
    top = {key: given[key] for key in ("seed", "results_dir", "figure_style")}
    return top | {"series": [series | {"analysis": analysis}]}


def _flag(key: str) -> str:
    return f"--{key.replace('_', '-')}"


def _flag_fault(key: str, text: str) -> str:
    """Name the flag in place of a key such as series[0].analysis.window[1]."""
    name = key.rpartition(".")[2].partition("[")[0]
    return _with_flags(text if name == "path" else f"{_flag(name)}: {text}")


def _with_flags(message: str) -> str:
    """Replace each config key that a message puts in backticks by its command-line flag."""
    return re.sub(f"`({KEYS})`", lambda key: _flag(key[1]), message)
