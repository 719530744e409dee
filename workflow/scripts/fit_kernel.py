"""Fit the memory kernels of a case."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import Job, running
from nessflow.pipeline.job_data import open_case, save
from nessflow.stages.kernels import fit_kernel
from nessflow.stages.settings import KernelSettings
from nessflow.storage.models import model_members

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[KernelSettings] = snakemake.params.job
with running(job):
    case = open_case(snakemake.input.shards, snakemake.input.steady_state, snakemake.input.observed)
    tables, models = fit_kernel(case, job.settings)
    save(job, case, tables, model_members(models))
