"""Copy a study's tables and figures from the cache into the results folder."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import Job, running
from nessflow.report.results import Results
from nessflow.storage.results import Listing, publish

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[Listing] = snakemake.params.job
with running(job):
    results = Results.open(job.settings, job.by_owner(snakemake.input.archives))
    publish(snakemake.params.results / job.settings.name, job.key, results.files())
