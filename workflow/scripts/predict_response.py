"""Test the first FDT in a case against its perturbed runs."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import Job, running
from nessflow.pipeline.job_data import open_case, save
from nessflow.stages.response import predict_response
from nessflow.storage.ensemble import Ensemble

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[None] = snakemake.params.job
with running(job):
    case = open_case(snakemake.input.shards, snakemake.input.steady_state)
    shards = {"force": snakemake.input.force, "temperature": snakemake.input.temperature}
    runs = {kind: Ensemble.open(own, job.replicas[kind]) for kind, own in shards.items() if own}
    save(job, case, predict_response(case, runs))
