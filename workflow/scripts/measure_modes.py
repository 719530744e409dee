"""Measure a ring's sound and heat modes, and set them beside fluctuating hydrodynamics."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import Job, running
from nessflow.pipeline.job_data import open_case, save
from nessflow.stages.modes import measure_modes
from nessflow.storage.tables import read_table

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[None] = snakemake.params.job
with running(job):
    case = open_case(snakemake.input.shards, snakemake.input.steady_state)
    save(job, case, measure_modes(case, read_table(snakemake.input.currents, "tails")))
