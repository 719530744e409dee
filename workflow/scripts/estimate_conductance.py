"""Estimate the Green-Kubo conductance of an equilibrium run, for all cases that need it."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import Job, running
from nessflow.pipeline.job_data import open_case, save
from nessflow.stages.conductance import estimate_conductance

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[None] = snakemake.params.job
with running(job):
    case = open_case(snakemake.input.shards, snakemake.input.steady_state)
    save(job, case, estimate_conductance(case))
