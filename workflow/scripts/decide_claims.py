"""Say which of the paper's claims hold in each case of a study."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import Job, running
from nessflow.pipeline.job_data import tables_by_case
from nessflow.stages.findings import decide_claims
from nessflow.stages.settings import StudySettings
from nessflow.storage import archive
from nessflow.storage.parameters import as_plain
from nessflow.storage.tables import as_members

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[StudySettings] = snakemake.params.job
with running(job):
    needed = ("steady_state", "observables", "fdt_verdict", "surrogates", "conductivity")
    tables = decide_claims(job.settings.cases, tables_by_case(job, *needed))
    archive.write(job.output, as_members(tables, as_plain(job.settings)))
