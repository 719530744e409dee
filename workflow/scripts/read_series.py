"""Read a user's series, and find its steady part and its lags."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import running
from nessflow.series.source import check_digests
from nessflow.stages.series import Imported

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.params.job) as job:
    imported = Imported.read(job.files, job.parameters)
    check_digests(job.files, job.parameters["sha256"])
    imported.save(job.output, job.parameters)
