"""Tabulate a study's sweep, and the rectification of its cases with swapped baths."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import Job, running
from nessflow.pipeline.job_data import save_tables, tables_by_case
from nessflow.stages.comparison import compare_cases
from nessflow.stages.settings import StudySettings

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[StudySettings] = snakemake.params.job
with running(job):
    measured = ("conductivity", "bulk", "realisations")
    exact = ("exact", "exact_bulk", "exact_realisations")
    tables = compare_cases(
        job.settings.cases, tables_by_case(job, snakemake.input, *measured, *exact)
    )
    save_tables(job, tables)
