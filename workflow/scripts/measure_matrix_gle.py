"""Measure the matrix GLE of a basis of observables in a case."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import running
from nessflow.stages.case import Case
from nessflow.stages.matrix import measure_matrix_gle

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.params.job) as job:
    case = Case.open(job.inputs["shards"], job.input("steady_state"))
    case.save(job.output, measure_matrix_gle(case, **job.parameters), job.parameters)
