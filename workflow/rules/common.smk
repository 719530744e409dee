# Check the config, and define what the rules use to look up their jobs in the plan.

import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

from snakemake.exceptions import WorkflowError
from snakemake.logging import logger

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
from nessflow.pipeline.paths import HOME, log_file, output_file, stages
from nessflow.pipeline.cost import job_cost, simulation_seconds, simulation_threads
from nessflow.pipeline import console, preflight
from nessflow.pipeline.figure_style import check_style
from nessflow.pipeline.handover import hand_over, take_over
from nessflow.pipeline.housekeeping import note_use
from nessflow.pipeline.locks import clear_stale_locks
from nessflow.pipeline.patches import apply_patches
from nessflow.pipeline.plan import Plan
from nessflow.pipeline.restart import Restart, failed_before
from nessflow.pipeline.terminal import ProgressDisplay
from nessflow.storage.results import PAGE, STUDY, stamp


def or_exit(function, *arguments):
    try:
        return function(*arguments)
    except NessflowError as error:
        sys.exit(f"\n{error}")


if faults := list(file_faults(workflow.configfiles)):
    sys.exit("\n".join(faults))
# A module gets its own config, and the command line's is then that of the outer workflow.
FROM_COMMAND_LINE = workflow.config_settings.overwrite_config
GIVEN = laid_over(config, FROM_COMMAND_LINE) if {*FROM_COMMAND_LINE} <= {*config} else config
CONFIG = or_exit(load, GIVEN)
CACHE = Path(CONFIG.cache_dir).expanduser()
ENVIRONMENT = str(HOME / "envs" / "environment.yaml")


wildcard_constraints:
    key="[0-9a-f-]+",


def planned(wildcards):
    return or_exit(PLAN.job, wildcards.key)


def cached(stage):
    """Snakemake deletes any other output before its job, even if another run is reading it."""
    return update(output_file(CACHE, stage))


def log_of(stage):
    return log_file(CACHE, stage)


def memory(wildcards, attempt):
    return job_cost(planned(wildcards), PLAN.jobs).mem_mb(attempt)


def minutes(wildcards, attempt):
    return job_cost(planned(wildcards), PLAN.jobs).minutes(attempt, most_hours=CONFIG.max_job_hours)


def cores_of_simulation(wildcards):
    """A queue gives one core, unless the user asks for more with --set-threads simulate=N."""
    is_local = workflow.is_main_process and workflow.local_exec
    cores = (workflow.resource_settings.cores or 1) if is_local else 1
    return simulation_threads(planned(wildcards), cores, seconds_to_simulate())


@cache
def seconds_to_simulate():
    return simulation_seconds(left_to_do(), PLAN.jobs)


def left_to_do():
    return PLAN.missing(PLAN.job(goal.key) for goal in GOALS)


def current(job):
    """A steered study's last jobs keep their keys, but get new inputs after each round."""
    return lambda wildcards: PLAN.job(job.key)


def archives_of(job, studies):
    """The input of a last job. While a study has rounds to go, Snakemake is sent to the next one."""

    def files(wildcards):
        if job.key not in (goal.key for goal in GOALS) and any(map(PLAN.next_choice, studies)):
            return []  # its results are in place, although the cache has lost their rounds
        for study in studies:
            if new_jobs := or_exit(PLAN.advance, study):
                begin_round(new_jobs)
            if choice := PLAN.next_choice(study):
                checkpoints.choose_runs.get(key=choice.key)
        return as_inputs(PLAN.job(job.key).inputs["archives"])

    return files


def begin_round(new_jobs):
    seconds_to_simulate.cache_clear()
    preflight.clear_logs(PLAN, new_jobs)
    if workflow.non_local_exec:
        hand_over(PLAN)
    note_use(PLAN, workflow.configfiles, workflow.config_settings.config)
    DISPLAY.expect(left_to_do())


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


def as_inputs(paths):
    """A cached file's name says what it holds, so its age must not start a job.

    Only a finished run can afford that: Snakemake does not look past an `ancient` input that it
    has to redo, and would stop there with results missing.

    Trajectories can have cost weeks, so `--delete-all-output` is not shown the way to them.
    """
    if IS_DELETING:
        paths = (
            path for path in paths if path.parent not in (CACHE / "simulate", CACHE / "observe")
        )
    mark = ancient if FINISHED else str
    return [mark(str(path)) for path in paths]


def planned_input(name):
    """An input that earlier jobs make. `pipeline/plan.py` says which, under the same name."""

    def files(wildcards):
        job = planned(wildcards)
        if name not in job.inputs:
            sys.exit(f"The plan gives {job.stage} no input {name}. Add it in pipeline/plan.py.")
        given = job.inputs[name]
        return as_inputs(given) if isinstance(given, list) else as_inputs([given])[0]

    return files


def own_files():
    """The plain files among the inputs of each stage's rule. Their content enters its keys."""
    found = {}
    for stage in {*stages()} - {"publish", "write_page"}:  # their rules follow from the plan
        with suppress(WorkflowError):  # a module may be used without this rule
            found[stage] = [file for file in getattr(rules, stage).input if not callable(file)]
    return found
