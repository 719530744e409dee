"""Each tutorial runs from the wheel, in an empty folder, and prints what its page shows.

Another CPU follows another trajectory, so numbers have to agree only within their errors.
"""

import math
import re

import nbformat
import pytest

from as_notebook import PAGE, as_notebook
from pages import TUTORIALS, follow

pytestmark = pytest.mark.workflow

ESTIMATE = re.compile(r"(-?\d[\d.]*) ± (\d+(?:\.\d+)?)")


def words(text):
    return set(re.findall(r"[^\W\d]{2,}", text))


def estimates(text):
    """The values and errors in the first row that has each label."""
    rows = {}
    for line in text.splitlines():
        if found := ESTIMATE.findall(line):
            label = " ".join(ESTIMATE.split(line)[0].split())
            rows.setdefault(label, [(float(x), float(err)) for x, err in found])
    return rows


def test_the_notebook_is_its_page():
    """`python manual/as_notebook.py` writes it."""
    shipped = nbformat.read(PAGE.with_suffix(".ipynb"), 4)
    assert shipped == as_notebook(PAGE)


@pytest.mark.parametrize("tutorial", TUTORIALS, ids=lambda path: path.stem)
def test_a_tutorial_prints_what_it_shows(tutorial, installed, tmp_path):
    outputs = follow(tutorial, tmp_path, installed)
    if tutorial == PAGE:
        cells = nbformat.read(tmp_path / "notebook.ipynb", 4).cells
        shown = [out.data for cell in cells for out in cell.get("outputs", []) if "data" in out]
        kinds = [next(kind for kind in ("text/html", "image/png") if kind in d) for d in shown]
        assert kinds == ["text/html", "image/png", "text/html", "image/png"]
        assert "<td>bath_energy</td>" in shown[2]["text/html"]
        assert (tmp_path / "spectrum.pdf").read_bytes().startswith(b"%PDF")
    else:
        assert any(re.search("(?m)^! ", shown) for shown, _ in outputs)  # it teaches a warning
    for shown, printed in outputs:
        assert words(shown) - words(printed) == set(), printed
        for label, row in estimates(shown).items():
            first_columns = estimates(printed)[label][: len(row)]  # a page may leave out the rest
            for (x, x_err), (y, y_err) in zip(row, first_columns, strict=True):
                assert abs(x - y) < 4.5 * math.hypot(x_err, y_err), label
