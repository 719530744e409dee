"""Logs that LAMMPS really wrote, from the sound and the unsound scripts of tests/lammps."""

import functools
import re
import tarfile

import pytest

from lammps_logs import LOGS, SCRIPTS, analysed_log

UNSOUND = [name for name, script in SCRIPTS.items() if "warns" in script]
SOUND = [name for name in SCRIPTS if name not in UNSOUND]
PUSH = "velocity all set 1.0 0 0 sum yes units box"


@pytest.fixture(scope="module")
def logs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("logs")
    with tarfile.open(LOGS) as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.fixture(scope="module")
def result(logs):
    return functools.cache(lambda name: analysed_log(name, logs))


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_script_gets_no_warning_on_its_set_up(result, name):
    assert result(name)["note"] == ""


@pytest.mark.parametrize("name", UNSOUND)
def test_an_unsound_script_gets_a_warning_that_names_the_cause(result, name):
    assert re.search(SCRIPTS[name]["warns"], result(name)["note"])


@pytest.mark.parametrize(
    ("commands", "drifts"),
    [
        ("velocity all ramp vx 0 2 y 0 3 sum yes", True),
        (f"{PUSH}\nvelocity all zero angular", True),
        (f"{PUSH}\nvelocity all zero linear", False),
    ],
)
def test_a_push_counts_until_the_momentum_is_removed(logs, tmp_path, commands, drifts):
    text = (logs / "drifting.log").read_text()
    assert PUSH in text
    (tmp_path / "drifting.log").write_text(text.replace(PUSH, commands))
    assert ("centre of mass drifts" in analysed_log("drifting", tmp_path)["note"]) == drifts


@pytest.mark.parametrize("name", [name for name in SOUND if "same_as" in SCRIPTS[name]])
def test_one_trajectory_has_one_coefficient_however_it_is_printed(result, name):
    expected = result(SCRIPTS[name]["same_as"])["integral"]
    assert result(name)["integral"] == pytest.approx(expected, rel=1e-3)


def test_only_what_a_log_does_not_show_is_assumed(result):
    assert result("lj_flux")["assumed"] == result("megapascal")["assumed"] == ""
    assert re.match(
        "each column is .*divided it by the atoms.*equilibrium", result("second_log")["assumed"]
    )
    assert "no mixture" in result("rigid_water")["assumed"]
