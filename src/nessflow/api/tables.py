"""The tables of some results folders, which show their answer and draw their figures."""

from collections.abc import Iterable, Mapping
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from pydantic import TypeAdapter

from nessflow.api.display import html_image, html_list, html_table
from nessflow.errors import NessflowError
from nessflow.report.portable import ANSWER
from nessflow.stages.settings import CaseFigureSettings, SeriesFigureSettings, StudySettings
from nessflow.storage import archive
from nessflow.storage.results import BRIEF, DRAWING, FIGURE_DATA, STUDY, SUMMARY
from nessflow.storage.tables import Tables, decode_tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TEXT_COLUMNS = (
    *("case", "note", "reason", "convention", "quantity", "unit", "source", "assumed", "time_unit"),
    *("observable", "row", "column", "formula", "sums"),
)
FIGURE_WIDTH = 820  # pixels


class ResultTables(dict[str, pd.DataFrame]):
    """A dictionary of pandas tables, as `run` and `load_results` return it.

    A table's key is its path in the results folder without the suffix, such as `conductivity` or
    `TL1_TR5/kernel`. If there are several studies or series, each key starts with one's name, as in
    `fpu/conductivity`. That form always works, and so does `tables["fpu"]["conductivity"]`.

    Printed, or as the last value of a notebook's cell, it shows the summary of the run.

    Attributes
    ----------
    figures
        The names of the report's figures, in the same form as the keys.
    """

    def __init__(self, folders: Iterable["ResultsFolder"]) -> None:
        self._folders = {folder.path.name: folder for folder in folders}
        self._figures: dict[str, tuple[ResultsFolder, str]] = {}
        for name, folder in self._folders.items():
            prefix = f"{name}/" if len(self._folders) > 1 else ""
            self.update({prefix + key: table for key, table in folder.tables.items()})
            self._figures |= {prefix + key: (folder, key) for key in folder.figures}
        self.figures = [*self._figures]

    def __missing__(self, key: Any) -> Any:
        name, _, rest = str(key).partition("/")
        if folder := self._folders.get(name):
            return folder.tables[rest] if rest else ResultTables([folder])
        raise KeyError(key)

    def figure(self, name: str) -> "Figure":
        """Draw a figure of the report anew, as a Matplotlib figure to edit and to save.

        Parameters
        ----------
        name
            One of `figures`, such as `conductivity` or `TL1_TR5/fdt`. The last part is enough if
            only one figure ends in it.

        Returns
        -------
        matplotlib.figure.Figure
            Its panels are in `axes`. It shows itself in a notebook, and needs no pyplot.

        Raises
        ------
        NessflowError
            If there is no such figure, or the folder is from a release that could not do this.
        """
        whole = {key: f"/{folder.path.name}/{own}" for key, (folder, own) in self._figures.items()}
        found = [name] if name in whole else [k for k, p in whole.items() if p.endswith(f"/{name}")]
        if len(found) != 1:
            if not all(folder.answer for folder in self._folders.values()):
                raise NessflowError(
                    f"These results lack {FIGURE_DATA}. Run their config again to get it; nothing "
                    "that the cache holds is simulated anew."
                )
            what = "Several figures are named" if found else "There is no figure"
            raise NessflowError(f"{what} {name!r}. Choose from {', '.join(found or whole)}.")
        folder, own = self._figures[found[0]]
        return folder.figure(own)

    def __repr__(self) -> str:
        summaries = "\n".join(folder.summary for folder in self._folders.values())
        return (
            f"{summaries}\n{len(self)} tables, listed by .keys(), and {len(self.figures)} .figures"
        )

    def _repr_html_(self) -> str:
        parts = [folder.html() for folder in self._folders.values()]
        parts.append(html_list(f"{len(self)} tables, by their keys", [*self], is_open=False))
        title = f"{len(self.figures)} figures, for .figure(name)"
        return "".join(parts) + html_list(title, self.figures, is_open=False)

    def _repr_pretty_(self, printer: Any, is_cycle: bool) -> None:
        printer.text(repr(self))


class ResultsFolder:
    """The results of one study or series, as they were when it was opened."""

    def __init__(self, path: Path) -> None:
        self.path, texts = path.resolve(), dict.fromkeys(TEXT_COLUMNS, str)
        options = {"keep_default_na": False, "na_values": [""]}  # an observable may be named NA
        self.tables = {
            f.stem: pd.read_csv(f, converters=texts, **options) for f in sorted(path.glob("*.csv"))
        }
        for file in sorted([*path.glob("*.parquet"), *path.glob("*/*.parquet")]):
            name = file.relative_to(path).as_posix().removesuffix(".parquet")
            self.tables[name] = pd.read_parquet(file)
        summaries = (path / name for name in (BRIEF, SUMMARY) if (path / name).is_file())
        self.summary = next((file.read_text(encoding="utf-8") for file in summaries), "")
        # All is read now, since a later run may replace the files.
        self._members = archive.read_all(data) if (data := path / FIGURE_DATA).is_file() else {}
        self.answer: Mapping[str, Any] = self._members.get(ANSWER, {})
        self.figures: dict[str, tuple[str, str]] = {}
        self._leading = b""
        for file, (owner, member) in self.answer.get("copies", {}).items():
            if member.endswith(".png"):
                is_flat, name = owner == STUDY or self.answer["is_series"], Path(member).stem
                self.figures[name if is_flat else f"{owner}/{name}"] = owner, name
            if (path / file).is_file() and file == self.answer["leading"]:
                self._leading = (path / file).read_bytes()
            elif (path / file).is_file() and member.endswith(".parquet"):
                self._members[f"{owner}/{member}"] = (path / file).read_bytes()

    def html(self) -> str:
        """Write the first screen of the report."""
        if not (answer := self.answer):
            return f"<pre>{escape(self.summary)}</pre>"
        parts = [f"<h3>{escape(answer['heading'])}</h3><p>{escape(answer['introduction'])}</p>"]
        for table in answer["tables"]:
            parts.append(html_table(table["title"], table["headers"], table["rows"]))
            parts += (f"<p>{escape(remark)}</p>" for remark in table["remarks"])
        parts.append(html_list("Warnings", answer["warnings"]))
        parts.append(html_list("Findings", answer["findings"]))
        return "".join(parts) + (html_image(self._leading, FIGURE_WIDTH) if self._leading else "")

    def figure(self, name: str) -> "Figure":
        """Draw one of `figures`."""
        from nessflow.figures import render  # Matplotlib loads slowly

        owner, figure = self.figures[name]
        tables, given = self._tables_of(owner), self._members[f"{owner}/{DRAWING}"]
        if self.answer["is_series"]:
            sheet = render.series_sheet(tables, _typed(SeriesFigureSettings, given))
        elif owner == STUDY:
            settings = _typed(StudySettings, given)
            cases = [self._tables_of(label.case) for label in settings.cases]
            sheet = render.study_sheet(cases, tables, settings)
        else:
            sheet = render.case_sheet(tables, _typed(CaseFigureSettings, given))
        return sheet.figure(figure)

    def _tables_of(self, owner: str) -> Tables:
        named = ((name.rpartition("/"), content) for name, content in self._members.items())
        return decode_tables({name: data for (whose, _, name), data in named if whose == owner})


def _typed(kind: Any, plain: Any) -> Any:
    return TypeAdapter(kind).validate_python(plain)
