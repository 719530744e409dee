"""Draw the figures that compare the cases of a study."""

from typing import TYPE_CHECKING

from nessflow.figures.render import render_study
from nessflow.pipeline.job import Job, running
from nessflow.pipeline.job_data import tables_by_case
from nessflow.stages.settings import StudySettings
from nessflow.storage import archive
from nessflow.storage.tables import read_tables

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[StudySettings] = snakemake.params.job
with running(job):
    needed = ("conductivity", "exact", "fdt", "surrogates", "energy_spread", "energy_pdf")
    compared = read_tables(snakemake.input.compared)
    archive.write(
        job.output,
        render_study(tables_by_case(job, snakemake.input, *needed), compared, job.settings),
    )
