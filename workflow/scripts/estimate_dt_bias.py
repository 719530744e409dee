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
    given, replicas = snakemake.input, job.replicas["halved"]
    case = open_case(given.shards, given.steady_state, given.observed)
    own = Ensemble.open(given.halved_observed, replicas) if given.halved_observed else None
    save(job, case, estimate_dt_bias(case, Ensemble.open(given.halved, replicas), own))
