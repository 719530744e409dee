"""Run a simulation job: go on from a checkpoint, write new ones, and store the shard."""

import os
import signal
import sys
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from nessflow.errors import BlowUpError, NessflowError
from nessflow.pipeline.blow_ups import remembering_blow_up
from nessflow.pipeline.compiled import keeping_machine_code, machine_code_file
from nessflow.pipeline.identity import current_code
from nessflow.pipeline.job import CODE_CHANGED, Job
from nessflow.pipeline.paths import OBSERVE, SIMULATE, TRIED, output_file
from nessflow.pipeline.progress import Progress, remark
from nessflow.pipeline.trajectories import ShardSettings
from nessflow.simulation.continuation import FinishedRun
from nessflow.simulation.footprint import run_footprint
from nessflow.simulation.recording import OwnFormula
from nessflow.simulation.runner import Simulation, usual_batch
from nessflow.storage import archive
from nessflow.storage.shards import (
    Header,
    end_state_file,
    read_arrays,
    read_finished,
    write_checkpoint,
    write_shard,
)

SHORTEST_PAUSE, LONGEST_PAUSE = 10, 600  # seconds between checkpoints
SHARE_AT_RISK = 0.05  # of the time so far
SHARE_FOR_WRITING = 0.01
# Grid Engine warns of its time limit with SIGUSR1, which not every system has.
STOPS = [stop for stop in signal.Signals if stop.name in ("SIGINT", "SIGTERM", "SIGUSR1")]


def simulate_shard(
    job: Job[ShardSettings], checkpoint_seconds: float | None, threads: int = 1
) -> None:
    """Simulate the replicas of one shard, and write it with its end state.

    Ctrl-C, or the signal of a queue's time limit, stops the job at a checkpoint. Without
    `checkpoint_seconds`, the time between checkpoints grows as the job goes on.
    """
    shard, begun = job.settings, job.settings.checkpoint
    threads = min(threads, run_footprint(shard.spec).threads, _cores())
    formulas, batch_for = _formulas_along(shard), usual_batch
    code = machine_code_file(job.cache, shard.code, shard.spec, threads, watched=bool(formulas))
    with keeping_machine_code(code):
        if formulas:
            from nessflow.simulation.observables import batch as observables  # it compiles code

            batch_for = observables.observed_batches(formulas)
        simulation = Simulation(shard.spec, shard.replicas, _shorter_run(job), threads, batch_for)
        if current_code(shard.spec) != shard.code:  # only now has all of it been imported
            raise NessflowError(CODE_CHANGED)
        simulation.compile()
    own = job.cache / "checkpoints" / f"{job.key}.zip"
    resume(simulation, job, [own, begun.path] if begun else [own])
    with remembering_blow_up(job):
        run_to_the_end(simulation, job, shard.header, own, checkpoint_seconds)
    if simulation.end_states:
        write_checkpoint(end_state_file(job.output), simulation.end_states, shard.header)
    recording, observed = simulation.recording(), None
    if formulas:
        recording, observed = observables.split(recording, formulas)
    write_shard(job.output, recording, shard.header)
    if observed and shard.observe:
        write_shard(output_file(job.cache, OBSERVE, shard.observe.key), observed, shard.header)
    own.unlink(missing_ok=True)
    job.progress.unlink(missing_ok=True)
    if begun and begun.replicas == shard.replicas:  # and so it holds nothing more
        begun.path.unlink(missing_ok=True)


def try_shard(job: Job[ShardSettings], checkpoint_seconds: float | None, threads: int) -> None:
    """Make the shard as `simulate_shard` would, and write down whether it has blown up."""
    key = job.settings.key
    own, made = replace(job, key=key, output=output_file(job.cache, SIMULATE, key)), None
    with suppress(BlowUpError):
        if not own.output.exists():
            simulate_shard(own, checkpoint_seconds, threads)
        made = key
    archive.write(job.output, {TRIED: {"shard": made}})


def _formulas_along(shard: ShardSettings) -> tuple[OwnFormula, ...]:
    """Give the formulas to record, unless the fine period begins within a run that is stored."""
    begun = shard.earlier.spec.schedule.samples if shard.earlier else 0
    is_ahead = begun <= shard.spec.schedule.first_fine
    is_own = shard.observe and not shard.observe.fine_blocks
    return shard.observe.formulas if shard.observe and is_own and is_ahead else ()


def _cores() -> int:
    """Count the cores that this process may run on. Further threads would only wait for them."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def _shorter_run(job: Job[ShardSettings]) -> FinishedRun | None:
    """Read the run that the job goes on from. Without it, the job starts at the time 0."""
    if not (stored := job.settings.earlier):
        return None
    try:
        run = read_finished(stored.path)
    except (FileNotFoundError, archive.DamagedError):
        print(f"{job.label}: the shorter run is gone or damaged; starting anew", file=sys.stderr)
        return None
    end = stored.spec.schedule.time(stored.spec.schedule.blocks)
    remark(job, f"continuing the stored run from t = {end:g}")
    return run


def resume(simulation: Simulation, job: Job[Any], checkpoints: list[Path]) -> None:
    """Restore the first of the checkpoints that exists and is whole."""
    for path in dict.fromkeys(checkpoints):
        try:
            with suppress(FileNotFoundError):
                simulation.restore(read_arrays(path))
                remark(job, f"resuming at {simulation.progress:.0%}")
                return
        except archive.DamagedError:
            print(f"{job.label}: {path} is damaged, and is passed over", file=sys.stderr)


def run_to_the_end(
    simulation: Simulation, job: Job[Any], header: Header, checkpoint: Path, pause: float | None
) -> None:
    """Simulate with a checkpoint after each `pause`, and stop at one if a signal comes."""
    signals: list[int] = []
    usual = {stop: signal.signal(stop, lambda number, _: signals.append(number)) for stop in STOPS}
    report, start = Progress(job, simulation.progress), time.monotonic()
    due = start + (pause or SHORTEST_PAUSE)
    for progress in simulation.chunks():
        report(progress)
        if signals or (time.monotonic() >= due and progress < 1):
            before = time.monotonic()
            write_checkpoint(checkpoint, simulation.snapshot(), header)
            now = time.monotonic()
            due = now + (pause or _pause(now - start, now - before))
            if signals:
                raise NessflowError(f"Stopped at {progress:.0%}. The next run goes on from there.")
    for stop, handler in usual.items():
        signal.signal(stop, handler)


def _pause(elapsed: float, writing: float) -> float:
    pause = max(SHORTEST_PAUSE, SHARE_AT_RISK * elapsed, writing / SHARE_FOR_WRITING)
    return min(pause, LONGEST_PAUSE)
