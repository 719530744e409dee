"""What the page shows of the studies and series that other configs have left in `results/`."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self
from urllib.parse import quote

from nessflow.storage.results import BRIEF, SUMMARY, published_files


@dataclass(frozen=True)
class EarlierResults:
    """A results folder, as its own files describe it. Any release may have written them."""

    name: str
    summary: str
    files: dict[str, str]  # the address of each table and figure, relative to the page, by its name

    @classmethod
    def read(cls, folder: Path) -> Self:
        """Read what is there. A file that the user has removed or changed is passed over."""
        files, text = list[str](), ""
        with suppress(OSError):
            files = [name for name in published_files(folder) if (folder / name).is_file()]
        for name in (BRIEF, SUMMARY):
            with suppress(OSError):
                text = text or (folder / name).read_text("utf-8", "replace")
        linked = (name for name in files if name.endswith((SUMMARY, ".csv", ".png")))
        return cls(folder.name, text, {name: quote(f"{folder.name}/{name}") for name in linked})
