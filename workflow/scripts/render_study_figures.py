"""Draw the figures that compare the cases of a study."""

from typing import TYPE_CHECKING

from nessflow.figures.render import study_sheet
from nessflow.pipeline.job import Job, running
from nessflow.pipeline.job_data import save_figures, tables_by_case
from nessflow.stages.settings import StudySettings
from nessflow.storage.tables import read_tables

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[StudySettings] = snakemake.params.job
with running(job):
    needed = ("conductivity", "exact", "fdt", "surrogates", "energy_spread", "energy_pdf")
    compared = read_tables(snakemake.input.compared)
    cases = tables_by_case(job, snakemake.input, *needed)
    save_figures(job, study_sheet(cases, compared, job.settings).files())
