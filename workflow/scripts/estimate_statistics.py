"""Estimate a case's moments, correlations, densities and profiles."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import running
from nessflow.stages.case import Case
from nessflow.stages.statistics import estimate_statistics

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.params.job) as job:
    case = Case.open(job.inputs["shards"], job.input("steady_state"))
    tables = estimate_statistics(case, **case.settled(job.parameters))
    case.save(job.output, tables, job.parameters)
