"""Take other programs' direct runs to a conductivity or a viscosity."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import Job, running
from nessflow.pipeline.job_data import save_tables
from nessflow.stages.direct import analyse_direct_runs
from nessflow.stages.settings import ReadSettings

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[ReadSettings] = snakemake.params.job
with running(job):
    save_tables(job, analyse_direct_runs(job.files, job.settings))
