"""The package from a wheel, outside the checkout: `init`, a series, the page and `analyze`."""

import html.parser
import re
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import signal

import nessflow
from browser import faults_of
from coordinates import particle
from nessflow import cli
from nessflow.estimators.resampling import Estimate
from oracles import assert_agrees
from projects import Project, assert_manual_describes

pytestmark = pytest.mark.workflow

COLUMN = "<script>J</script>"
SERIES = {"name": "flux", "path": "my {data}.csv", "columns": COLUMN, "timestep": 0.5}
HEAT = {"units": "si", "temperature": 1e10, "volume": 1000}
CONFIG = {"series": [SERIES | HEAT]}
DECAY = np.exp(-0.1)  # from row to row, so C(t) = exp(-t/10)


@pytest.fixture(scope="module")
def project(tmp_path_factory, installed):
    root = tmp_path_factory.mktemp("a user") / "new"
    project = Project(root, "flux", installed)
    subprocess.run([sys.executable, "-m", "nessflow", "init", root], env=project.env, check=True)
    noise = np.random.default_rng(0).normal(size=50_000)
    flux = 1e4 + signal.lfilter([np.sqrt(1 - DECAY**2)], [1, -DECAY], noise)
    flux[0] = 0
    table = pd.DataFrame({"Step": 2 * np.arange(len(flux)), COLUMN: flux})
    (root / SERIES["path"]).write_text(table.to_csv(index=False) + "100000,1e")
    project.output = project.run(CONFIG)
    return project


def test_a_series_goes_through_every_stage(project):
    (row,) = project.table("integral.csv").itertuples()
    kappa = 10 / (1000 * 1.380649e-23 * 1e20)
    assert_agrees(Estimate(row.kappa, row.kappa_err), kappa, precision=0.2 * kappa)
    (shape,) = project.table("observables.csv").itertuples()
    assert_agrees(Estimate(shape.mean, shape.mean_err), 1e4, precision=0.04)
    assert_agrees(Estimate(shape.excess_kurtosis, shape.excess_kurtosis_err), 0, precision=0.1)
    fits = project.table("kernels.csv")
    assert_agrees(Estimate(fits["omega"], fits["omega_err"]), -0.1, precision=0.01)
    chosen = project.table("surrogates.csv").query("chosen")
    assert_agrees(Estimate(chosen["std_ratio"], chosen["std_ratio_err"]), 1, precision=0.04)
    assert project.table("steady_state.csv")["window_start"].item() == 1
    assert [path.name for path in project.results.parent.glob("*/")] == ["flux"]
    assert_manual_describes(project)


def test_the_page_stands_alone_and_starts_with_the_answers(project):
    tags, words = [], []
    parser = html.parser.HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.handle_data = words.append
    parser.feed((project.results.parent / "index.html").read_text(encoding="utf-8"))
    links = [given[key] for _, given in tags for key in ("src", "href") if key in given]
    assert all(link.startswith(("data:", "#", "flux/")) for link in links)
    names = [tag for tag, _ in tags]
    assert ("script" in names, names.count("img"), names.count("figcaption")) == (False, 5, 5)
    order = ["κ.*W/m/K", "not divided by the volume", "50002 .*dropped", "wild", "1/s²", "spectrum"]
    assert re.search(".*".join([*order, "seed: 1", COLUMN, "scipy"]), "".join(words), re.DOTALL)


def test_the_page_of_a_series_has_no_fault(project, browser):
    assert faults_of(browser, project.results.parent / "index.html") == []


