"""index.html: one file that holds the answers, the figures and what made them."""

import base64
import platform
import struct
from collections.abc import Mapping, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

import jinja2
import yaml

from nessflow.pipeline.publish import Results
from nessflow.pipeline.results import SERIES, STUDY
from nessflow.report.answers import NOT_STATIONARY, answers, conventions
from nessflow.report.cautions import cautions
from nessflow.report.details import details, window
from nessflow.version import VERSION

LIBRARIES = ("snakemake", "numpy", "scipy", "numba", "scikit-learn", "stacie", "matplotlib")


def page(folders: Sequence[Results], config: Mapping[str, Any], texts: Mapping[str, str]) -> str:
    """`texts` holds the template and the captions, by their files' names."""
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    versions = {"nessflow": VERSION, "Python": platform.python_version()}
    return environment.from_string(texts["page.html"]).render(
        folders=[_folder(results, texts) for results in folders],
        seed=config["seed"],
        config=yaml.safe_dump(config, sort_keys=False, allow_unicode=True, default_flow_style=None),
        versions=versions | {name: metadata.version(name) for name in LIBRARIES},
        alarms=(NOT_STATIONARY, "see below"),
    )


def _folder(results: Results, texts: Mapping[str, str]) -> dict[str, Any]:
    tables, is_series = results.tables, SERIES in results.extras

    def figures(owner: str) -> list[dict[str, Any]]:
        return [
            _figure(results.read(copy), file, texts[f"{Path(copy.member).stem}.rst"])
            for file, copy in results.copies.items()
            if copy.owner == owner and file.endswith(".png")
        ]

    def case(name: str) -> dict[str, Any]:
        own = {key: table[table["case"] == name] for key, table in tables.items()}
        shown = figures(SERIES if is_series else name)
        return {"name": name, "window": window(own), "tables": details(own), "figures": shown}

    return {
        "name": results.name,
        "kind": "Series" if is_series else "Study",
        "answers": answers(tables),
        "conventions": conventions(tables),
        "cautions": cautions(tables),
        "figures": figures(STUDY),
        "cases": [case(row["case"]) for row in results.cases],
    }


def _figure(png: bytes, file: str, caption: str) -> dict[str, Any]:
    """With its size, so that the page does not move as the figures load."""
    width, height = struct.unpack(">II", png[16:24])
    shown = {"data": base64.b64encode(png).decode(), "width": width, "height": height}
    return shown | {"file": file, "caption": " ".join(caption.split())}
