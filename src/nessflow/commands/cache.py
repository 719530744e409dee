"""Show the size of the cache and how much of it no config uses, and optionally delete that."""

import argparse
import shutil
import sys
from pathlib import Path
from typing import Any

import yaml
from tabulate import tabulate

from nessflow.config.files import file_faults
from nessflow.config.load import laid_over, load
from nessflow.errors import NessflowError
from nessflow.pipeline.housekeeping import Entry, entries, keys, noted_uses
from nessflow.pipeline.paths import DEFAULT_CONFIG
from nessflow.pipeline.plan import Plan
from nessflow.simulation.cost import in_bytes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments of `nessflow cache`."""
    parser.add_argument(
        "configs",
        nargs="*",
        type=Path,
        metavar="CONFIG",
        help="also keep what these use; the first names the cache_dir",
    )
    parser.add_argument("--prune", action="store_true", help="delete what no config uses")
    parser.add_argument("--yes", action="store_true", help="do not ask before deleting")


def run(given: argparse.Namespace) -> None:
    """Print the size of each part of the cache, and with --prune delete the unused files.

    A file is in use if it is needed by a config on the command line or under config/, or by an
    earlier run whose config files still exist.
    """
    unused = _show(given.configs or [DEFAULT_CONFIG])
    if unused and given.prune:
        _prune(unused, ask=not given.yes)
    elif unused:
        print("Add --prune to delete what is unused.")


def _plan(path: Path) -> Plan:
    """Plan a config's jobs, after merging it into the default as `snakemake --configfile` does."""
    raw: dict[str, Any] = {}
    for file in (DEFAULT_CONFIG, path):
        if not file.is_file():
            raise NessflowError(
                f"There is no {file}. Check the name, and run this beside the Snakefile."
            )
        for fault in file_faults([file]):
            raise NessflowError(fault)
        if not isinstance(content := yaml.safe_load(file.read_bytes().expandtabs(1)), dict):
            raise NessflowError(f"{file} is not a config: it has no keys.")
        raw = laid_over(raw, content)
    try:
        return Plan(load(raw))
    except NessflowError as error:
        raise NessflowError(f"{path}: {error}") from error


def _show(named: list[Path]) -> list[Entry]:
    """Print the sizes, and return what is unused."""
    plan = _plan(named[0])
    notes = list(noted_uses(plan.cache))
    configs = dict.fromkeys([*named, *sorted(DEFAULT_CONFIG.parent.rglob("*.yaml"))])
    used = {key for path in configs for key in keys(_plan(path))}
    found = list(entries(plan, used.union(*(noted for _, noted in notes))))

    def row(kind: str, some: list[Entry]) -> tuple[str, int, str, str]:
        sizes = sum(entry.size for entry in some), sum(e.size for e in some if not e.used)
        return kind, len(some), in_bytes(sizes[0]), in_bytes(sizes[1])

    kinds = dict.fromkeys(entry.kind for entry in found)
    rows = [row(kind, [entry for entry in found if entry.kind == kind]) for kind in kinds]
    print(tabulate([*rows, row("total", found)], [str(plan.cache), "files", "size", "unused"]))
    files = {path.resolve() for path in configs} | {Path(f) for files, _ in notes for f in files}
    print("\nThese configs count as users:", *sorted(files), sep="\n  ")
    return [entry for entry in found if not entry.used]


def _prune(unused: list[Entry], *, ask: bool) -> None:
    shards = sum(entry.kind == "simulate" for entry in unused)
    what = f"{len(unused)} files ({in_bytes(sum(entry.size for entry in unused))})"
    if ask:
        print(f"Delete {what}, of which {shards} hold trajectories? [y/N] ", end="", flush=True)
        if sys.stdin.readline().strip().lower() not in ("y", "yes"):
            print("Nothing was deleted.")
            return
    for entry in unused:
        if entry.path.is_dir():
            shutil.rmtree(entry.path)
        else:
            entry.path.unlink(missing_ok=True)
    print(f"Deleted {what}.")
