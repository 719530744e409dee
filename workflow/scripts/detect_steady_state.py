"""Find the end of a case's transient, or test the window that the config gives."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import Job, running
from nessflow.pipeline.job_data import save, steady_state_member
from nessflow.stages.settings import WindowSettings
from nessflow.stages.steady_state import detect_steady_state
from nessflow.storage.ensemble import Ensemble

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[WindowSettings] = snakemake.params.job
with running(job):
    ensemble = Ensemble.open(snakemake.input.shards, job.replicas["shards"])
    case, tables = detect_steady_state(ensemble, job.settings)
    save(job, case, tables, steady_state_member(case))
