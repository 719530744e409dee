"""Draw the figures of a case."""

from typing import TYPE_CHECKING

from nessflow.figures.render import case_sheet
from nessflow.pipeline.job import Job, running
from nessflow.pipeline.job_data import save_figures
from nessflow.stages.settings import CaseFigureSettings
from nessflow.storage.tables import read_tables

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[CaseFigureSettings] = snakemake.params.job
with running(job):
    save_figures(job, case_sheet(read_tables(snakemake.input.tables), job.settings).files())
