"""Run the jobs of a plan one after another, without Snakemake: the work of `nessflow analyze`."""

import runpy
from types import SimpleNamespace

from nessflow.errors import NessflowError
from nessflow.pipeline.job import INTERRUPTED
from nessflow.pipeline.plan import Plan


def run_jobs(plan: Plan) -> None:
    """Run each job's script in this process. A plan lists every job after its inputs."""
    for job in plan.jobs.values():
        job.log.parent.mkdir(parents=True, exist_ok=True)
        params = SimpleNamespace(job=job, results=plan.results)
        snakemake = SimpleNamespace(input=SimpleNamespace(**job.inputs), params=params)
        try:
            runpy.run_path(str(job.script), {"snakemake": snakemake})
        except SystemExit as failure:  # how a script ends after a fault that the user can cure
            if failure.code == INTERRUPTED:
                raise KeyboardInterrupt from failure
            raise NessflowError(failure.code) from failure
