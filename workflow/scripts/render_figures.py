"""Draw the figures of a case."""

from typing import TYPE_CHECKING

from nessflow.figures.render import render_case
from nessflow.pipeline.job import Job, running
from nessflow.stages.settings import CaseFigureSettings
from nessflow.storage import archive
from nessflow.storage.tables import read_tables

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[CaseFigureSettings] = snakemake.params.job
with running(job):
    archive.write(job.output, render_case(read_tables(snakemake.input.tables), job.settings))
