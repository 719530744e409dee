"""Integrate the correlation of an imported series."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import Job, running
from nessflow.pipeline.job_data import open_case, open_whole_runs, save
from nessflow.stages.integral import integrate_correlation
from nessflow.stages.settings import IntegralSettings

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[IntegralSettings] = snakemake.params.job
with running(job):
    case = open_case(snakemake.input.shards, snakemake.input.steady_state)
    whole_runs = open_whole_runs(snakemake.input.steady_state)
    save(job, case, integrate_correlation(case, job.settings, whole_runs))
