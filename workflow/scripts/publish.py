"""Copy a study's tables and figures from the cache into the results folder."""

from pathlib import Path
from typing import TYPE_CHECKING

from nessflow.pipeline.job import running
from nessflow.pipeline.publish import publish

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.params.job) as job:
    folder, given = Path(snakemake.output.stamp).parent, job.parameters
    publish(folder, job.key, given["cases"], given["extras"], job.inputs)
