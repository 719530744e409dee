"""Write a tutorial as a Jupyter notebook. `make docs` does so for the one that ships as both."""

import re
from pathlib import Path
from typing import Any

import nbformat
from nbformat import v4

from pages import DOCS, FENCED_BLOCK

PAGE = DOCS / "tutorials" / "notebook.md"
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def as_notebook(page: Path) -> Any:
    """Make a cell of each Python block, and of the text between. Leave out the shown outputs."""
    prose, *rest = FENCED_BLOCK.split(re.sub(r"(?m)^!\[.*\n", "", page.read_text(encoding="utf-8")))
    cells = [v4.new_markdown_cell(prose.strip())]
    for language, content, after in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
        cells += [v4.new_code_cell(content.strip())] * (language == "python")
        cells += [v4.new_markdown_cell(after.strip())] * bool(after.strip())
    for index, cell in enumerate(cells):
        cell.id = f"cell-{index}"
    return v4.new_notebook(cells=cells, metadata={"kernelspec": KERNEL})


if __name__ == "__main__":
    nbformat.write(as_notebook(PAGE), PAGE.with_suffix(".ipynb"))
