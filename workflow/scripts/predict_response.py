"""Test the first FDT in a case against its perturbed runs."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import Job, running
from nessflow.pipeline.job_data import open_case, open_ensemble, save
from nessflow.stages.response import predict_response

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[None] = snakemake.params.job
with running(job):
    case, kinds = open_case(job), [kind for kind in ("force", "temperature") if job.inputs[kind]]
    save(job, case, predict_response(case, {kind: open_ensemble(job, kind) for kind in kinds}))
