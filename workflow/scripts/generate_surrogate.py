"""Generate and score the surrogates of a case."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import Job, running
from nessflow.pipeline.job_data import open_case, save
from nessflow.stages.settings import SurrogateSettings
from nessflow.stages.surrogates import generate_surrogate
from nessflow.storage.coordinates import read_coordinate
from nessflow.storage.models import read_models

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[SurrogateSettings] = snakemake.params.job
with running(job):
    case, models = open_case(job), read_models(job.input("kernel"))
    coordinate = read_coordinate(job.input("coordinate")) if job.inputs.get("coordinate") else None
    save(job, case, generate_surrogate(case, models, job.settings, coordinate))
