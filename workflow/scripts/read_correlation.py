"""Take another program's correlation function to a transport coefficient."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import Job, running
from nessflow.pipeline.job_data import save_tables
from nessflow.stages.finished_correlation import integrate_finished
from nessflow.stages.settings import ReadSettings

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[ReadSettings] = snakemake.params.job
with running(job):
    save_tables(job, integrate_finished(job.files, job.settings))
