"""Simulate one shard of a case's replicas."""

from importlib import import_module
from typing import TYPE_CHECKING

from nessflow.pipeline.checkpoints import checkpoint, resume, run_to_the_end
from nessflow.pipeline.compiled import keeping_machine_code, machine_code_file
from nessflow.pipeline.job import running
from nessflow.simulation.runs import Simulation
from nessflow.storage.recording import write_shard

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.params.job) as job:
    given = job.parameters
    compiled = machine_code_file(job.cache, job.code, given["system"], given["precision"])
    with keeping_machine_code(compiled):
        simulator = import_module(job.module)
        job.check_code()
        replicas = range(*given["replicas"])
        simulation = Simulation(simulator.batch_for(given), replicas=replicas, seed=given["seed"])
        simulation.compile()
    resume(simulation, job)
    run_to_the_end(simulation, job, snakemake.params.checkpoint_seconds)
    write_shard(job.output, simulation.recording(), given)
    checkpoint(job).unlink(missing_ok=True)
