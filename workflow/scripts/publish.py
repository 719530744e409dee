"""Copy a study's tables and figures from the cache into the results folder."""

from pathlib import Path
from typing import TYPE_CHECKING

from nessflow.pipeline.job import running
from nessflow.pipeline.publish import Results, publish

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.params.job) as job:
    results = Results.of(job.parameters, job.inputs)
    publish(Path(snakemake.output.stamp).parent, job.key, results.files())