def test_a_coordinate_goes_through_the_workflow_as_through_the_command(project, random, browser):
    x, v = particle(random, 40_000, 0.1, 10)
    np.savetxt(project.root / "x.dat", np.c_[0.1 * np.arange(len(x)), x, v], header="time x v")
    entry = {"name": "well", "path": "x.dat", "columns": "x", "velocity": "v"}
    well = Project(project.root, "well", project.env)
    output = well.run(
        {"series": [entry | {"analysis": {"model": "mean_force"}}], "results_dir": "own"}
    )
    assert re.search("barrier from.*total friction.*passage time.*Mori kernel", output, re.DOTALL)
    options = "x.dat --columns x --velocity v --model mean_force --name well --results-dir direct"
    command = [sys.executable, "-m", "nessflow", "analyze", *options.split()]
    subprocess.run(command, cwd=project.root, env=project.env, check=True)
    for name in ("passage.csv", "embedding.csv", "surrogates.csv", "gle_drift.txt"):
        ours, theirs = (project.root / folder / "well" / name for folder in ("own", "direct"))
        assert ours.read_text() == theirs.read_text()
    well.results = project.root / "own" / "well"
    assert well.table("surrogates.csv").query("chosen")["model"].item() == "mean_force"
    assert_manual_describes(well)
    assert faults_of(browser, well.results.parent / "index.html") == []


def test_snakemake_s_own_report_has_the_figures(project):
    project.run(CONFIG, "--report", "report.zip")
    with zipfile.ZipFile(project.root / "report.zip") as report:
        assert sum(name.endswith(".png") for name in report.namelist()) == 5


def test_the_content_of_a_file_decides_what_runs(project):
    data = (project.root / SERIES["path"]).read_text()
    (project.root / "copy.csv").write_text(data)
    moved = {"series": [SERIES | HEAT | {"path": "copy.csv"}]}
    assert project.outputs(moved, "publish") == project.outputs(CONFIG, "publish")
    (project.root / "copy.csv").write_text(data.replace("0,0.0", "0,1.0", 1))
    assert project.outputs(moved, "read_series") != project.outputs(CONFIG, "read_series")


def test_a_bad_file_stops_the_run_before_it_starts(project):
    before = project.files()
    output = project.run({"series": [SERIES | {"columns": "J"}]}, fails=True)
    assert "my {data}.csv: there is no column 'J'. The columns are 'Step' (1)" in output
    assert "Traceback" not in output
    assert project.files() == before
    assert "line 1: this is not YAML" in project.run(b"series: [", fails=True)


def test_analyze_gives_the_numbers_of_the_workflow(project, tmp_path):
    options = {"columns": COLUMN, "timestep": 0.5, "name": "flux", "results-dir": tmp_path} | HEAT
    flags = [f"--{key}={value}" for key, value in options.items()]
    cli.main(["analyze", str(project.root / SERIES["path"]), *flags])
    ours, theirs = map(nessflow.load_results, (tmp_path / "flux", project.results))
    assert ours.keys() == theirs.keys()
    assert [name for name in ours if not ours[name].equals(theirs[name])] == []


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "Give --timestep, the time per step, or --dt"),
        (["--dt", "-1"], "--dt: Should be greater than 0"),
        (["--dt", "1", "--units", "real"], "needs the temperature.* Give --temperature"),
        (["--dt", "1", "--fit-lag", "1e9"], "--fit-lag = 1e.09 is"),
        (["--dt", "1", "--window", "0", "1e9"], "--window has to hold"),
    ],
)
def test_analyze_names_the_flag(project, tmp_path, flags, message):
    with pytest.raises(SystemExit, match=message):
        cli.main(
            ["analyze", str(project.root / SERIES["path"]), *flags, f"--results-dir={tmp_path}"]
        )
    assert not any(tmp_path.iterdir())


def test_a_page_of_the_user_s_own_is_not_replaced(project, tmp_path):
    (page := tmp_path / "index.html").write_text("mine")
    with pytest.raises(SystemExit, match=r"--results-dir: The report would replace"):
        cli.main(["analyze", str(project.root / SERIES["path"]), f"--results-dir={tmp_path}"])
    assert page.read_text() == "mine"


def test_init_overwrites_nothing(tmp_path, capsys):
    (tmp_path / "config").mkdir()
    (mine := tmp_path / "config" / "quick.yaml").write_text("seed: 7")
    cli.main(["init", str(tmp_path)])
    assert yaml.safe_load(mine.read_text()) == {"seed": 7}
    assert str(mine) in capsys.readouterr().out
    assert (tmp_path / "profiles" / "slurm" / "config.yaml").is_file()
