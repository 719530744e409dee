"""The figures that compare cases, and the user's style file."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from nessflow.errors import NessflowError
from nessflow.figures.render import study_sheet
from nessflow.notes import Notes
from nessflow.pipeline.figure_style import check_style
from nessflow.stages.comparison import compare_cases
from nessflow.stages.scaling import fit_scaling
from nessflow.stages.settings import StudySettings
from nessflow.stages.temperature_law import fit_temperature_laws
from nessflow.storage.results import CaseLabel, case_name


def drawn(monkeypatch, baths, sizes=(None,)):
    """The figures of a study with κ = √N / T, and twice that in the bulk."""
    cases, tables, figures = [], [], []
    for N in sizes:
        for T_L, T_R in baths:
            cases.append(CaseLabel(f"N{N}_" * bool(N) + case_name(T_L, T_R), T_L, T_R, N))
            T = (T_L + T_R) / 2
            kappa = (N or 1) ** 0.5 / T if T_L != T_R else np.nan
            row = {"kappa": kappa, "kappa_err": 0.01 * kappa, "note": Notes(), "stationary": True}
            direct = row | {"method": "direct", "flux": 1, "flux_err": 0.1}
            bulk = row | {"kappa": 2 * kappa, "segment": 0, "temperature": T}
            tables.append({"conductivity": pd.DataFrame([direct]), "bulk": pd.DataFrame([bulk])})
    compared = compare_cases(cases, tables) | fit_temperature_laws(cases, tables)
    if len(sizes) > 1:
        compared |= fit_scaling(cases, [own["conductivity"] for own in tables])
    monkeypatch.setattr(Figure, "savefig", lambda self, *_, **__: figures.append(self))
    study_sheet(tables, compared, StudySettings("study", cases)).files()
    return [*dict.fromkeys(figures)]


def points(axes):
    return {tuple(np.round(xy, 6)) for bars in axes.containers for xy in bars[0].get_xydata()}


def test_several_temperatures_give_kappa_against_T_with_the_bulk_and_a_law(monkeypatch):
    (figure,) = drawn(monkeypatch, [(0.99, 1.01), (1.99, 2.01), (3.99, 4.01)])
    assert points(figure.axes[0]) == {(T, factor / T) for T in (1, 2, 4) for factor in (1, 2)}
    assert sum("$b$ = −1.00" in text.get_text() for text in figure.legends[0].texts) == 2


def test_the_scaling_figure_has_the_bulk(monkeypatch):
    _, scaling = drawn(monkeypatch, [(0.5, 1.5)], sizes=(16, 64))
    assert points(scaling.axes[0]) == {(16, 4), (64, 8), (16, 8), (64, 16)}


def test_a_panel_without_data_has_words_in_place_of_axes(monkeypatch):
    _, scaling = drawn(monkeypatch, [(1, 1)], sizes=(16, 64))
    assert [(axes.axison, len(axes.texts)) for axes in scaling.axes] == [(False, 1)] * 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"axes.grid: True\nfont.sise: 3", "line 2 .*Bad key"),
        (b"font.size: big", "line 1 .*Bad value"),
        (b"font.family: No Such Font", "Check its font"),
        ("font.size: 9".encode("utf-16"), "not UTF-8"),
        (None, "cannot be read"),
    ],
)
def test_a_fault_in_a_style_file_is_named(tmp_path, content, message):
    if content:
        (tmp_path / "my.mplstyle").write_bytes(content)
    with pytest.raises(NessflowError, match=message):
        check_style(str(tmp_path / "my.mplstyle"))
