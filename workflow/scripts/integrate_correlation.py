"""Integrate the correlation of an imported series."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import running
from nessflow.stages.case import Case
from nessflow.stages.integral import integrate_correlation

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.params.job) as job:
    case = Case.open(job.inputs["shards"], job.input("steady_state"))
    tables = integrate_correlation(case, **case.settled(job.parameters))
    case.save(job.output, tables, job.parameters)
