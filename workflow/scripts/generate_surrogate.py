"""Generate and score the surrogates of a case."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import Job, running
from nessflow.pipeline.job_data import open_case, open_coordinate, save
from nessflow.stages.settings import SurrogateSettings
from nessflow.stages.surrogates import generate_surrogate
from nessflow.storage.models import read_models

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[SurrogateSettings] = snakemake.params.job
with running(job):
    case, models = open_case(job), read_models(job.input("kernel"))
    save(job, case, generate_surrogate(case, models, job.settings, open_coordinate(job)))
