"""Draw the figures of a series."""

from typing import TYPE_CHECKING

from nessflow.figures.render import render_series
from nessflow.pipeline.job import Job, running
from nessflow.stages.settings import SeriesFigureSettings
from nessflow.storage import archive
from nessflow.storage.tables import read_tables

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[SeriesFigureSettings] = snakemake.params.job
with running(job):
    archive.write(job.output, render_series(read_tables(snakemake.input.tables), job.settings))
