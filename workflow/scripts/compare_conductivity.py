"""Set a case's direct, second-FDT and Green-Kubo conductivities side by side."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import Job, running
from nessflow.pipeline.job_data import open_case, save
from nessflow.stages.conductivity import compare_conductivity
from nessflow.stages.settings import ConductivitySettings
from nessflow.storage.tables import read_tables

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[ConductivitySettings] = snakemake.params.job
with running(job):
    case, earlier = open_case(job), read_tables([job.input("statistics"), job.input("surrogate")])
    equilibria = {name: open_case(job, f"{name}_") for name in job.settings.green_kubo_at}
    save(job, case, compare_conductivity(case, earlier, equilibria, job.settings))
