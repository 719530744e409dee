"""A direct run, a correlation function and a trajectory, from the config to the first screen."""

from contextlib import chdir

import numpy as np
import pandas as pd
import pytest

import nessflow
from correlation_files import EXACT, MEMORY, ave_correlate
from direct_model import KAPPA, heated, temperatures
from dumps import dump, motion
from imports import written
from oracles import autoregressive
from projects import Project, assert_manual_describes, described_columns

pytestmark = pytest.mark.workflow


@pytest.mark.filterwarnings("ignore::nessflow.NessflowWarning")
def test_each_kind_of_file_gets_its_tables_figures_and_words(tmp_path, random):
    texts = {"atoms": dump("xu yu zu vx vy vz", np.dstack(motion(random)))}
    for bins in (20, 40):
        run = heated(temperatures(random, bins=bins))
        texts |= {f"{bins}/{name}": text for name, text in run.items()}
    to_kappa = 1.602176634e-19**2 * 1e4 * 1e-12 / (1e-26 * 1.380649e-23 * 300**2)
    flux = autoregressive(random, (3, 20_000), MEMORY) * (KAPPA / EXACT / to_kappa) ** 0.5
    written(tmp_path, texts | {"J0Jt": ave_correlate(flux, 10)})
    given = {"timestep": 0.002, "units": "metal"}
    series = [
        {"name": "direct", "path": ["20/log", "40/log"], "profile": ["20/profile", "40/profile"]},
        {"name": "kubo", "path": "J0Jt", "temperature": 300, "volume": 1e4} | given,
        {"name": "atoms", "path": "atoms"} | given,
    ]
    with chdir(tmp_path):
        nessflow.run({"series": series}, cores=2)
    figures = {
        "direct": {"direct", "lengths"},
        "kubo": {"plateau"},
        "atoms": {"plateau", "kernels"},
    }
    words = {
        "direct": "κ, for L → ∞",
        "kubo": "error comes from the scatter of 10 blocks",
        "atoms": "Mori kernel K(0)",
    }
    for name, names in figures.items():
        assert_manual_describes(project := Project(tmp_path, name))
        assert {path.stem for path in project.results.glob("figures/*.png")} == names
        assert words[name] in " ".join((project.results / "brief.txt").read_text().split())
        assert all(nessflow.load_results(project.results).figure(each).axes for each in names)
    pairs = pd.read_csv(tmp_path / "results" / "side_by_side.csv")
    assert {*pairs} == described_columns()["side_by_side.csv"]
    assert pairs[["direct_series", "green_kubo_series", "agree"]].to_numpy().tolist() == [
        ["direct", "kubo", True]
    ]
    assert "side by side" in (tmp_path / "results" / "index.html").read_text()
