"""The messages that a run ends with: its summary, or what went wrong."""

from nessflow.pipeline.plan import Plan
from nessflow.storage.results import BRIEF, PAGE, SIDE_BY_SIDE, SUMMARY, published_files, stamp

STOPPED = "Stopped. All finished work is kept: run the same command again to go on from here."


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

    Results that this run has not brought up to date are only named as such.
    """
    results, keys = plan.results, {name: job.key for name, job in plan.publications.items()}
    folders = [results / name for name, key in keys.items() if stamp(results / name, key).exists()]
    listed = ", ".join(map(str, folders))
    places = [f"Tables, figures and a longer {SUMMARY} are in {listed}.\n"] if folders else []
    old = [results / name for name in keys | plan.failures if published_files(results / name)]
    old = [folder for folder in old if folder not in folders]
    if stamp(results, plan.page.key).exists():
        places.append(f"The report is {results / PAGE}.\n")
    elif (results / PAGE).exists():
        old.append(results / PAGE)
    if old:
        listed = ", ".join(map(str, old))
        places.append(f"OUT OF DATE, from before the config or the code changed: {listed}.\n")
    paths = [folder / BRIEF for folder in folders]
    paths += [results / f"{SIDE_BY_SIDE}.txt"] * stamp(results, plan.page.key).exists()
    texts = [path.read_text(encoding="utf-8") for path in paths if path.exists()]
    return "".join(f"\n{text}" for text in (*texts, "".join(places)) if text)


def failures(plan: Plan) -> str:
    """Give the message of each case that has failed, once and on a line of its own."""
    tried = (job for job in plan.jobs.values() if job.key not in plan.failed_jobs)
    failed = (job for job in tried if job.failure.exists() and not job.output.exists())
    messages = [
        f"Error: {' '.join(dict.fromkeys([folder, each.label.case]))} has no results. {each.reason}"
        for folder, own in plan.failures.items()
        for each in own
    ]
    first = {job.label.partition(", replicas")[0]: job for job in reversed([*failed])}
    messages += (f"Error: {case}: {job.why_failed()}" for case, job in reversed(first.items()))
    return "".join(f"\n{message}" for message in messages)
