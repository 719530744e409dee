"""Measure whether a steered run is steady after one round, and how large its error is."""

from typing import TYPE_CHECKING

from nessflow.pipeline.job import Job, running
from nessflow.pipeline.job_data import open_tries, save_measurement
from nessflow.stages.measurement import measure_run
from nessflow.stages.settings import MeasureSettings
from nessflow.steering.run import RunMeasurement

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[MeasureSettings] = snakemake.params.job
with running(job):
    ensemble = open_tries(job, snakemake.input.tries)
    blown_up = RunMeasurement(has_blown_up=True)
    save_measurement(job, measure_run(ensemble, job.settings) if ensemble else blown_up)
