"""Simulate one shard of a case's replicas."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import Job, running
from nessflow.pipeline.simulate import simulate_shard
from nessflow.pipeline.trajectories import ShardSettings

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[ShardSettings] = snakemake.params.job
with running(job):
    simulate_shard(job, snakemake.params.checkpoint_seconds, snakemake.threads)
