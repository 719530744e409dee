"""Own observables and the flux by frequency in the workflow, and `nessflow.run` in this process."""

import os
import signal
import subprocess
import sys
import time
from contextlib import chdir

import matplotlib as mpl
import numpy as np
import pytest
from PIL import Image

import nessflow
from browser import faults_of
from configs import SMALL, changed
from nessflow.estimators.resampling import Estimate
from oracles import assert_agrees, column
from projects import Project, assert_manual_describes, wait_for

pytestmark = pytest.mark.workflow

PLAIN = changed({"run.duration": 6000, "run.fine_duration": 3000, "run.shard_size": 8})
PLAIN["studies"][0]["analysis"] |= {"green_kubo_at": [], "dt_bias": True}
FORMULAS = {
    "NA": "p[0]",
    "bath_energy_": "p[0]**2/2",
    "mode_1": "3 + sum(q[i]*sin(pi*(i+1)/(N+1)))",
}
OWN = {"observables": FORMULAS, "analysis.spectral_flux": True}
OWN = changed(OWN | {"analysis.basis": ["p_L", "mode_1", "NA^2"]}, PLAIN)


@pytest.fixture(scope="module")
def added(tmp_path_factory):
    """A study that was finished without any formulas, and has got them afterwards."""
    root = tmp_path_factory.mktemp("not a project")
    with chdir(root):
        before = nessflow.run(PLAIN, cores=2)
        shards = {path: path.stat().st_mtime_ns for path in root.glob(".cache/simulate/*")}
        with pytest.warns(nessflow.NessflowWarning, match="^small: .*undecided.*matrix_gle.csv"):
            tables = nessflow.run(OWN, cores=2)  # its matrix has entries that are only noise
    project = Project(root)
    project.before, project.tables, project.shards = before, tables, shards
    return project


def test_adding_formulas_keeps_the_runs_and_every_earlier_number(added):
    assert {p: p.stat().st_mtime_ns for p in added.root.glob(".cache/simulate/*")} == added.shards
    for name in ("conductivity", "fdt", "kernels", "surrogates", "TL1_TR5/profile"):
        before = added.before[name]
        assert added.tables[name][: len(before)].equals(before), name


def test_an_own_observable_appears_wherever_p_l_does(added):
    for name, table in added.tables.items():
        if "observable" in table and "p_L" in {*table["observable"]}:
            assert {*FORMULAS} <= {*table["observable"]}, name
    fdt = added.tables["fdt"].set_index("observable")
    assert [*fdt["verdict"][[*FORMULAS]]] == ["generalized", "generalized", "classical"]
    assert fdt["w_share"]["NA"] == pytest.approx(fdt["w_share"]["p_L"], rel=1e-5)
    assert "bath_energy_ = p[0]**2/2" in repr(added.tables)
    assert_manual_describes(added)


def test_the_measured_curves_are_the_exact_ones(added):
    tables, own = added.tables, "observable in ('bath_energy_', 'mode_1')"
    exact = tables["exact"].set_index("observable")
    assert exact["omega"]["bath_energy_"] == pytest.approx(2 * exact["omega"]["p_L"])
    assert exact["mean"]["mode_1"] == 3
    shapes = tables["observables"].query(own)
    assert_agrees(
        column(shapes, "std"), exact["std"][shapes["observable"]].to_numpy(), precision=0.3
    )
    for measured, truth in (
        (tables["TL1_TR5/fdt"].query(own), tables["TL1_TR5/exact_fdt"].query(own)),
        (tables["TL1_TR5/matrix_fdt"], tables["TL1_TR5/exact_matrix_fdt"]),
    ):
        is_noisy = measured["w_term_err"].to_numpy() > 0
        w_term = column(measured, "w_term")[is_noisy]
        assert_agrees(w_term, truth["w_term"].to_numpy()[is_noisy], precision=1)
    spectrum, truth = tables["TL1_TR5/spectral_flux"], tables["TL1_TR5/exact_spectral_flux"]
    band = spectrum.query("0.3 < omega < 2.5")
    below = np.interp(band["omega"], truth["omega"], truth["cumulative"])
    assert_agrees(column(band, "cumulative"), below, precision=0.015)
    total = np.trapezoid(spectrum["value"], spectrum["omega"])
    error = tables["flux_frequencies"]["flux_err"].item()
    assert_agrees(Estimate(total, error), exact["mean"]["J_av"], precision=0.015)


def test_the_page_has_no_fault(added, browser):
    assert faults_of(browser, added.results.parent / "index.html") == []


