"""The log of ASE's MDLogger, in which one heading stands for the six stresses."""

from nessflow.series.parsing.delimited import read_delimited
from nessflow.series.registry import Format

HEADING = r"-{3,} ?stress \[GPa\] ?-{3,}\s*$"
STRESSES = " ".join(f"stress_{axes}[GPa]" for axes in ("xx", "yy", "zz", "yz", "xz", "xy"))

FORMAT = Format(
    lambda content: content.has(f".*{HEADING}"),
    lambda content, request: read_delimited(
        (lines.replaced(HEADING, STRESSES) for lines in content.chunks()), request
    ),
)
