"""Run the job `observe`, which gives a shard the samples of a study's own formulas.

A shard that is simulated for such a study records them at once, and this job then finds its output
in place. For a shard that was stored without them, it runs the fine period again.
"""

from pathlib import Path

from nessflow.pipeline.compiled import keeping_machine_code, machine_code_file
from nessflow.pipeline.job import Job
from nessflow.pipeline.paths import OBSERVE_CHECKPOINTS
from nessflow.pipeline.simulate import resume, run_to_the_end
from nessflow.pipeline.trajectories import ObserveSettings
from nessflow.storage import archive
from nessflow.storage.shards import end_state_file, read_arrays, write_shard


def observe_shard(
    job: Job[ObserveSettings], shard_file: archive.AnyPath, checkpoint_seconds: float | None
) -> None:
    """Record the formulas on one shard's replicas, unless its simulation has done so."""
    if job.output.exists():
        return
    shard, formulas, spec = job.settings.shard, job.settings.formulas, job.settings.spec
    stored = Path(shard_file)
    states = read_arrays(end_state_file(stored)) if end_state_file(stored).exists() else {}
    finished = states, archive.read(stored, "blocks/energy.npy")
    with keeping_machine_code(machine_code_file(job.cache, shard.code, shard.spec, watched=True)):
        from nessflow.simulation.observables.batch import FinePeriod, split

        may_go_on = job.settings.may_go_on
        run = FinePeriod(spec, shard.replicas, formulas, *finished, may_go_on=may_go_on)
        run.compile()
    checkpoint = job.cache / OBSERVE_CHECKPOINTS / f"{job.key}.zip"
    resume(run, job, [checkpoint])
    run_to_the_end(run, job, shard.header, checkpoint, checkpoint_seconds)
    _, recording = split(run.recording(), formulas)
    assert recording
    write_shard(job.output, recording, shard.header)
    checkpoint.unlink(missing_ok=True)
    job.progress.unlink(missing_ok=True)
