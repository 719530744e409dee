"""The `nessflow` command, at the package's root because it is the entry point from the shell.

It only parses the command line. Each subcommand is a module of `commands`.
"""

import argparse
import sys
from collections.abc import Sequence

from nessflow.commands import analyze, cache, init
from nessflow.errors import NessflowError
from nessflow.version import VERSION

DESCRIPTION = (
    "Heat transport and memory kernels, with error bars. To simulate a chain, make a project with "
    "`init` and run `snakemake` in it. For the output of another program, use `analyze`."
)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a subcommand, and exit with a plain message if the user can fix what went wrong."""
    parser = argparse.ArgumentParser(prog="nessflow", description=DESCRIPTION)
    parser.add_argument("--version", action="version", version=f"nessflow {VERSION}")
    commands = parser.add_subparsers(required=True)
    for name, command in (("init", init), ("analyze", analyze), ("cache", cache)):
        own = commands.add_parser(name, help=command.__doc__, description=command.__doc__)
        command.add_arguments(own)
        own.set_defaults(run=command.run)
    given = parser.parse_args(arguments)
    try:
        given.run(given)
    except (NessflowError, OSError) as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit(130)