def test_each_figure_is_that_of_the_report_without_the_cache_or_our_theme(added, tmp_path):
    tables = nessflow.load_results(added.results)
    files = {path.stem for path in added.results.glob("figures/*.png")}
    assert {name.replace("/", "_") for name in tables.figures} == files
    for name in ("conductivity", "findings", "TL1_TR5/observables", "TL1_TR5/spectral_flux"):
        with mpl.rc_context({"axes.prop_cycle": mpl.cycler(color=["lime"])}):
            tables.figure(name).savefig(tmp_path / "mine.png")
        paths = tmp_path / "mine.png", added.results / "figures" / f"{name.replace('/', '_')}.png"
        mine, report = (np.array(Image.open(p).convert("RGB"), float) for p in paths)
        assert mine.shape == report.shape
        assert (255 - mine).mean(axis=(0, 1)) == pytest.approx(
            (255 - report).mean(axis=(0, 1)), 0.03
        )
    assert all(tables.figure(name).axes for name in tables.figures)
    assert tables["small"].figure("fdt").get_suptitle() == "small: $T_L = 1$, $T_R = 5$"
    with pytest.raises(nessflow.NessflowError, match="no figure 'kappa'"):
        tables.figure("kappa")


def test_a_failed_case_and_a_wrong_config_are_errors_in_words(added, monkeypatch):
    monkeypatch.chdir(added.root)
    broken = changed({"name": "broken", "observables": {"u": "log(1 + q[3])"}}, PLAIN)
    broken["studies"][0]["analysis"] = {"only": "transport", "green_kubo_at": []}
    with pytest.raises(nessflow.NessflowError, match=r"^broken.*The observable u.*is not finite"):
        nessflow.run(broken, cores=2)
    for config, words in (
        (changed({"system.sites": np.int64(2)}), r"studies\[0\].system.sites"),
        ("none.yaml", "There is no file none.yaml"),
        (SMALL | {"seed": object()}, "no number, text, list or dictionary"),
        ([SMALL], "Give a dictionary"),
    ):
        with pytest.raises(nessflow.NessflowError, match=words):
            nessflow.run(config)
    with pytest.raises(nessflow.NessflowError, match="`cores` is 0"):
        nessflow.run(SMALL, cores=0)


SCRIPT = """
import signal, nessflow
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job would ignore it
chain = {"sites": 8, "potential": {"kind": "harmonic"}, "boundary": "fixed"}
def study(duration):
    run = {"replicas": 16, "dt": 0.02, "sample_every": 0.2, "duration": duration}
    analysis = {"only": "transport", "green_kubo_at": []}
    cases = [{"T_L": 1, "T_R": 2}]
    return {"studies": [dict(name="s", system=chain, run=run, analysis=analysis, cases=cases)]}
def states(duration):
    return nessflow.simulate(chain, T_L=1, T_R=2, dt=0.01, sample_every=50, duration=duration)
first = states(500)
for call, long in ((nessflow.run, study(1e9)), (states, 1e8)):
    try:
        call(long)
    except KeyboardInterrupt:
        print("stopped", flush=True)
assert (states(500).q == first.q).all()
print(nessflow.run(study(2000))["conductivity"]["method"][0], nessflow.__file__)
"""


def test_both_calls_work_from_the_wheel_after_ctrl_c(installed, tmp_path):
    env, shown = installed | {"XDG_CACHE_HOME": str(tmp_path / "user")}, tmp_path / "stderr"
    with shown.open("w") as stderr:
        options = {"cwd": tmp_path, "env": env, "stdout": subprocess.PIPE, "stderr": stderr}
        with subprocess.Popen([sys.executable, "-c", SCRIPT], text=True, **options) as process:
            try:
                wait_for(lambda: any(tmp_path.glob(".cache/logs/simulate/*.progress")), process)
                os.kill(process.pid, signal.SIGINT)
                assert process.stdout.readline() == "stopped\n"
                assert any(tmp_path.glob(".cache/checkpoints/*.zip"))
                wait_for(lambda: "%, about" in shown.read_text(), process)
                time.sleep(0.1)
                os.kill(process.pid, signal.SIGINT)
                output = process.communicate()[0]
            finally:
                process.kill()
    assert output == f"stopped\ndirect {installed['PYTHONPATH']}/nessflow/__init__.py\n"
    assert "Traceback" not in shown.read_text()


def test_an_exact_study_without_a_run_has_equipartition_in_its_summary(added):
    study = {"name": "solved", "cases": [{"T": 3}], "analysis": {"only": "exact"}}
    study["system"] = {"sites": 6, "potential": {"kind": "harmonic"}, "boundary": "fixed"}
    study["observables"] = {"kinetic": "p[2]**2/2"}
    with chdir(added.results.parents[1]):
        exact = nessflow.run({"studies": [study], "results_dir": "solved"})["exact"]
    row = exact.set_index("observable").loc["kinetic"]
    assert [row["mean"], row["std"], row["omega"]] == pytest.approx([1.5, 3 / 2**0.5, 0])
    summary = (added.results.parents[1] / "solved/solved/summary.txt").read_text()
    assert "kinetic       1.5     2.12132" in summary
