"""Compare a case with its run at half the time step."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import Job, running
from nessflow.pipeline.job_data import open_case, save
from nessflow.stages.dt_bias import estimate_dt_bias
from nessflow.storage.ensemble import Ensemble

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[None] = snakemake.params.job
with running(job):
    case = open_case(snakemake.input.shards, snakemake.input.steady_state)
    halved = Ensemble.open(snakemake.input.halved, job.replicas["halved"])
    save(job, case, estimate_dt_bias(case, halved))
