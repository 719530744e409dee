"""Say which of the paper's claims hold in each case of a study."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import Job, running
from nessflow.pipeline.job_data import save_tables, tables_by_case
from nessflow.stages.findings import decide_claims
from nessflow.stages.ring_claims import OF_A_RING
from nessflow.stages.settings import StudySettings

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[StudySettings] = snakemake.params.job
with running(job):
    needed = ("steady_state", "observables", "fdt_verdict", "surrogates", "conductivity")
    cases = tables_by_case(job, snakemake.input, *needed, *OF_A_RING)
    tables = decide_claims(job.settings.cases, cases)
    save_tables(job, tables)
