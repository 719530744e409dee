"""Draw the figures of a series."""

from typing import TYPE_CHECKING

from nessflow.figures.render import series_sheet
from nessflow.pipeline.job import Job, running
from nessflow.pipeline.job_data import save_figures
from nessflow.stages.settings import SeriesFigureSettings
from nessflow.storage.tables import read_tables

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[SeriesFigureSettings] = snakemake.params.job
with running(job):
    save_figures(job, series_sheet(read_tables(snakemake.input.tables), job.settings).files())
