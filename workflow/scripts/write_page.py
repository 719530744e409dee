"""Put all studies and series on one page."""

from pathlib import Path
from typing import TYPE_CHECKING

from nessflow.pipeline.job import running
from nessflow.pipeline.publish import Results, publish
from nessflow.pipeline.results import PAGE
from nessflow.report.page import page

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.params.job) as job:
    given = job.parameters
    folders = [Results.of(listing, job.inputs) for listing in given["folders"]]
    text = page(folders, given["config"], given["texts"])
    publish(Path(snakemake.output.stamp).parent, job.key, {PAGE: text.encode()})
