"""Each tutorial runs from the wheel, in an empty folder, and prints what its page shows.

Another CPU follows another trajectory, so numbers have to agree only within their errors.
"""

import math
import re

import pytest

from pages import TUTORIALS, follow

pytestmark = pytest.mark.workflow


def words(text):
    return set(re.findall(r"[^\W\d]{2,}", text))


def estimates(text):
    """The values and errors in the first row that has each label."""
    rows = {}
    for line in text.splitlines():
        if found := re.findall(r"(-?\d[\d.]*) ± (\d[\d.]*)", line):
            rows.setdefault(line.split("  ")[0], [(float(x), float(err)) for x, err in found])
    return rows


@pytest.mark.parametrize("tutorial", TUTORIALS, ids=lambda path: path.stem)
def test_a_tutorial_prints_what_it_shows(tutorial, installed, tmp_path):
    outputs = follow(tutorial, tmp_path, installed)
    assert any(re.search("(?m)^! ", shown) for shown, _ in outputs)  # it teaches a warning
    for shown, printed in outputs:
        assert words(shown) - words(printed) == set(), printed
        for label, row in estimates(shown).items():
            first_columns = estimates(printed)[label][: len(row)]  # a page may leave out the rest
            for (x, x_err), (y, y_err) in zip(row, first_columns, strict=True):
                assert abs(x - y) < 4.5 * math.hypot(x_err, y_err), label
