"""Fit a GLE with a mean force to an imported coordinate."""

from typing import TYPE_CHECKING

from nessflow.coordinate.lammps import lammps_files
from nessflow.pipeline.job import Job, running
from nessflow.pipeline.job_data import open_case, save
from nessflow.stages.mean_force import fit_coordinate, training_model
from nessflow.stages.settings import MeanForceSettings
from nessflow.storage.coordinates import coordinate_member

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

job: Job[MeanForceSettings] = snakemake.params.job
with running(job):
    case = open_case(snakemake.input.shards, snakemake.input.steady_state)
    tables, fit = fit_coordinate(case, job.settings)
    member = coordinate_member(training_model(case, job.settings, fit))
    save(job, case, tables, member | lammps_files(fit.model.modes))
