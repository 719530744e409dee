"""Solve a case of a harmonic system exactly."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import running
from nessflow.stages.exact import solve_exactly
from nessflow.storage import archive
from nessflow.storage.tables import as_members

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.params.job) as job:
    archive.write(job.output, as_members(solve_exactly(**job.parameters), job.parameters))
