"""Measure the terms of the generalized second FDT in a case."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import Job, running
from nessflow.pipeline.job_data import open_case, save
from nessflow.stages.settings import TheoremSettings
from nessflow.stages.theorem import measure_theorem

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[TheoremSettings] = snakemake.params.job
with running(job):
    case = open_case(snakemake.input.shards, snakemake.input.steady_state, snakemake.input.observed)
    save(job, case, measure_theorem(case, job.settings))
