"""Test the first FDT in a case against its perturbed runs."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import running
from nessflow.stages.case import Case
from nessflow.stages.response import predict_response
from nessflow.storage.ensemble import Ensemble
from nessflow.theorem.response import SCORES

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.params.job) as job:
    case = Case.open(job.inputs["shards"], job.input("steady_state"))
    perturbed = {kind: Ensemble.open(job.inputs[kind]) for kind in SCORES if kind in job.inputs}
    case.save(job.output, predict_response(case, perturbed), {})
