"""Build index.html: one page with each study's answer, its findings, and all that lies behind."""

import platform
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from urllib.parse import quote

import jinja2
from markupsafe import Markup, escape

from nessflow.pipeline.page_settings import PageSettings
from nessflow.report.details import window
from nessflow.report.display import Mark, Subject, TextTable
from nessflow.report.earlier import EarlierResults
from nessflow.report.findings import GLUE, Statement, glued, statements
from nessflow.report.introduction import heading, introduction, terms
from nessflow.report.pictures import Picture, pictures_of
from nessflow.report.results import Results
from nessflow.report.sections import Rank, tables_at
from nessflow.report.side_by_side import pairs, published_tables, side_by_side
from nessflow.report.summary import as_text
from nessflow.report.warnings import side_notes, warnings_of
from nessflow.storage.results import PAGE, SIDE_BY_SIDE, STUDY
from nessflow.version import VERSION

LIBRARIES = ("snakemake", "numpy", "scipy", "numba", "matplotlib")
INDEXED = re.compile(r"\b([TJpk])_(L|M|R|B|av|tot|x)\b")
LONGEST_WORDS, LEAST_PROSE = 28, 15  # characters: a longer cell is prose, and gets at least so many
HALF_PAGE, LEFT_COLUMN = 40, 43  # rem, on a laptop
# What a character and the gap between two columns take, and the steps of the style sheet, in rem.
CHARACTER, GAP, WIDTHS = 0.58, 0.9, range(16, 66, 3)


@dataclass(frozen=True)
class Fold:
    """Tables and figures that a click unfolds."""

    title: str
    tables: Sequence[TextTable]
    pictures: Sequence[Picture]
    text: str = ""


@dataclass(frozen=True)
class Chapter:
    """The part of the page on one study or series."""

    folder: str
    heading: str
    introduction: str
    answers: Sequence[TextTable]
    warnings: Sequence[str]
    next: Sequence[TextTable]
    findings: Sequence[Statement]
    terms: Mapping[str, str]
    leading: Picture
    side_notes: Sequence[str]
    folds: Sequence[Fold]
    files: Sequence[str]

    @property
    def layout(self) -> str:
        """The style sheet's class, which puts the figure below the answer or the findings."""
        widest = max(map(_width, (*self.answers, *self.next)), default=0)
        if not self.terms and widest <= HALF_PAGE:
            return "few"
        return "wide" if widest > LEFT_COLUMN else ""


def page_files(
    folders: Sequence[Results], settings: PageSettings, results_dir: Path
) -> dict[str, bytes]:
    """Give the page, and any files that set direct results beside Green-Kubo ones."""
    earlier = {name: published_tables(results_dir / name) for name in settings.earlier}
    table = pairs(earlier, {each.listing.name: each.subject.tables for each in folders})
    shown = [side_by_side(table)] if len(table) else []
    texts = {PAGE: page(folders, settings, results_dir, shown)}
    for each in shown:
        texts[each.file] = table.to_csv(index=False)
        texts[f"{SIDE_BY_SIDE}.txt"] = as_text(each).replace(GLUE, " ") + "\n"
    return {name: text.encode() for name, text in texts.items()}


def page(
    folders: Sequence[Results],
    settings: PageSettings,
    results_dir: Path,
    compared: Sequence[TextTable] = (),
) -> str:
    """Fill in the template of the report page.

    The figures of `folders` are embedded, so that the page opens anywhere. `results_dir` also holds
    the folders of other configs.
    """
    environment = jinja2.Environment(
        loader=jinja2.DictLoader(settings.texts),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests |= {"mark": lambda cell: isinstance(cell, Mark), "prose": _is_prose}
    environment.filters |= {"typeset": _typeset, "width": _width, "address": quote}
    versions = {"nessflow": VERSION, "Python": platform.python_version()}
    steady_first = sorted(folders, key=lambda results: not results.is_steady)
    return environment.get_template("page.html").render(
        chapters=[_chapter(results, settings.texts) for results in steady_first],
        compared=compared,
        failures=settings.failures,
        earlier=[EarlierResults.read(results_dir / name) for name in settings.earlier],
        widths=WIDTHS,
        seed=settings.seed,
        config=settings.config,
        versions=versions | {name: metadata.version(name) for name in LIBRARIES},
    )


def _chapter(results: Results, captions: Mapping[str, str]) -> Chapter:
    subject, listing = results.subject, results.listing
    leading, *others = pictures_of(results, captions)

    def pictures(owner: str) -> list[Picture]:
        return [picture for picture in others if picture.owner == owner]

    def of_case(title: str, case: Subject, owner: str) -> Fold:
        return Fold(title, tables_at(case, Rank.CASE), pictures(owner), window(case))

    more = tables_at(subject, Rank.MORE, Rank.PAGE)
    folds = [Fold("More tables and figures", more, pictures(STUDY))]
    for label in listing.cases:
        title = "Details" if listing.is_series else f"Case {label.title}"
        folds.append(of_case(title, subject.only([label.case]), label.case))
    return Chapter(
        listing.name,
        heading(subject),
        introduction(subject),
        tables_at(subject, Rank.ANSWER),
        warnings_of(subject),
        tables_at(subject, Rank.NEXT),
        statements(subject),
        terms(subject) if results.is_steady else {},
        leading,
        side_notes(subject),
        [fold for fold in folds if fold.tables or fold.pictures or fold.text],
        sorted(listing.csv_files),
    )


def _typeset(text: str) -> Markup:
    """Lower the index of a symbol such as T_L, and keep each number on one line."""
    return Markup(INDEXED.sub(r"\1<sub>\2</sub>", str(escape(glued(text)))))


def _is_prose(cell: str) -> bool:
    return len(cell) > LONGEST_WORDS


def _width(table: TextTable) -> int:
    """Estimate the room that a table needs. With less, the style sheet stacks each row's cells."""

    def letters_of(cell: str) -> int:
        return max(*map(len, glued(cell).split(" ")), LEAST_PROSE * _is_prose(cell))

    columns = (max(map(letters_of, own)) for own in zip(table.headers, *table.rows, strict=True))
    needed = sum(CHARACTER * letters + GAP for letters in columns)
    return next((width for width in WIDTHS if width >= needed), WIDTHS[-1])
