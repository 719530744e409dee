# Check the config, plan the jobs, and let the rules look them up by key.

import os
import sys
from pathlib import Path

ROOT = Path(workflow.basedir)

# Jobs must run the code that was hashed: that of this checkout, whatever else is installed.
sys.path.insert(0, str(ROOT / "src"))
os.environ.update(PYTHONPATH=os.pathsep.join(filter(None, [sys.path[0], os.getenv("PYTHONPATH")])))

from nessflow.config.files import refuse_repeated_keys
from nessflow.config.load import load
from nessflow.errors import NessflowError
from nessflow.pipeline import console
from nessflow.pipeline.plan import Plan
from nessflow.pipeline.results import result_files, stamp

try:
    refuse_repeated_keys(workflow.configfiles)
    PLAN = Plan(load(config), ROOT / "workflow" / "scripts")
except NessflowError as error:
    sys.exit(f"\n{error}")

ENVIRONMENT = str(ROOT / "envs" / "environment.yaml")


wildcard_constraints:
    key="[0-9a-f]+",


def planned(wildcards):
    return PLAN.job(wildcards.key)


def published(study):
    job, folder = PLAN.publications[study], PLAN.results / study
    cases = [case["case"] for case in job.parameters["cases"]]
    files = result_files(cases, job.parameters["extras"])
    return {"stamp": stamp(folder, job.key), "files": [folder / file for file in files]}


TARGETS = [
    path
    for study in PLAN.publications
    for path in (published(study)["stamp"], *published(study)["files"])
]
FINISHED = all(path.exists() for path in TARGETS)
if FINISHED:
    print(console.up_to_date(PLAN), file=sys.stderr)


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


onsuccess:
    print(console.closing_summary(PLAN))


onerror:
    print(console.closing_summary(PLAN), flush=True)
    print(console.failures(PLAN), file=sys.stderr)
