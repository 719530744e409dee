"""The manual: its links lead somewhere, its gallery is true, and its site is whole."""

import re
import subprocess
import sys
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup

import nessflow
from pages import DOCS, FENCED_BLOCK, PAGES, ROOT, code_blocks, linked_files, links_of


def test_the_front_page_lists_every_page():
    listed = linked_files(DOCS / "README.md")
    assert {*PAGES} - listed == {DOCS / "README.md"}


def test_the_readme_s_links_lead_somewhere():
    """The site's build checks those of all other pages."""
    for link in links_of(ROOT / "README.md"):
        assert (ROOT / link.path).is_file()
        if link.fragment:
            headings = re.findall(r"(?m)^#+ (.*)", (ROOT / link.path).read_text(encoding="utf-8"))
            assert link.fragment in ["-".join(re.findall(r"[\w-]+", h.lower())) for h in headings]


def test_no_line_of_prose_is_long():
    for page in (*PAGES, ROOT / "README.md", ROOT / "config" / "README.md"):
        lines = FENCED_BLOCK.sub("", page.read_text(encoding="utf-8")).splitlines()
        prose = (line for line in lines if not line.startswith(("|", "$$", "![", "<")))
        assert [line for line in prose if len(line) > 100 and " " in line[2:]] == [], page


def test_every_figure_is_small_and_shown():
    shown = linked_files(*PAGES)
    for figure in DOCS.rglob("*.png"):
        assert figure in shown
        assert figure.stat().st_size < 80_000


def test_the_gallery_quotes_every_example():
    gallery = (DOCS / "gallery.md").read_text(encoding="utf-8")
    excerpts = [text.splitlines() for language, text in code_blocks(gallery) if language == "yaml"]
    quoted = {lines[0].removeprefix("# "): lines[1:] for lines in excerpts}
    examples = {path.name: path.read_text("utf-8") for path in ROOT.glob("config/examples/*")}
    assert quoted.keys() == examples.keys()
    for name, lines in quoted.items():
        assert [line for line in lines if line.strip() not in examples[name]] == []


@pytest.mark.workflow
def test_the_site_builds_with_formulas_and_needs_no_network(tmp_path):
    options = ["--quiet", "--fail-on-warning", "--conf-dir", "manual", ".", tmp_path]
    subprocess.run([sys.executable, "-m", "sphinx", *options], cwd=ROOT, check=True)
    site = {p: BeautifulSoup(p.read_text("utf-8"), "html.parser") for p in tmp_path.rglob("*.html")}
    for path, page in site.items():
        loaded = [tag.get("src") or tag.get("href") for tag in page(["script", "link", "img"])]
        for link in {*loaded} - {None, "#"}:
            assert (path.parent / unquote(urlsplit(link).path)).is_file(), link
        assert not re.search(
            r"\$\$|\$\S*\\", " ".join(p.get_text() for p in page("p") if not p.code)
        )
    assert site[tmp_path / "docs/theory/memory.html"].find("mfrac")
    api = site[tmp_path / "docs/reference/api.html"]
    assert all(name in api.find("table").get_text() for name in nessflow.__all__)
    assert "Parameters" in api.find(id="nessflow.kernel").parent.get_text()
    assert "Glossary" in (tmp_path / "searchindex.js").read_text(encoding="utf-8")
