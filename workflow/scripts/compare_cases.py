"""Compare a study's cases: along a sweep, with swapped baths, against T, and with the paper."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import Job, running
from nessflow.pipeline.job_data import save_tables, tables_by_case
from nessflow.stages.comparison import compare_cases
from nessflow.stages.paper import beside_the_paper
from nessflow.stages.settings import StudySettings
from nessflow.stages.temperature_law import fit_temperature_laws

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[StudySettings] = snakemake.params.job
with running(job):
    measured = ("conductivity", "bulk", "realisations", "observables", "fdt_verdict")
    exact = ("exact", "exact_bulk", "exact_realisations")
    given = job.settings.cases, tables_by_case(job, snakemake.input, *measured, *exact)
    tables = compare_cases(*given) | fit_temperature_laws(*given) | beside_the_paper(*given)
    save_tables(job, tables)
