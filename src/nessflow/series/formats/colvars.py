"""A trajectory of Colvars, in which one name `r` may head a vector `( x , y , z )`."""

import re
from collections.abc import Iterable, Iterator

from nessflow.series.parsing.delimited import read_delimited
from nessflow.series.parsing.lines import Numbered, in_chunks
from nessflow.series.registry import Format

IN_BRACKETS = r"\(\s*[^\s(),]+(?:\s+,\s+[^\s(),]+)+\s*\)"


def _as_rows(lines: Iterable[Numbered]) -> Iterator[Numbered]:
    """Give each component a column: `r[1]`, `r[2]` and so on."""
    header: Numbered | None = None
    for number, text in lines:
        if text.lstrip().startswith("#"):
            header = number, text.lstrip(" #")
        elif text.strip():
            if header:
                sizes = (1 + value.count(",") for value in re.findall(rf"{IN_BRACKETS}|\S+", text))
                names = (
                    f"{name}[{index + 1}]" if size > 1 else name
                    for name, size in zip(header[1].split(), sizes, strict=False)
                    for index in range(size)
                )
                yield header[0], "# " + " ".join(names)
            header = None
            yield number, re.sub(r"[(),]", " ", text)


FORMAT = Format(
    lambda content: content.has(rf"\d+\s[^#]*{IN_BRACKETS}"),
    lambda content, request: read_delimited(in_chunks(_as_rows(content.lines())), request),
)
