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
    case = open_case(snakemake.input.shards, snakemake.input.steady_state, snakemake.input.observed)
    models = read_models(snakemake.input.kernel)
    coordinate = next(map(read_coordinate, snakemake.input.coordinate), None)
    save(job, case, generate_surrogate(case, models, job.settings, coordinate))
