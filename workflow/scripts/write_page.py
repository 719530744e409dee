"""Put all studies and series on one page."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import Job, running
from nessflow.pipeline.page_settings import PageSettings
from nessflow.report.page import page_files
from nessflow.report.results import Results
from nessflow.storage.results import publish

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[PageSettings] = snakemake.params.job
with running(job):
    archives = job.by_owner(snakemake.input.archives)
    folders = [Results.open(listing, archives) for listing in job.settings.folders]
    results_dir = snakemake.params.results
    publish(results_dir, job.key, page_files(folders, job.settings, results_dir))
