"""Analyse one time series without a config. The options are the keys of `series`."""

import argparse
import re
import runpy
import tempfile
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from nessflow.config.load import load
from nessflow.config.series import SeriesAnalysis
from nessflow.errors import NessflowError
from nessflow.home import SCRIPTS
from nessflow.pipeline import console
from nessflow.pipeline.plan import Plan
from nessflow.pipeline.results import stamp

OPTIONS = {
    "dt": "the time between rows (default: from the time column)",
    "timestep": "the time per step, where a column counts steps",
    "time_column": "its name or position, or none (default: by its name)",
    "decimal": "the decimal mark, . or , (default: from the file)",
    "prefactor": "multiplies the integral of C(t)",
    "units": "for κ in W/m/K: the LAMMPS style real, metal, si, cgs, micro or nano",
    "temperature": "for κ: in kelvin",
    "volume": "for κ: in the style's units",
    "flux": "for κ: total (default), or per_volume if the flux is divided by the volume",
    "fit_lag": "kernels see C(t) up to here (default: where it has faded)",
    "max_lag": "C(t) is measured up to here (default: three times --fit-lag)",
    "kernel": "of the surrogates: max_entropy (default), laguerre_lasso or volterra",
    "path_duration": "the length of the surrogate's path (default: --max-lag)",
    "name": "the folder in --results-dir (default: after the file)",
}
KEYS = "|".join([*OPTIONS, "columns", "window", "seed", "results_dir"])


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("path", nargs="+", metavar="FILE", help="each file and column is a replica")
    parser.add_argument(
        "--columns", nargs="+", action="extend", metavar="NAME", help="names, or positions from 1"
    )
    parser.add_argument(
        "--window", nargs=2, metavar=("START", "END"), help="times, from the first row"
    )
    for key, meaning in OPTIONS.items():
        parser.add_argument(_flag(key), help=meaning, metavar="X")
    parser.add_argument("--seed", default=1, metavar="N", help="of the surrogates (default: 1)")
    parser.add_argument("--results-dir", default="results", metavar="DIR")


def run(given: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory(prefix="nessflow-") as cache:
        try:
            plan = Plan(load(_config(vars(given), cache)), SCRIPTS)
            console.check_page(plan)
            replaced = [
                path for name in plan.publications if (path := plan.results / name).exists()
            ]
            _run_jobs(plan)
        except (NessflowError, SystemExit) as error:
            raise NessflowError(_with_flags(str(error))) from error
    print(console.closing_summary(plan))
    for folder in replaced:
        print(f"These replace the earlier results in {folder}. To keep both, give --name.")


def _config(given: dict[str, Any], cache: str) -> dict[str, Any]:
    series = {key: given[key] for key in (*OPTIONS, "path", "window") if given[key] is not None}
    stem = Path(Path(given["path"][0]).name.removesuffix(".gz")).stem
    series.setdefault("name", re.sub(r"[^\w.-]|^\W", "_", stem)[:100] or "series")
    if given["columns"]:  # a name with a space or a bracket may hold commas of its own
        lists = (re.split(",", c) if re.fullmatch(r"[^\s(]+", c) else [c] for c in given["columns"])
        series["columns"] = [column for names in lists for column in names if column]
    analysis = {key: series.pop(key) for key in SeriesAnalysis.model_fields if key in series}
    top = {"seed": given["seed"], "results_dir": given["results_dir"], "cache_dir": cache}
    return top | {"series": [series | {"analysis": analysis}]}


def _run_jobs(plan: Plan) -> None:
    """The workflow's own scripts, in this process. The plan lists a job after its inputs."""
    for job in plan.jobs.values():
        folder = plan.results if job is plan.page else plan.results / job.label
        output = SimpleNamespace(stamp=stamp(folder, job.key))
        job.log.parent.mkdir(parents=True, exist_ok=True)
        snakemake = SimpleNamespace(params=SimpleNamespace(job=job), output=output)
        runpy.run_path(str(job.script), {"snakemake": snakemake})


def _flag(key: str) -> str:
    return f"--{key.replace('_', '-')}"


def _with_flags(message: str) -> str:
    message = re.sub(r"The config cannot be used:\n|\nconfig/README.*", "", message)
    message = re.sub(r"(?m)^  (series\[0\]\.)?(analysis\.)?(path: )?", "", message)
    keys = rf"`({KEYS})`|^({KEYS})(?:\[\d+\])?(?=:)"
    return re.sub(keys, lambda key: _flag(key[1] or key[2]), message, flags=re.MULTILINE)
