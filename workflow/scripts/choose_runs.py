"""End a round of a steered study, and decide what to simulate next."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import Job, running
from nessflow.pipeline.job_data import read_measurement
from nessflow.pipeline.steering import decision_member
from nessflow.stages.choices import REVIEWED, choose_runs
from nessflow.stages.settings import ChoiceSettings
from nessflow.storage import archive
from nessflow.storage.tables import read_tables

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[ChoiceSettings] = snakemake.params.job
with running(job):
    files = job.by_owner([*snakemake.input.measured, *snakemake.input.analysed])
    measured = {name: read_measurement(*files.pop(name)) for name in job.settings.last.waiting}
    analysed = {name: read_tables(own, only=REVIEWED) for name, own in files.items()}
    decided = choose_runs(job.settings, measured, analysed)
    archive.write(job.output, decision_member(decided, job.settings))
