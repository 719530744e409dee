"""What happens before the first job: an estimate of the run, early checks, and a clean-up."""

import os
import pkgutil
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from nessflow.errors import NessflowError
from nessflow.pipeline.cost import job_cost
from nessflow.pipeline.job import Job
from nessflow.pipeline.plan import Plan
from nessflow.pipeline.trajectories import ShardSettings
from nessflow.simulation.cost import in_bytes, total
from nessflow.storage.results import PAGE

# These are imported only if they are needed, as NumPy and SciPy take a second.
READERS = {
    "read_series": "series:Imported.read",
    "read_direct_runs": "direct:analyse_direct_runs",
    "read_correlation": "finished_correlation:integrate_finished",
}
SMALL_FILES = 20e6  # bytes


def estimate(plan: Plan, goals: list[Job[Any]]) -> str:
    """Estimate the time, disk space and memory that the remaining jobs need.

    The message also says if edited simulator code keeps stored trajectories from being used.

    Raises
    ------
    NessflowError
        If the results would not fit on the cache's disk.
    """
    missing = plan.missing(goals)
    cost = total(job_cost(job, plan.jobs) for job in missing)
    folder = plan.cache.resolve()
    free = shutil.disk_usage(next(part for part in (folder, *folder.parents) if part.exists())).free
    if cost.disk > free:
        raise NessflowError(
            f"cache_dir: This run needs about {in_bytes(cost.disk)}, and {plan.cache} has "
            f"{in_bytes(free)} free. Choose another folder, make room with `nessflow cache "
            "--prune`, or lower run.replicas or run.fine_duration."
        )
    shards = [job.settings for job in missing if isinstance(job.settings, ShardSettings)]
    begun = sum(bool(shard.earlier or shard.checkpoint) for shard in shards)
    return (
        (
            f"{_edited_code(plan) if shards else ''}Estimate of what is left: {cost}, "
            f"with up to {in_bytes(cost.memory)} of memory for a job."
        )
        + f"\n{begun} of {len(shards)} simulations go on from where they stopped." * bool(begun)
        + _unknown(plan)
    )


def _unknown(plan: Plan) -> str:
    """Say what a plan cannot know before the errors of its steered studies have been measured."""
    studies = [study for study in plan.config.studies if plan.next_choice(study.name)]
    if not studies:
        return ""
    names, hours = (study.name for study in studies), sum(s.run.max_core_hours for s in studies)
    return (
        f"\nFor {', '.join(names)}, that covers only the next round. The later runs depend on the "
        "errors that it measures, and cannot be known yet. By run.max_core_hours, they simulate "
        f"for at most {hours:g} core-hours."
    )


def _edited_code(plan: Plan) -> str:
    if not plan.trajectories.set_aside:
        return ""
    return (
        f"The code of {' and '.join(sorted(plan.trajectories.edited))} has been edited, so "
        f"{len(plan.trajectories.set_aside)} stored file(s) of trajectories are kept but not used. "
        "If the edit leaves the dynamics as they were, stop, and run `make bless` to use them.\n"
    )


def check_page(results: Path) -> None:
    """Refuse to overwrite an index.html that nessflow did not write."""
    if (page := results / PAGE).is_file():
        with page.open("rb") as file:
            if b"<title>nessflow" not in file.read(1000):
                raise NessflowError(
                    f"`results_dir`: The report would replace {page}, which nessflow did not "
                    "write. Move it, or choose another folder."
                )


def check_series(plan: Plan, goals: list[Job[Any]]) -> None:
    """Read the small imported series before any job starts, so that a bad one fails early.

    A large series or a trajectory is checked only by its own job.
    """
    for job in plan.missing(goals):
        if job.stage in READERS and sum(f.stat().st_size for f in job.files) < SMALL_FILES:
            try:
                pkgutil.resolve_name(f"nessflow.stages.{READERS[job.stage]}")(
                    job.files, job.settings
                )
            except NessflowError as error:
                raise NessflowError(f"The series {job.label} cannot be used: {error}") from error


def check_touch(outdated: list[Job[Any]]) -> None:
    """Refuse `--touch` where it would pass off old or missing results as current."""
    if outdated:
        raise NessflowError(
            f"--touch cannot bring {' and '.join(job.label for job in outdated)} up to date, since "
            "results are known by their content and not by their age. Nothing was changed. Run "
            "without --touch: whatever is in the cache is not computed again."
        )


def newer_file(published: list[Path], key: str) -> list[Path]:
    """Give an input that makes Snakemake redo published files which a change has outdated.

    Asked for a file that exists, Snakemake looks only for newer inputs, and not for missing ones.
    So this writes a file that is just newer than they are. Without any such files none is needed.
    """
    times = [path.stat().st_mtime for path in published if path.exists()]
    if not times:
        return []
    marker = Path(".snakemake", "nessflow", f"outdated-{key}")
    marker.parent.mkdir(parents=True, exist_ok=True)
    marker.write_text(f"{max(times)}\n", encoding="utf-8")
    os.utime(marker, (max(times) + 1e-3,) * 2)
    return [marker]


def prepare(plan: Plan) -> None:
    """Do what has to be done before the first job."""
    plan.trajectories.keep_grids()
    clear_logs(plan, plan.jobs.values())


def clear_logs(plan: Plan, jobs: Iterable[Job[Any]]) -> None:
    """Remove the old logs and errors of unfinished jobs, which could pass for this run's."""
    for job in jobs:
        if not job.output.exists() and job.key not in plan.failed_jobs:
            for file in (job.log, job.failure, job.progress):
                file.unlink(missing_ok=True)
