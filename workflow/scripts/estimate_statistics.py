"""Estimate a case's moments, correlations, densities and profiles."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import Job, running
from nessflow.pipeline.job_data import open_case, save
from nessflow.stages.settings import StatisticsSettings
from nessflow.stages.statistics import estimate_statistics

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[StatisticsSettings] = snakemake.params.job
with running(job):
    case = open_case(snakemake.input.shards, snakemake.input.steady_state, snakemake.input.observed)
    save(job, case, estimate_statistics(case, job.settings))
