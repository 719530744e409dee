"""Simulate one shard of a case's replicas."""

from typing import TYPE_CHECKING

from nessflow.pipeline.compiled import keep_machine_code
from nessflow.pipeline.job import running
from nessflow.pipeline.progress import Progress
from nessflow.schedule import Schedule
from nessflow.storage.recording import write_shard

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with running(snakemake.params.job) as job:
    given = job.parameters
    keep_machine_code(
        job.output.parents[1] / "numba", job.code, given["system"], given["precision"]
    )
    from nessflow.simulation.chain import build_chain, simulate

    job.check_code()
    recording = simulate(
        build_chain(given["system"], given["T_L"], given["T_R"]),
        Schedule(**given["schedule"]),
        replicas=range(*given["replicas"]),
        seed=given["seed"],
        initial_temperature=given["initial_temperature"],
        integrator=given["integrator"],
        precision=given["precision"],
        progress=Progress(job.label),
    )
    write_shard(job.output, recording, given)
