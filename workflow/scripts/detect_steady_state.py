"""Find the end of a case's transient, or judge the window that the config gives."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import running
from nessflow.stages.case import verdict_member
from nessflow.stages.steady_state import detect_steady_state
from nessflow.storage.ensemble import Ensemble

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.params.job) as job:
    given = job.parameters["window"]
    case, tables = detect_steady_state(Ensemble.open(job.inputs["shards"]), given and range(*given))
    case.save(job.output, tables, {}, verdict_member(case.ensemble.window, case.stationary))
