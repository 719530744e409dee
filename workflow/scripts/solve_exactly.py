"""Solve a case of a harmonic system exactly."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import Job, running
from nessflow.pipeline.job_data import save_tables
from nessflow.stages.exact import solve_exactly
from nessflow.stages.settings import ExactSettings

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[ExactSettings] = snakemake.params.job
with running(job):
    save_tables(job, solve_exactly(job.settings))
