"""Compare a case with its run at half the time step."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import running
from nessflow.stages.case import Case
from nessflow.stages.dt_bias import estimate_dt_bias
from nessflow.storage.ensemble import Ensemble

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.params.job) as job:
    case = Case.open(job.inputs["shards"], job.input("steady_state"))
    case.save(job.output, estimate_dt_bias(case, Ensemble.open(job.inputs["halved"])), {})
