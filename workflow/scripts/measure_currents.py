"""Measure the correlations of a ring's total currents, their tails, and its κ."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import Job, running
from nessflow.pipeline.job_data import open_case, save
from nessflow.stages.currents import measure_currents

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[None] = snakemake.params.job
with running(job):
    case = open_case(snakemake.input.shards, snakemake.input.steady_state)
    save(job, case, measure_currents(case))
