"""Solve a case of a harmonic system exactly."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import Job, running
from nessflow.stages.exact import solve_exactly
from nessflow.stages.settings import ExactSettings
from nessflow.storage import archive
from nessflow.storage.parameters import as_plain
from nessflow.storage.tables import as_members

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[ExactSettings] = snakemake.params.job
with running(job):
    archive.write(job.output, as_members(solve_exactly(job.settings), as_plain(job.settings)))
