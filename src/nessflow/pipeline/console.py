"""The messages that a run ends with: its summary, or what went wrong."""

from nessflow.pipeline.plan import Plan
from nessflow.storage.results import BRIEF, PAGE, SUMMARY, published_files, stamp

SCREEN = 40  # lines


def up_to_date(plan: Plan) -> str:
    """Word the message of a run that has nothing to do."""
    summaries = (str(plan.results / study / SUMMARY) for study in plan.publications)
    return f"The results are up to date. See {' and '.join(summaries)}, or {plan.results / PAGE}."


def idle_warnings(plan: Plan) -> str:
    """Name the keys that have no effect, a line for each kind, before any work is spent."""
    listings = (job.settings for job in plan.publications.values())
    return "".join(f"Warning: {each.name}: {text}.\n" for each in listings for text in each.idle)


def closing_summary(plan: Plan) -> str:
    """Collect the summaries to print at the end of a run, and say where the results are.

    The brief forms are taken if the whole ones would not fit on a screen, and studies with the most
    to say come first. Results that this run has not brought up to date are only named as such.
    """
    results, keys = plan.results, {name: job.key for name, job in plan.publications.items()}
    folders = [results / name for name, key in keys.items() if stamp(results / name, key).exists()]
    places = [f"Tables are in {each}, figures in {each / 'figures'}.\n" for each in folders]
    if len(folders) > 1:
        places = [f"Tables, figures and {SUMMARY} are in {' and '.join(map(str, folders))}.\n"]
    old = [results / name for name in keys | plan.failures if published_files(results / name)]
    old = [folder for folder in old if folder not in folders]
    if stamp(results, plan.page.key).exists():
        places.append(f"The report is {results / PAGE}.\n")
    elif (results / PAGE).exists():
        old.append(results / PAGE)
    if old:
        listed = ", ".join(map(str, old))
        places.append(f"OUT OF DATE, from before the config or the code changed: {listed}.\n")
    for file in (SUMMARY, BRIEF):
        texts = [path.read_text(encoding="utf-8") for f in folders if (path := f / file).exists()]
        texts.sort(key=len, reverse=True)
        closing = "\n" + "\n".join([*texts, "".join(places)]).rstrip()
        if closing.count("\n") < SCREEN:
            break
    return closing


def failures(plan: Plan) -> str:
    """Repeat the error messages of failed jobs, which Snakemake's own output has buried.

    Each starts a new line, and the cases that the plan has left out come first.
    """
    tried = (job for job in plan.jobs.values() if job.key not in plan.failed_jobs)
    failed = (job for job in tried if job.failure.exists() and not job.output.exists())
    messages = [
        f"Error: {study if case == study else f'{study} {case}'} has no results. {reason}"
        for study, cases in plan.failures.items()
        for case, reason in cases.items()
    ]
    messages += (job.failure.read_text(encoding="utf-8").strip() for job in failed)
    return "".join(f"\n{message}" for message in messages)
