"""How results show themselves in a notebook, and how a long call shows its progress."""

import base64
import io
import sys
import time
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any, Self

from nessflow.arrays import Array
from nessflow.pipeline.time_left import in_words, progress_bar

QUIET_SECONDS = 2  # after which a call counts as long
CURVE_SIZE = 5, 2.4  # inches
MOST_POINTS = 2000


def html_table(title: str, headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Write a table, in which all text stays text."""

    def line(tag: str, cells: Sequence[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    body = line("th", headers) * bool(headers) + "".join(line("td", row) for row in rows)
    return f"<p><b>{escape(title)}</b></p><table>{body}</table>"


def html_list(title: str, items: Sequence[str], *, is_open: bool = True) -> str:
    """Write a list that can be folded, or nothing if it is empty."""
    listed = "".join(f"<li>{escape(item)}</li>" for item in items)
    head = f"<details{' open' * is_open}><summary><b>{escape(title)}</b></summary>"
    return f"{head}<ul>{listed}</ul></details>" if items else ""


def html_image(png: bytes, width: int) -> str:
    """Embed an image, at most so many pixels wide."""
    address = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    return (
        f'<img src="{address}" alt="A figure of these results" style="width:min(100%,{width}px)">'
    )


def card(
    title: str, facts: Mapping[str, str], x: Array, y: Array, err: Any, labels: tuple[str, str]
) -> str:
    """Show some facts, above a curve with its error."""
    from nessflow.figures.style import band, panels  # Matplotlib loads slowly
    from nessflow.figures.theme import BLUE, themed

    with themed():
        figure, axes = panels(1, 1)
        figure.set_size_inches(CURVE_SIZE)
        band(axes, x, y, err + 0 * y, color=BLUE)
        axes.set(xlabel=labels[0], ylabel=labels[1], xmargin=0)
        figure.savefig(file := io.BytesIO(), format="png")
    return html_table(title, (), facts.items()) + html_image(file.getvalue(), 100 * CURVE_SIZE[0])


class StatusLine:
    """One line on the standard error, which is drawn again and again and is erased at the end.

    It uses only a carriage return, which terminals and Jupyter both understand.
    """

    def __init__(self) -> None:
        self._text, self._width, self._start = "", 0, time.monotonic()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.show("")

    def show(self, text: str) -> None:
        """Replace the line."""
        if text != self._text:
            self._text, self._width = text, max(self._width, len(text))
            print(f"\r{text:{self._width}}", end="\r" * (not text), file=sys.stderr, flush=True)

    def show_progress(self, fraction: float) -> None:
        """Draw a bar with the time that is left, once the work has proved to be long."""
        if (seconds := time.monotonic() - self._start) > QUIET_SECONDS and fraction > 0:
            left = in_words(seconds * (1 / fraction - 1))
            self.show(f"{progress_bar(fraction)} {fraction:.0%}, about {left} left")
