# Check the config, plan the jobs, and let the rules look them up by key.

import os
import sys
from pathlib import Path

ROOT = Path(workflow.basedir)

# Jobs must run the code that was hashed: that of this checkout, whatever else is installed.
sys.path.insert(0, str(ROOT / "src"))
os.environ.update(PYTHONPATH=os.pathsep.join(filter(None, [sys.path[0], os.getenv("PYTHONPATH")])))

from nessflow.config.files import file_faults
from nessflow.config.load import load
from nessflow.errors import NessflowError
from nessflow.pipeline import console
from nessflow.pipeline.housekeeping import note_use
from nessflow.pipeline.locks import clear_stale_locks
from nessflow.pipeline.plan import Plan
from nessflow.pipeline.results import result_files, stamp


def or_exit(function, *arguments):
    try:
        return function(*arguments)
    except NessflowError as error:
        sys.exit(f"\n{error}")


if faults := list(file_faults(workflow.configfiles)):
    sys.exit("\n".join(faults))
PLAN = Plan(or_exit(load, config), ROOT / "workflow" / "scripts")
ENVIRONMENT = str(ROOT / "envs" / "environment.yaml")


wildcard_constraints:
    key="[0-9a-f]+",


def planned(wildcards):
    return or_exit(PLAN.job, wildcards.key)


def cached(stage):
    """Snakemake deletes any other output before its job, even if another run is reading it."""
    return update(PLAN.output(stage))


def memory(wildcards, attempt):
    return PLAN.cost(planned(wildcards)).mem_mb(attempt)


def minutes(wildcards, attempt):
    return PLAN.cost(planned(wildcards)).minutes(attempt, most_hours=PLAN.config.max_job_hours)


def published(study):
    job, folder = PLAN.publications[study], PLAN.results / study
    cases = [case["case"] for case in job.parameters["cases"]]
    files = result_files(cases, job.parameters["extras"])
    return {"stamp": stamp(folder, job.key), "files": [folder / file for file in files]}


def targets(study):
    return [published(study)["stamp"], *published(study)["files"]]


TARGETS = [path for study in PLAN.publications for path in targets(study)]
GOALS = [
    job for study, job in PLAN.publications.items() if not all(map(Path.exists, targets(study)))
]
FINISHED = not GOALS
if workflow.is_main_process:  # and not a job on a cluster's node
    NEWS = or_exit(console.estimate, PLAN, GOALS) if GOALS else console.up_to_date(PLAN)
    print(NEWS, file=sys.stderr)
    if not workflow.dryrun:
        clear_stale_locks(Path(".snakemake"))
        if FINISHED:  # and so `onstart` will not run
            note_use(PLAN, workflow.configfiles, workflow.config_settings.config)


def inputs_of(job):
    """A cached file's name says what it holds, so its age must not start a job.

    Only a finished run can afford that: Snakemake does not look past an `ancient` input that it
    has to redo, and would stop there with results missing.
    """
    mark = ancient if FINISHED else str
    return {name: [mark(str(path)) for path in paths] for name, paths in job.inputs.items()}


def upstream(wildcards):
    return inputs_of(planned(wildcards))


onstart:
    console.prepare(PLAN)
    note_use(PLAN, workflow.configfiles, workflow.config_settings.config)


onsuccess:
    print(console.closing_summary(PLAN))


onerror:
    print(console.closing_summary(PLAN), flush=True)
    print(console.failures(PLAN), file=sys.stderr)
