import re
import tomllib

import yaml

from configs import ROOT

LINES = (ROOT / "envs" / "requirements.txt").read_text().splitlines()
PINS = {line for line in LINES if not line.startswith("#")}


def test_every_pin_is_exact_and_names_no_address():
    assert [pin for pin in PINS if not re.fullmatch(r"[\w.-]+==[\w.]+", pin)] == []


def test_the_conda_file_pins_the_dependencies_at_the_same_versions():
    conda = yaml.safe_load((ROOT / "envs" / "environment.yaml").read_text())["dependencies"][-1]
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert set(conda["pip"]) <= PINS
    needed = project["dependencies"] + project["optional-dependencies"]["trajectories"]
    names = {re.split("[>=]", line)[0] for line in needed}
    assert {pin.partition("==")[0] for pin in conda["pip"]} == names
