"""Set a case's direct, second-FDT and Green-Kubo conductivities side by side."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import running
from nessflow.stages.case import Case
from nessflow.stages.conductivity import compare_conductivity
from nessflow.storage.tables import read_tables

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.params.job) as job:
    case = Case.open(job.inputs["shards"], job.input("steady_state"))
    equilibria = {
        at: Case.open(job.inputs[f"{at}_shards"], job.input(f"{at}_steady_state"))
        for at in job.parameters["green_kubo_at"]
    }
    earlier = read_tables([job.input("statistics"), job.input("surrogate")])
    tables = compare_conductivity(case, earlier, equilibria, max_lag=job.parameters["max_lag"])
    case.save(job.output, tables, job.parameters)
