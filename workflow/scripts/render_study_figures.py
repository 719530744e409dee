"""Draw the figures that compare the cases of a study."""

from typing import TYPE_CHECKING

from nessflow.figures.render import render_study
from nessflow.pipeline.job import Job, running
from nessflow.stages.settings import StudySettings
from nessflow.storage import archive
from nessflow.storage.tables import read_table, read_tables

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[StudySettings] = snakemake.params.job
with running(job):
    comparisons = [read_table(path, "conductivity") for path in job.inputs["conductivity"]]
    exact = [read_table(path, "exact") for path in job.inputs["exact"]]
    sweep = read_tables(job.inputs["scaling"])
    archive.write(job.output, render_study(comparisons, exact, sweep, job.settings))
