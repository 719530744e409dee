"""Read the user's Matplotlib style file, and find its faults before any job starts."""

import io
import logging
from logging.handlers import BufferingHandler
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from nessflow.errors import NessflowError

SAMPLE = "κ ± 1 at $T_L$"  # a text with all that the figures ask of a font or of LaTeX


def read_style(path: str | None) -> str:
    """Give the text of the file that `figure_style` names. It enters the keys of the figures."""
    try:
        return Path(path).expanduser().read_text(encoding="utf-8-sig") if path else ""
    except UnicodeError as error:
        raise NessflowError(f"`figure_style`: {path} is not UTF-8. Save it as that.") from error
    except (OSError, RuntimeError) as error:
        raise NessflowError(
            f"`figure_style`: {path} cannot be read. Name a Matplotlib style file, by its path "
            "from the folder in which the workflow runs."
        ) from error


def style_settings(style: str) -> dict[Any, Any]:
    """Parse the text of a style file into Matplotlib's settings."""
    import matplotlib as mpl  # only here, since planning has to stay quick

    with TemporaryDirectory() as folder:
        (file := Path(folder, "style")).write_text(style, encoding="utf-8")
        settings = mpl.rc_params_from_file(file, use_default_template=False)
    return {key: settings[key] for key in settings if key not in ("backend", "interactive")}


def check_style(path: str | None) -> None:
    """Refuse a style with a line that Matplotlib would pass over, or with which it cannot draw."""
    if not path:
        return
    import matplotlib as mpl
    from matplotlib.figure import Figure
    from matplotlib.font_manager import FontProperties, findfont

    log, complaints = logging.getLogger("matplotlib"), BufferingHandler(capacity=10**6)
    log.addHandler(complaints)
    try:
        settings = style_settings(read_style(path))
    finally:
        log.removeHandler(complaints)
    for record in complaints.buffer:
        what, _, place = record.getMessage().strip().splitlines()[0].partition(" in file ")
        if place and not what.startswith("Duplicate"):
            line = place.partition(", ")[2]
            raise NessflowError(f"`figure_style`: {path}, {line}: {what}. Correct that line.")
    try:
        with mpl.rc_context(settings):
            if not settings.get("text.usetex"):
                findfont(FontProperties(), fallback_to_default=False)
            (figure := Figure()).suptitle(SAMPLE)
            figure.savefig(io.BytesIO(), format="pdf")
    except (ValueError, RuntimeError, OSError) as error:
        raise NessflowError(
            f"`figure_style`: Matplotlib cannot draw with {path}. Check its font, and that it "
            f"leaves text.usetex off. The fault is: {str(error).strip().splitlines()[0]}"
        ) from error
