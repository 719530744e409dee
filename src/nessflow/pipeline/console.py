"""What the workflow says and tidies before its first job and after its last."""

import shutil

from nessflow.errors import NessflowError
from nessflow.pipeline.cost import in_bytes, in_words, total
from nessflow.pipeline.job import ERROR_MARK, Job
from nessflow.pipeline.plan import Plan
from nessflow.pipeline.results import SUMMARY, withdraw


def estimate(plan: Plan, goals: list[Job]) -> str:
    """What it takes to reach these jobs. Refuses what would not fit on the disk."""
    cost = total(map(plan.cost, plan.missing(goals)))
    folder = plan.cache.resolve()
    free = shutil.disk_usage(next(part for part in (folder, *folder.parents) if part.exists())).free
    if cost.disk > free:
        raise NessflowError(
            f"cache_dir: This run needs about {in_bytes(cost.disk)}, and {plan.cache} has "
            f"{in_bytes(free)} free. Choose another folder, make room with `nessflow cache "
            "--prune`, or lower run.replicas or run.fine_duration."
        )
    return (
        f"Estimate of what is left: {in_words(cost)}, "
        f"with up to {in_bytes(cost.memory)} of memory for a job."
    )


def prepare(plan: Plan) -> None:
    for study, job in plan.publications.items():
        withdraw(plan.results / study, unless=job.key)
    for job in plan.jobs.values():
        if not job.output.exists():
            job.log.unlink(missing_ok=True)


def up_to_date(plan: Plan) -> str:
    summaries = (str(plan.results / study / SUMMARY) for study in plan.publications)
    return f"The results are up to date. See {' and '.join(summaries)}."


def closing_summary(plan: Plan) -> str:
    """Of the studies that are finished. `prepare` has removed any older summary."""
    return "".join(
        f"\n{(folder / SUMMARY).read_text(encoding='utf-8')}"
        f"Tables are in {folder}, figures in {folder / 'figures'}.\n"
        for folder in (plan.results / study for study in plan.publications)
        if (folder / SUMMARY).exists()
    )


def failures(plan: Plan) -> str:
    """The messages of the jobs that failed, which Snakemake's own output has buried by now."""
    logs = (job.log for job in plan.jobs.values() if job.log.exists() and not job.output.exists())
    lines = (line for log in logs for line in log.read_text(encoding="utf-8").splitlines())
    return "".join(f"\n{line}" for line in lines if line.startswith(ERROR_MARK))
