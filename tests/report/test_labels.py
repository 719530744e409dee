"""What a study is said to simulate, and the units that a series is said to have."""

import pytest

from configs import DELETE, ROOT, changed
from nessflow.config.described import described
from nessflow.config.load import load
from nessflow.labels import SeriesUnits
from nessflow.pipeline.series_settings import read_settings
from nessflow.stages.series import Imported

ARGON = {"path": str(ROOT / "docs/tutorials/argon.log.xz"), "columns": "c_flux[*]"}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, "A chain of 8 sites with mass 1 and harmonic bonds (k = 1), at spacing 1, between"),
        ({"system.sites": [8, 16, 32], "sweep": {"potential.k": [1, 2.5]}}, "8, 16 or 32 sites"),
        ({"sweep": {"potential.k": [1, 2.5]}}, "(k = 1 or 2.5)"),
        ({"sweep": {"friction": [3, 1, 2, 4, 5, 0.5]}}, "friction 0.5 to 5."),
        ({"system.potential": {"kind": "formula", "energy": "x**4"}}, "bonds of the energy x**4"),
        ({"analysis": {"only": "exact"}, "run": DELETE}, "solved exactly"),
    ],
)
def test_a_study_is_described_with_every_swept_value(changes, words):
    (study,) = load(changed(changes)).studies
    assert words in described(study)


def units_of(entry):
    (series,) = load({"series": [{"name": "a"} | entry]}).series
    return Imported.read(series.files, read_settings(series)).units


def test_a_log_gives_its_units_and_a_user_s_own_dt_has_none():
    assert units_of(ARGON | {"quantity": "conductivity"}) == SeriesUnits("fs", "kcal/mol Å/fs")
    assert units_of(ARGON).time == "fs"
    assert units_of(ARGON | {"dt": 0.02}).time == ""


@pytest.mark.parametrize(
    ("header", "units"),
    [("Time (ps),P (GPa)", ("ps", "GPa")), ("time,x", ("", "")), ("t [fs],v(1)", ("fs", ""))],
)
def test_a_header_gives_the_units_that_it_names(tmp_path, random, header, units):
    rows = (f"{time},{value}" for time, value in enumerate(random.normal(size=500)))
    (file := tmp_path / "a.csv").write_text("\n".join([header, *rows]))
    assert units_of({"path": str(file)}) == SeriesUnits(*units)


def test_a_unit_is_named_only_if_all_its_parts_are_known():
    units = SeriesUnits("ps", "nm/ps")
    assert [units.of(time=-2), units.of(value=2, time=1)] == ["1/ps²", "[nm/ps]² ps"]
    assert SeriesUnits("ps").of(value=2, time=1) == ""
