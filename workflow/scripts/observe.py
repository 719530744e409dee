"""Record a study's own formulas on one shard of a case's replicas."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import Job, running
from nessflow.pipeline.observe import observe_shard
from nessflow.pipeline.trajectories import ObserveSettings

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[ObserveSettings] = snakemake.params.job
with running(job):
    observe_shard(job, snakemake.input.shard, snakemake.params.checkpoint_seconds)
