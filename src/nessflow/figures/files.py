"""Finish a figure with its title and its legend, and encode it as PNG and PDF.

The files carry no date, so the same tables always give the same bytes.
"""

import io
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.layout_engine import ConstrainedLayoutEngine

from nessflow.figures.theme import GREY, INK, VERMILION, WIDTH, themed
from nessflow.storage.results import NARROW

FORMATS: dict[str, dict[str, Any]] = {
    "png": {"pil_kwargs": {"compress_level": 2}},  # twice as quick as the usual 6
    "pdf": {"metadata": {"CreationDate": None}},
}
NARROW_SIZE = 3.9, 2.6  # inches of each panel on a phone
LETTER_WIDTH = 0.46  # in units of the font's size
TEX = re.compile(r"[$^_{}]|\\[a-z]+(?=[a-z])")  # a command counts as one letter
HANDLE_LETTERS = 10  # the width of a legend's sample of a line, and of the space around it


@dataclass(frozen=True)
class Sheet:
    """The figures of a case, a study or a series, ready to be drawn."""

    drawings: Mapping[str, Callable[[], Figure]]  # by name
    title: str
    warning: str
    style: str  # the text of the user's style file
    for_phones: Collection[str] = ()  # these come once more, with their panels below each other

    def figure(self, name: str) -> Figure:
        """Draw one, with its title and its legend."""
        with themed(self.style):
            figure = self.drawings[name]()
            scale = mpl.rcParams["figure.figsize"][0] / WIDTH
            figure.set_size_inches(*figure.get_size_inches() * scale)
            text = f"{self.title}  ({self.warning})" if self.warning else self.title
            figure.suptitle(text, color=VERMILION if self.warning else INK)
            for axes in filter(_is_empty, figure.axes):
                _say_that_it_is_empty(axes)
            _add_legend(figure)
        return figure

    def files(self) -> dict[str, bytes]:
        """Draw them all, and give the content of each file by its name."""
        files = {}
        with themed(self.style):
            for name in self.drawings:
                _fix_layout(figure := self.figure(name))
                for suffix, options in FORMATS.items():
                    figure.savefig(file := io.BytesIO(), format=suffix, **options)
                    files[f"{name}.{suffix}"] = file.getvalue()
                if name in self.for_phones:
                    figure.suptitle(self.warning, color=VERMILION, fontsize="small")
                    _stack(figure)
                    figure.savefig(file := io.BytesIO(), format="png", dpi=200, **FORMATS["png"])
                    files[f"{name}.{NARROW}"] = file.getvalue()
        return files


def _is_empty(axes: Axes) -> bool:
    """Lines that span the panel, such as that at zero, are no data."""
    curves = (line for line in axes.lines if line.get_transform() == axes.transData)
    has_data = any(np.isfinite(np.asarray(c.get_xydata())).all(axis=1).any() for c in curves)
    return axes.axison and not has_data


def _say_that_it_is_empty(axes: Axes) -> None:
    """Keep the reason that the panel gives, if it gives one."""
    for artist in [*axes.lines, *axes.patches, *axes.collections]:
        artist.remove()
    axes.containers.clear()
    if not axes.texts:
        text = f"No case gives a value of\n{axes.get_ylabel() or axes.get_xlabel()}"
        axes.text(0.5, 0.5, text, ha="center", color=GREY, transform=axes.transAxes)
    axes.set_axis_off()


def _stack(figure: Figure) -> None:
    width, height = NARROW_SIZE
    grid = figure.add_gridspec(len(figure.axes), 1)
    for row, axes in enumerate(figure.axes):
        axes.set_subplotspec(grid[row])
        axes.tick_params(labelleft=True)
    figure.legends.clear()
    height = (
        max(height, figure.get_figheight() - 1.5) if figure.axes[0].yaxis_inverted() else height
    )
    figure.set_size_inches(width, len(figure.axes) * height + 0.2 * len(_entries(figure)))
    _add_legend(figure)
    _fix_layout(figure)


def _entries(figure: Figure) -> dict[str, Any]:
    """Collect the curves of all panels that have no legend of their own."""
    return {
        label: handle
        for axes in figure.axes
        if not axes.get_legend()
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }


def _add_legend(figure: Figure) -> None:
    """Put one legend below the panels, where it can neither cover a curve nor pass for data."""
    if entries := _entries(figure):
        size = FontProperties(size=mpl.rcParams["legend.fontsize"]).get_size_in_points()
        room = 72 * figure.get_figwidth() / (LETTER_WIDTH * size)
        widths = [len(TEX.sub("", label)) + HANDLE_LETTERS for label in entries]
        columns = len(entries) if sum(widths) < room else max(1, int(room // max(widths)))
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)


def _fix_layout(figure: Figure) -> None:
    """Work the layout out once, and not again for each format."""
    ConstrainedLayoutEngine().execute(figure)
    figure.set_layout_engine(None)
