"""Draw the figures of a case or a series, or the summary of a study."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import running

# isort: split
from nessflow.figures.render import render_case, render_series, render_study
from nessflow.storage import archive
from nessflow.storage.tables import read_table, read_tables

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.params.job) as job:
    if "cases" in job.parameters:
        comparisons = [read_table(path, "conductivity") for path in job.inputs["conductivity"]]
        exact = [read_table(path, "exact") for path in job.inputs.get("exact", [])]
        sweep = read_tables(job.inputs.get("scaling", []))
        files = render_study(comparisons, exact, sweep, **job.parameters)
    elif "name" in job.parameters:
        files = render_series(read_tables(job.inputs["tables"]), **job.parameters)
    else:
        files = render_case(read_tables(job.inputs["tables"]), **job.parameters)
    archive.write(job.output, files)
