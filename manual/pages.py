"""Read the pages of the manual, and follow a tutorial as its reader would."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple
from urllib.parse import SplitResult, urlsplit

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
PAGES = sorted(DOCS.rglob("*.md"))
TUTORIALS = sorted((DOCS / "tutorials").glob("*.md"))
FENCED_BLOCK = re.compile(r"(?ms)^```(\w*)\n(.*?)^```$")
MARK = "-- the page shows this output --"


class Output(NamedTuple):
    """What a tutorial shows of a command's output, and all that the command has printed."""

    shown: str
    printed: str


def code_blocks(page: str) -> list[tuple[str, str]]:
    """List the language and the content of each fenced block of a page."""
    return FENCED_BLOCK.findall(page)


def links_of(page: Path) -> list[SplitResult]:
    """List the links and images of a page, except those that lead to the web."""
    text = FENCED_BLOCK.sub("", page.read_text(encoding="utf-8"))
    links = re.findall(r'(?:\]\(|src=")([^)"]+)', text)
    return [urlsplit(link) for link in links if not link.startswith("https:")]


def linked_files(*pages: Path) -> set[Path]:
    """Find the files that these pages link to or show."""
    return {(page.parent / link.path).resolve() for page in pages for link in links_of(page)}


def follow(tutorial: Path, folder: Path, env: Mapping[str, str] = os.environ) -> list[Output]:
    """Run a tutorial from top to bottom in one shell, which starts in an empty folder.

    An `sh` or `python` block is run. A `yaml` block is saved under the name in its first line, a
    comment. A `text` block shows a part of what the blocks since the last one have printed.
    A page that ships as a notebook too is run as that, in Jupyter's kernel.
    """
    env = {**env, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{env['PATH']}"}
    if tutorial.with_suffix(".ipynb").exists():
        return _follow_notebook(tutorial, folder, env)
    script, shown = ["set -e"], []
    for language, content in code_blocks(tutorial.read_text(encoding="utf-8")):
        if language == "sh":
            script.append(content)
        elif language == "python":
            script.append(f"python -c {shlex.quote(content)}")
        elif language == "yaml":
            name = content.splitlines()[0].removeprefix("# ")
            script.append(f"printf %s {shlex.quote(content)} > {shlex.quote(name)}")
        elif language == "text":
            script.append(f"echo '{MARK}'")
            shown.append(content)
    done = subprocess.run(
        ["bash", "-c", "\n".join(script)],
        cwd=folder,
        env=env,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    if done.returncode:
        raise RuntimeError(f"A command of {tutorial} has failed:\n{done.stdout}")
    return [*map(Output, shown, done.stdout.split(MARK))]


def _follow_notebook(tutorial: Path, folder: Path, env: Mapping[str, str]) -> list[Output]:
    """Leave the notebook in the folder, with its outputs. A `text` block shows the last cell's."""
    notebook = Path(shutil.copy(tutorial.with_suffix(".ipynb"), folder))
    own = dict.fromkeys(("IPYTHONDIR", "JUPYTER_DATA_DIR", "XDG_CACHE_HOME"), str(folder / ".user"))
    command = ["jupyter-execute", "--inplace", notebook.name]
    done = subprocess.run(command, cwd=folder, env={**env, **own}, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"A cell of {notebook.name} has failed:\n{done.stderr}")
    cells = (cell for cell in json.loads(notebook.read_bytes())["cells"] if "outputs" in cell)
    outputs, printed = [], ""
    for language, content in code_blocks(tutorial.read_text(encoding="utf-8")):
        if language == "python":
            texts = (o.get("text") or o["data"]["text/plain"] for o in next(cells)["outputs"])
            printed = "\n".join(map("".join, texts))
        elif language == "text":
            outputs.append(Output(content, printed))
    return outputs
