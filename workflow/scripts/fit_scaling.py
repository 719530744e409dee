"""Fit the exponent of κ(N) in a sweep over the number of sites."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import Job, running
from nessflow.pipeline.job_data import save_tables, tables_by_case
from nessflow.stages.comparison import conductivities
from nessflow.stages.scaling import fit_scaling
from nessflow.stages.settings import StudySettings

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[StudySettings] = snakemake.params.job
with running(job):
    comparisons = [
        *map(conductivities, tables_by_case(job, snakemake.input, "conductivity", "exact"))
    ]
    tables = fit_scaling(job.settings.cases, comparisons)
    save_tables(job, tables)
