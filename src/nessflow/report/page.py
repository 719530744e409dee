"""Build index.html: one self-contained page with the results, figures, config and versions."""

import base64
import platform
import struct
from collections.abc import Mapping, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

import jinja2

from nessflow.pipeline.page_settings import PageSettings
from nessflow.report.answers import Mark, answers, conventions
from nessflow.report.details import details, window
from nessflow.report.results import Results
from nessflow.report.warnings import warnings_of
from nessflow.storage.results import STUDY
from nessflow.version import VERSION

LIBRARIES = ("snakemake", "numpy", "scipy", "numba", "scikit-learn", "stacie", "matplotlib")


def page(folders: Sequence[Results], settings: PageSettings) -> str:
    """Fill in the template of the report page.

    Parameters
    ----------
    folders
        The results of each study and series.
    settings
        The config and the seed to show. Its `texts` holds the template and the figures' captions,
        by file name.

    Returns
    -------
    str
        The HTML, with the figures embedded so that it opens offline.
    """
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    texts = settings.texts
    versions = {"nessflow": VERSION, "Python": platform.python_version()}
    environment.tests["mark"] = lambda cell: isinstance(cell, Mark)
    return environment.from_string(texts["page.html"]).render(
        folders=[_folder(results, texts) for results in folders],
        seed=settings.seed,
        config=settings.config,
        versions=versions | {name: metadata.version(name) for name in LIBRARIES},
        Mark=Mark,
    )


def _folder(results: Results, texts: Mapping[str, str]) -> dict[str, Any]:
    tables, listing = results.tables, results.listing

    def figures(owner: str) -> list[dict[str, Any]]:
        return [
            _figure(results.read(copy), file, texts[f"{Path(copy.member).stem}.rst"])
            for file, copy in listing.copies.items()
            if copy.owner == owner and file.endswith(".png")
        ]

    def case(name: str) -> dict[str, Any]:
        own = {key: table[table["case"] == name] for key, table in tables.items()}
        shown = figures(name)
        return {"name": name, "window": window(own), "tables": details(own), "figures": shown}

    return {
        "name": listing.name,
        "kind": "Series" if listing.is_series else "Study",
        "answers": answers(tables),
        "conventions": conventions(tables),
        "warnings": warnings_of(tables),
        "figures": figures(STUDY),
        "cases": [case(label.case) for label in listing.cases],
    }


def _figure(png: bytes, file: str, caption: str) -> dict[str, Any]:
    """Embed a PNG. Its size is given too, so that the page does not shift as the figures load."""
    width, height = struct.unpack(">II", png[16:24])
    shown = {"data": base64.b64encode(png).decode(), "width": width, "height": height}
    return shown | {"file": file, "caption": " ".join(caption.split())}
