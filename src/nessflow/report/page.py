"""Build index.html: one self-contained page with the findings, results, figures and config."""

import base64
import io
import platform
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from importlib import metadata
from pathlib import Path
from typing import Any

import jinja2
from PIL import Image

from nessflow.pipeline.page_settings import PageSettings
from nessflow.report.answers import answers, conventions, main_answers
from nessflow.report.details import details, window
from nessflow.report.display import Mark, TextTable
from nessflow.report.earlier import EarlierResults
from nessflow.report.findings import statements
from nessflow.report.results import Results
from nessflow.report.warnings import cases_by_warning, side_notes
from nessflow.storage.results import STUDY, Copy
from nessflow.version import VERSION

LIBRARIES = ("snakemake", "numpy", "scipy", "numba", "matplotlib")
# The first of these figures leads the page.
LEADING = ("sweep", "findings", "scaling", "mean_force", "integral", "fdt", "profiles")
WIDEST, QUALITY = 1100, 65  # of an embedded figure, in pixels and on WebP's scale
THREADS = 2  # that compress figures; the page is the last job, so no other one needs the cores


def page(folders: Sequence[Results], settings: PageSettings, results_dir: Path) -> str:
    """Fill in the template of the report page.

    The figures of `folders` are embedded, so that the page opens anywhere. `results_dir` also holds
    the folders of other configs.
    """
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    texts = settings.texts
    versions = {"nessflow": VERSION, "Python": platform.python_version()}
    environment.tests["mark"] = lambda cell: isinstance(cell, Mark)
    shown = [_folder(results, texts) for results in folders]
    shown.sort(key=lambda folder: not folder["is_steady"])
    warnings: dict[str, list[str]] = {}
    notes: dict[str, list[str]] = {}
    for results in folders:
        for text, cases in cases_by_warning(results.tables).items():
            warnings.setdefault(text, []).append(_place(results, cases))
        for text, cases in side_notes(results.tables).items():
            notes.setdefault(text, []).append(_place(results, cases))
    return environment.from_string(texts["page.html"]).render(
        folders=shown,
        leading=_take_leading(shown[0]),
        failures=settings.failures,
        warnings=warnings,
        notes=notes,
        earlier=[EarlierResults.read(results_dir / name) for name in settings.earlier],
        seed=settings.seed,
        config=settings.config,
        versions=versions | {name: metadata.version(name) for name in LIBRARIES},
    )


def _place(results: Results, cases: Sequence[str]) -> str:
    name = results.listing.name
    return name if results.listing.is_series or not any(cases) else f"{name}: {', '.join(cases)}"


def _folder(results: Results, texts: Mapping[str, str]) -> dict[str, Any]:
    tables, listing = results.tables, results.listing
    is_steady = "steady_state" not in tables or bool(tables["steady_state"]["stationary"].any())

    def embed(file: str, copy: Copy) -> dict[str, Any]:
        return _figure(results.read(copy), f"{listing.name}/{file}", Path(copy.member).stem, texts)

    pictures = {file: copy for file, copy in listing.copies.items() if file.endswith(".png")}
    with ThreadPoolExecutor(THREADS) as pool:
        embedded = dict(zip(pictures, pool.map(embed, pictures, pictures.values()), strict=True))

    def figures(owner: str) -> list[dict[str, Any]]:
        return [embedded[file] for file, copy in pictures.items() if copy.owner == owner]

    def case(name: str) -> dict[str, Any]:
        own = {key: table[table["case"] == name] for key, table in tables.items()}
        shown = figures(name)
        return {"name": name, "window": window(own), "tables": details(own), "figures": shown}

    return {
        "name": listing.name,
        "kind": "Series" if listing.is_series else "Study",
        "is_steady": is_steady,
        "findings": statements(tables["findings"]) if "findings" in tables else [],
        "main": main_answers(tables),
        "numbers_first": "fdt" not in tables or "sweep" in tables or "rectification" in tables,
        "answers": [each if is_steady else _marked_once(each) for each in answers(tables)],
        "conventions": conventions(tables),
        "figures": figures(STUDY),
        "cases": [case(label.case) for label in listing.cases],
    }


def _marked_once(shown: TextTable) -> TextTable:
    """Move the mark that every row of a table would have into its title."""
    rows = [
        ["" if cell in (Mark.NOT_STATIONARY, Mark.TOO_SHORT) else cell for cell in row]
        for row in shown.rows
    ]
    return replace(shown, title=f"{shown.title}, without a steady state", rows=rows)


def _take_leading(folder: dict[str, Any]) -> dict[str, Any]:
    """Remove the figure for the first screen from its place further down, and return it."""
    lists = folder["figures"], folder["cases"][0]["figures"]
    found = ((each, f) for name in LEADING for each in lists for f in each if f["name"] == name)
    figures, figure = next(found)
    figures.remove(figure)
    return dict(figure)


def _figure(png: bytes, file: str, name: str, texts: Mapping[str, str]) -> dict[str, Any]:
    """Embed a compressed copy. Its size is given too, so that the page does not shift."""
    image = Image.open(io.BytesIO(png)).convert("RGB")
    image.thumbnail((WIDEST, image.height), Image.Resampling.HAMMING)
    image.save(packed := io.BytesIO(), "WEBP", quality=QUALITY, method=2)
    return {
        "data": base64.b64encode(packed.getvalue()).decode(),
        "width": image.width,
        "height": image.height,
        "name": name,
        "file": file,
        "caption": " ".join(texts[f"{name}.rst"].split()),
    }
