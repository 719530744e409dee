"""Set a case's direct, second-FDT and Green-Kubo conductivities side by side."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import Job, running
from nessflow.pipeline.job_data import open_case, save
from nessflow.stages.conductivity import compare_conductivity
from nessflow.stages.settings import ConductivitySettings
from nessflow.storage.tables import read_table, read_tables

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[ConductivitySettings] = snakemake.params.job
with running(job):
    case = open_case(snakemake.input.shards, snakemake.input.steady_state)
    earlier = read_tables([snakemake.input.statistics, *snakemake.input.surrogate])
    conductances = [read_table(path, "conductance") for path in snakemake.input.conductances]
    save(job, case, compare_conductivity(case, earlier, conductances, job.settings))
