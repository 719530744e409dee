"""Read a user's series, and find its steady part and its lags."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import Job, running
from nessflow.pipeline.job_data import steady_state_member
from nessflow.stages.series import Imported
from nessflow.stages.settings import ReadSettings
from nessflow.storage import archive

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[ReadSettings] = snakemake.params.job
with running(job):
    imported = Imported.read(job.files, job.settings)
    case = imported.as_case()
    (shard,) = case.ensemble.shards  # the one file serves as the shard and as its steady state
    archive.write(
        job.output,
        {**shard.members, **case.table_files(imported.tables()), **steady_state_member(case)},
    )
