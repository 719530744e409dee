"""Read a user's series, and find its steady part and its lags."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import Job, running
from nessflow.pipeline.job_data import save_series
from nessflow.stages.series import Imported
from nessflow.stages.settings import ReadSettings

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[ReadSettings] = snakemake.params.job
with running(job):
    imported = Imported.read(job.files, job.settings)
    save_series(job, imported.as_case(), imported.tables(), imported.whole_runs)
