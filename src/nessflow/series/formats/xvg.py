"""The .xvg files of GROMACS and xmgrace, whose legends name the columns."""

import re

from nessflow.errors import NessflowError
from nessflow.series.correlations import CURE
from nessflow.series.facts import Facts
from nessflow.series.parsing.delimited import Conventions, read_delimited
from nessflow.series.parsing.names import without_escapes
from nessflow.series.parsing.rows import ParsedRows
from nessflow.series.registry import Content, Format
from nessflow.series.request import Request

GROMACS = r"#.*(G R O M A C S|GROMACS|\bgmx(_\w+)? [a-z]+)"
CORRELATION = r'(?i:@ *title +".*(autocorrelation|correlation function|\bacf\b))'


def _read(content: Content, request: Request) -> ParsedRows:
    if content.has(CORRELATION, within=50):
        raise NessflowError(
            f"this is no series, but a correlation function, as its title says. {CURE}."
        )
    rows = read_delimited(content.chunks(), request, Conventions(names=_legends))
    rows.facts = Facts(units="gromacs" if content.has(GROMACS, within=50) else None)
    return rows


def _legends(above: list[str], width: int, earlier: int) -> list[str]:
    """The legends count on through the data sets. A single curve may have only its axis label."""
    if not any(re.match(r"\s*@", line) for line in above):
        return []
    found = (re.match(r'\s*@\s*(.*?)\s+"(.*)"', line) for line in above)
    labels = {" ".join(match[1].lower().split()): match[2] for match in found if match}
    names = [
        labels.get(f"s{index} legend") or labels.get(f"legend string {index}", "")
        for index in range(earlier, earlier + width - 1)
    ]
    if names == [""]:
        names = [labels.get("yaxis label", "")]
    return [without_escapes(name) for name in (labels.get("xaxis label", ""), *names)]


FORMAT = Format(lambda content: content.has("@") or content.has(GROMACS, within=50), _read)
