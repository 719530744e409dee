# Check the config, plan the jobs, and let the rules look them up by key.

import os
import sys
from pathlib import Path

# In a checkout, jobs must run the code that was hashed, whatever else is installed.
SOURCE = Path(workflow.current_basedir.get_path_or_uri(secret_free=True)).parents[1] / "src"
if (SOURCE / "nessflow").is_dir():
    sys.path.insert(0, str(SOURCE))
    os.environ.update(
        PYTHONPATH=os.pathsep.join(filter(None, [sys.path[0], os.getenv("PYTHONPATH")]))
    )

from nessflow.config.files import file_faults
from nessflow.config.load import laid_over, load
from nessflow.errors import NessflowError
from nessflow.pipeline.paths import HOME
from nessflow.pipeline.cost import job_cost, simulation_threads
from nessflow.pipeline.rules import Input
from nessflow.pipeline import console, preflight
from nessflow.pipeline.housekeeping import note_use
from nessflow.pipeline.locks import clear_stale_locks
from nessflow.pipeline.plan import Plan
from nessflow.pipeline.session import Session
from nessflow.storage.results import PAGE, STUDY, stamp


def or_exit(function, *arguments):
    try:
        return function(*arguments)
    except NessflowError as error:
        sys.exit(f"\n{error}")


if faults := list(file_faults(workflow.configfiles)):
    sys.exit("\n".join(faults))
GIVEN = laid_over(config, workflow.config_settings.overwrite_config)
PLAN = or_exit(Plan, or_exit(load, GIVEN))
ENVIRONMENT = str(HOME / "envs" / "environment.yaml")


wildcard_constraints:
    key="[0-9a-f-]+",


def planned(wildcards):
    return or_exit(PLAN.job, wildcards.key)


def cached(stage):
    """Snakemake deletes any other output before its job, even if another run is reading it."""
    return update(PLAN.output(stage))


def memory(wildcards, attempt):
    return job_cost(planned(wildcards), PLAN.jobs).mem_mb(attempt)


def minutes(wildcards, attempt):
    return job_cost(planned(wildcards), PLAN.jobs).minutes(
        attempt, most_hours=PLAN.config.max_job_hours
    )


def cores_of_simulation(wildcards):
    """A queue gives one core, unless the user asks for more with --set-threads simulate=N."""
    is_local = workflow.is_main_process and workflow.local_exec
    cores = (workflow.resource_settings.cores or 1) if is_local else 1
    return simulation_threads(planned(wildcards), cores, SECONDS_TO_SIMULATE)


def published(study):
    """The outputs of a study. With `update`, Snakemake leaves the old ones until they are replaced."""
    job, folder = PLAN.publications[study], PLAN.results / study
    files = {name: update(str(folder / name)) for name in job.settings.files}
    for name, (owner, member) in job.settings.copies.items():
        if member.endswith(".png"):
            labels = {"case": "all" if owner == STUDY else owner, "figure": Path(member).stem}
            caption = f"../report/{labels['figure']}.rst"
            files[name] = report(files[name], caption=caption, category=study, labels=labels)
    for name in (name for name in files if name.endswith((".csv", ".txt"))):
        files[name] = report(files[name], category=study, labels={"case": "all", "figure": name})
    return {"stamp": stamp(folder, job.key), "files": list(files.values())}


def targets(study):
    return [published(study)["stamp"], *map(Path, published(study)["files"])]


def if_outdated(job, files):
    """An input that makes a job publish again if its stamp, the first of its files, is missing."""
    return [] if files[0].exists() else preflight.newer_file(files, job.key)


PAGE_FILES = [stamp(PLAN.results, PLAN.page.key), PLAN.results / PAGE]
ENDS = [(job, targets(study)) for study, job in PLAN.publications.items()]
ENDS += [(PLAN.page, PAGE_FILES)] if ENDS else []  # or every case has blown up
TARGETS = [path for _, paths in ENDS for path in paths]
GOALS = [job for job, paths in ENDS if not all(map(Path.exists, paths))]
FINISHED = not GOALS
SECONDS_TO_SIMULATE = sum(
    job_cost(job, PLAN.jobs).seconds for job in PLAN.missing(GOALS) if job.stage == "simulate"
)
SESSION = Session(workflow, PLAN)
if workflow.is_main_process:  # and not a job on a cluster's node
    or_exit(preflight.check_page, PLAN.results)
    or_exit(preflight.check_series, PLAN, GOALS)
    IS_DONE = FINISHED and not PLAN.failures
    NEWS = console.up_to_date(PLAN) if IS_DONE else or_exit(preflight.estimate, PLAN, GOALS)
    print(console.idle_warnings(PLAN) + NEWS, file=sys.stderr)
    if not workflow.dryrun:
        clear_stale_locks(Path(".snakemake"))
        if IS_DONE:  # and so `onstart` will not run
            note_use(PLAN, workflow.configfiles, workflow.config_settings.config)


def as_inputs(paths):
    """A cached file's name says what it holds, so its age must not start a job.

    Only a finished run can afford that: Snakemake does not look past an `ancient` input that it
    has to redo, and would stop there with results missing.
    """
    mark = ancient if FINISHED else str
    return [mark(str(path)) for path in paths]


def result_of(*stages, run="", optional=False):
    """Declare an input: what these stages have made for the same case, study or series.

    The plan reads these declarations from the rule files; `Input` explains the arguments.
    """

    def files(wildcards):
        job, wanted = planned(wildcards), Input(stages, run, optional)
        name = next(name for name, each in PLAN.rules[job.stage].items() if each == wanted)
        return as_inputs(job.inputs[name])

    return files


def every_result(job):
    """The inputs of a job that publishes: the result of each analysis and each drawing."""
    return as_inputs(path for paths in job.inputs.values() for path in paths)


onstart:
    if workflow.touch:
        or_exit(preflight.check_touch, GOALS)
    SESSION.start()
    preflight.prepare(PLAN)
    note_use(PLAN, workflow.configfiles, workflow.config_settings.config)


onsuccess:
    print(console.closing_summary(PLAN))


onerror:
    SESSION.go_on_after_blow_up()
    print(console.closing_summary(PLAN), flush=True)
    print(console.failures(PLAN), file=sys.stderr)
