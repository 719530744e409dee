"""Fit the exponent of κ(N) in a sweep over the number of sites."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import running
from nessflow.stages.scaling import fit_scaling
from nessflow.storage import archive
from nessflow.storage.tables import as_members, read_table

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.params.job) as job:
    comparisons = [read_table(path, "conductivity") for path in job.inputs["conductivity"]]
    tables = fit_scaling(job.parameters["cases"], comparisons)
    archive.write(job.output, as_members(tables, job.parameters))
