"""Measure the matrix GLE of a basis of observables in a case."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import Job, running
from nessflow.pipeline.job_data import open_case, save
from nessflow.stages.matrix import measure_matrix_gle
from nessflow.stages.settings import MatrixSettings

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[MatrixSettings] = snakemake.params.job
with running(job):
    case = open_case(snakemake.input.shards, snakemake.input.steady_state, snakemake.input.observed)
    save(job, case, measure_matrix_gle(case, job.settings))
