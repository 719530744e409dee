"""Matplotlib's settings for all figures, with the user's style file laid over them.

Figures name their colours by their place in the colour cycle, so a style can change them all.
"""

import io
from contextlib import AbstractContextManager
from itertools import cycle, islice
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import style
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from nessflow.pipeline.figure_style import style_settings

# The Okabe-Ito palette, which survives colour blindness.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
COLORS = BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = "C0", "C1", "C2", "C3", "C4", "C5"
# From the colour of the text to that of the background, with each one's share of the first.
INK, GREY, PALE, SHADE, PAPER = "C6", "C7", "C8", "C9", "C10"
SHARES_OF_INK = (1, 0.53, 0.2, 0.08, 0)
WIDTH = 9.0  # of a figure, in inches. Another width in a style scales the whole figure.
SETTINGS: dict[str, Any] = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 11,
    "legend.fontsize": "small",
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=PALETTE),
    "figure.figsize": (WIDTH, 3),
    "figure.dpi": 150,  # for the layout too, which then measures each text only once
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
}
READ_WHEN_DRAWN: tuple[Any, ...] = (
    *("axes.prop_cycle", "pdf.fonttype"),
    *("font.size", "xtick.labelsize", "ytick.labelsize"),
)


def themed(user_style: str = "") -> AbstractContextManager[None]:
    """Give the context in which figures are drawn. `user_style` is the text of a style file."""
    own = SETTINGS | (style_settings(user_style) if user_style else {})
    given = dict[Any, Any](mpl.rcParamsDefault) | own
    palette = given["axes.prop_cycle"].by_key().get("color", PALETTE)
    ink, paper = (np.array(to_rgb(given[key])) for key in ("text.color", "axes.facecolor"))
    greys = [to_hex(tuple(paper + share * (ink - paper))) for share in SHARES_OF_INK]
    colors = cycler(color=[*islice(cycle(palette), len(PALETTE)), *greys])
    return style.context(["default", own | {"axes.prop_cycle": colors}])


class ThemedFigure(Figure):
    """A figure that keeps the theme in which it was made, and shows itself in a notebook.

    Matplotlib looks some settings up only when it draws: a colour such as C6, the type of a PDF's
    fonts, and the size of the ticks' labels, by which it spaces them.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._theme: Any = {key: mpl.rcParams[key] for key in READ_WHEN_DRAWN}

    def draw(self, renderer: Any) -> None:
        """Draw it in its own colours."""
        with mpl.rc_context(self._theme):
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        """Save it as any figure, with its own type of fonts."""
        with mpl.rc_context(self._theme):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        self.savefig(file := io.BytesIO(), format="png", dpi=100)
        return file.getvalue()
