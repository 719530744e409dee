"""Generate and score the surrogates of a case."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import running
from nessflow.stages.case import Case
from nessflow.stages.surrogates import generate_surrogate
from nessflow.storage.models import read_models

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.params.job) as job:
    case = Case.open(job.inputs["shards"], job.input("steady_state"))
    models = read_models(job.input("kernel"))
    tables = generate_surrogate(case, models, **case.settled(job.parameters))
    case.save(job.output, tables, job.parameters)
