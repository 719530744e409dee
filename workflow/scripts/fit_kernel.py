"""Fit the memory kernels of a case."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import running
from nessflow.stages.case import Case
from nessflow.stages.kernels import fit_kernel
from nessflow.storage.models import as_members

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.params.job) as job:
    case = Case.open(job.inputs["shards"], job.input("steady_state"))
    tables, models = fit_kernel(case, **case.settled(job.parameters))
    case.save(job.output, tables, job.parameters, as_members(models))
