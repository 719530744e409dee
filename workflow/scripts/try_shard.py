"""Simulate one shard of a steered run, and note whether it has blown up."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import Job, running
from nessflow.pipeline.simulate import try_shard
from nessflow.pipeline.trajectories import ShardSettings

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[ShardSettings] = snakemake.params.job
with running(job):
    try_shard(job, snakemake.params.checkpoint_seconds, snakemake.threads)
