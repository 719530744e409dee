"""What the workflow says and tidies before its first job and after its last."""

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
from nessflow.storage.results import PAGE, SUMMARY, withdraw

SMALL_FILES = 20e6  # bytes


def estimate(plan: Plan, goals: list[Job[Any]]) -> str:
    """What it takes to reach these jobs. Refuses what would not fit on the disk."""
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
    is_simulating = any(isinstance(job.settings, ShardSettings) for job in missing)
    return (
        f"{_edited_code(plan) if is_simulating else ''}Estimate of what is left: {cost}, "
        f"with up to {in_bytes(cost.memory)} of memory for a job."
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
    if (page := results / PAGE).is_file():
        with page.open("rb") as file:
            if b"<title>nessflow" not in file.read(1000):
                raise NessflowError(
                    f"`results_dir`: The report would replace {page}, which nessflow did not "
                    "write. Move it, or choose another folder."
                )


def check_series(plan: Plan, goals: list[Job[Any]]) -> None:
    """Read small files before any job starts. A large one is refused by its own job."""
    for job in plan.missing(goals):
        if job.files and sum(file.stat().st_size for file in job.files) < SMALL_FILES:
            from nessflow.stages.series import Imported  # here, as NumPy and SciPy take a second

            try:
                Imported.read(job.files, job.settings)
            except NessflowError as error:
                raise NessflowError(f"The series {job.label} cannot be used: {error}") from error


def prepare(plan: Plan) -> None:
    withdraw(plan.results, unless=plan.page.key)
    for study, job in plan.publications.items():
        withdraw(plan.results / study, unless=job.key)
    for job in plan.jobs.values():
        if not job.output.exists():
            job.log.unlink(missing_ok=True)
            job.failure.unlink(missing_ok=True)


def up_to_date(plan: Plan) -> str:
    summaries = (str(plan.results / study / SUMMARY) for study in plan.publications)
    return f"The results are up to date. See {' and '.join(summaries)}, or {plan.results / PAGE}."


def closing_summary(results: Path, names: Iterable[str]) -> str:
    """Of the studies that are finished. `prepare` has removed any older summary."""
    page = results / PAGE
    return "".join(
        f"\n{(folder / SUMMARY).read_text(encoding='utf-8')}"
        f"Tables are in {folder}, figures in {folder / 'figures'}.\n"
        for folder in (results / name for name in names)
        if (folder / SUMMARY).exists()
    ) + (f"\nThe report is {page}.\n" if page.exists() else "")


def failures(plan: Plan) -> str:
    """The messages of the jobs that failed, which Snakemake's own output has buried by now."""
    failed = (job for job in plan.jobs.values() if job.failure.exists() and not job.output.exists())
    return "".join(f"\n{job.failure.read_text(encoding='utf-8').strip()}" for job in failed)
