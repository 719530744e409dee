"""Take a trajectory to a diffusion coefficient, and keep a sample of any velocities."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import Job, running
from nessflow.pipeline.job_data import save_series, save_tables
from nessflow.stages.settings import ReadSettings
from nessflow.stages.trajectory import read_trajectory

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[ReadSettings] = snakemake.params.job
with running(job):
    tables, velocities = read_trajectory(job.files, job.settings, job.log.parent)
    if velocities:
        save_series(job, velocities.as_case(), tables)
    else:
        save_tables(job, tables)
