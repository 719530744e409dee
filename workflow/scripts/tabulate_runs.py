"""Tabulate the runs that were chosen for a steered study, and the errors that they have reached."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import Job, running
from nessflow.stages.runs import tabulate_runs
from nessflow.stages.settings import RunsSettings
from nessflow.storage import archive
from nessflow.storage.tables import as_members

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[RunsSettings] = snakemake.params.job
with running(job):
    archive.write(job.output, as_members(tabulate_runs(job.settings), {}))
