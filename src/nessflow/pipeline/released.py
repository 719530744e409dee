"""Shards and checkpoints of the releases up to 0.2.0, which did not store what code made them.

Their names are a digest of their parameters and of that code. So a file comes from a released
simulator, and not from a user's edit of one, if its name can be computed again from its parameters.
Later releases store the code in each file, so nothing has to be added here.
"""

import ast
from contextlib import suppress
from pathlib import Path

from nessflow.pipeline.fingerprint import digest
from nessflow.storage.shards import Header

FIRST_RELEASE = "7952667f99fe476c8f350a35"  # 0.1.0 had only the chain
SECOND_RELEASE = (
    "4b08949672fbc7a100608cd2",  # the chain
    "3bffff2259b19b8a6455d59e",  # lattices, graphs and Nosé-Hoover
    "25fbe266e1d1c858923b21a7",  # perturbed runs
    "0ef07ff9bb07a16b979d949a",  # particles
)
LATER_DEFAULTS: list[tuple[str, object]] = [
    ("masses", 1),
    ("disorder", None),
    ("bulk_noise", None),
    ("segments", []),
    ("pressure", None),
    ("torque", 0),
]


def released_keys(header: Header) -> dict[str, bool]:
    """Compute the names that a released simulator may have given to these trajectories.

    Each comes with whether it is that of the first release. That one gave chains of all lengths the
    same noise, so its runs cannot serve a sweep, whose fit needs independent points.
    """
    return {
        digest(["simulate", header.parameters, code, {}]): code == FIRST_RELEASE
        for code in (FIRST_RELEASE, *SECOND_RELEASE)
    }


def as_released(header: Header) -> Header:
    """Drop the keys of a chain that those releases did not have.

    A chain that needs a later key keeps it, and so matches nothing.
    """
    system = header.parameters["system"]
    if system["kind"] == "chain":
        system = {key: v for key, v in system.items() if (key, v) not in LATER_DEFAULTS}
    return Header({**header.parameters, "system": system})


def logged_header(cache: Path, key: str) -> Header | None:
    """Recover the parameters of a released checkpoint, which only the log of its job holds.

    Returns None if the log is gone or damaged.
    """
    with suppress(FileNotFoundError, IndexError, SyntaxError, ValueError):
        lines = (
            (cache / "logs" / "simulate" / f"{key}.log").read_text(encoding="utf-8").splitlines()
        )
        return Header(ast.literal_eval(lines[1]))
    return None
