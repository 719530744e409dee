"""What the page shows of the studies and series that other configs have left in `results/`."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self
from urllib.parse import quote

import pandas as pd

from nessflow.report.findings import Statement, statements
from nessflow.storage.results import SUMMARY, published_files


@dataclass(frozen=True)
class EarlierResults:
    """A results folder, as its own files describe it. Any release may have written them."""

    name: str
    findings: list[Statement]
    summary: str
    figures: dict[str, str]  # the address of each, relative to the page, by its file's name

    @classmethod
    def read(cls, folder: Path) -> Self:
        """Read what is there. A file that the user has removed or changed is passed over."""
        files, found, text = list[str](), list[Statement](), ""
        with suppress(OSError):
            files = [name for name in published_files(folder) if (folder / name).is_file()]
        with suppress(OSError):
            text = (folder / SUMMARY).read_text("utf-8", "replace")
        with suppress(OSError, ValueError, LookupError, TypeError, ArithmeticError):
            found = statements(pd.read_csv(folder / "findings.csv"))
        pictures = (name for name in files if name.endswith(".png"))
        return cls(folder.name, found, text, {n: quote(f"{folder.name}/{n}") for n in pictures})
