"""Give a cluster's nodes the jobs as the main process has planned them.

Snakemake reads the workflow again on each node. A plan depends on what the cache holds, and that
changes while jobs finish, so a node's own plan may lack the job that it was sent to do.
"""

import pickle
from contextlib import suppress
from pathlib import Path

from nessflow.pipeline.fingerprint import digest
from nessflow.pipeline.plan import Plan
from nessflow.storage.archive import replacing


def hand_over(plan: Plan) -> None:
    """Write down the jobs, before the first is submitted."""
    with replacing(_file(plan)) as partial:
        partial.write_bytes(pickle.dumps(plan.jobs))


def take_over(plan: Plan) -> None:
    """Replace a node's jobs by those of the main process, unless the config has been edited.

    A job notices an edit to the code by itself, and such an edit may also make the file unreadable.
    """
    with suppress(OSError, pickle.UnpicklingError, AttributeError, ImportError):
        plan.jobs.update(pickle.loads(_file(plan).read_bytes()))


def _file(plan: Plan) -> Path:
    return Path(".snakemake", "nessflow", f"jobs-{digest(plan.config.model_dump_json())}")
