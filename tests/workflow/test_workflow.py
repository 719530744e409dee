"""Real Snakemake runs in a copy of the project."""

import json
import os
import re
import shutil

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from PIL import Image

from browser import faults_of, on_first_screen, opened
from configs import ROOT, SMALL, changed
from nessflow import __version__
from nessflow.estimators.numbers import plus_minus
from nessflow.estimators.resampling import Estimate
from nessflow.exact.chain import HarmonicChain
from nessflow.storage.shards import read_arrays
from nessflow.storage.tables import read_table
from oracles import assert_agrees, momentum
from projects import Project, assert_manual_describes

pytestmark = pytest.mark.workflow

EXACT = HarmonicChain(8, 1, 5)
FLUX = EXACT.mean("J_av")


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    project = Project.fresh(tmp_path_factory.mktemp("a project"))
    project.output = project.run()
    return project


@pytest.fixture
def project(finished, tmp_path):
    """A copy of a project that has run, in its place: elsewhere it would compile again."""
    original = finished.root.rename(tmp_path / "original")
    yield Project(shutil.copytree(original, finished.root))
    shutil.rmtree(finished.root)
    original.rename(finished.root)


def test_the_run_shows_its_progress_and_then_the_three_methods(finished):
    before, _, summary = finished.output.partition("Study small")
    assert re.search(r"\d+ of \d+ jobs done, about .* left", before)
    assert len(before.splitlines()) < 20
    assert re.search(r"direct +second FDT +Green-Kubo.*\n.*\n1 +5( +1\.\d+ ± 0\.\d+){3}", summary)
    assert "takes the measured mean flux as an input" in " ".join(summary.split())
    assert "Warning" not in finished.output
    figures = sorted((finished.results / "figures").iterdir())
    assert [path.read_bytes()[1:4] for path in figures] == [b"PDF", b"PNG"] * 10


def test_the_log_file_has_every_job_and_flags_give_more_or_less(project):
    log = min(project.root.glob(".snakemake/log/*")).read_text()
    assert "Simulating small TL1_TR5" in log
    assert "steps (100%) done" in log
    for flag, shown in (("--verbose", "Job stats:"), ("--quiet=all", "Study small")):
        (project.results / "conductivity.csv").unlink()
        output = project.run(SMALL, flag)
        assert shown in output
        assert "jobs done" not in output


def test_the_failure_of_a_user_s_own_rule_is_shown(project):
    with (project.root / "Snakefile").open("a") as file:
        file.write('\nrule mine:\n    output: "mine.txt"\n    shell: "exit 3"\n')
    assert "Error in rule mine" in project.run(SMALL, "mine.txt", "--keep-going", fails=True)


def test_a_style_file_only_draws_the_figures_again(project):
    (style := project.root / "dark.mplstyle").write_text("figure.facecolor: black\n")
    config = SMALL | {"figure_style": style.name}
    drawn = {"render_figures", "render_study_figures", "publish_small", "write_page", "all"}
    assert {*project.planned(config)} == drawn
    project.run(config)
    corners = {Image.open(p).getpixel((0, 0))[:3] for p in project.results.glob("figures/*.png")}
    assert corners == {(0, 0, 0)}
    style.write_text("figure.facecolor: black\nfont.sise: 3\n")
    assert "dark.mplstyle, line 2" in project.run(config, fails=True)


def test_the_page_shows_kappa_beside_the_verdicts_and_says_what_was_simulated(finished, browser):
    page = opened(browser, finished.results.parent / "index.html")
    seen = on_first_screen(page)
    for row in finished.table("conductivity.csv").itertuples():
        assert plus_minus(row.kappa, row.kappa_err) in seen
    for words in ("A chain of 8 sites", "Units", "second FDT", "Findings", "Fails if", "holds"):
        assert words in seen
    assert page.locator(".findings li").count() == page.locator(".criterion").count() == 7
    assert {"kernel K(t):", "w term:", "Jtot:"} <= {*page.locator("dt").all_inner_texts()}
    assert page.locator("img").count() == 10


def test_the_page_has_no_fault_in_any_browser_window(finished, browser):
    assert faults_of(browser, finished.results.parent / "index.html") == []


def test_the_findings_of_a_harmonic_chain(finished):
    """Its G is the same at every temperature, and its flux is a product of Gaussian numbers."""
    found = finished.table("findings.csv").query("tested").set_index("claim")["verdict"]
    assert {*found[found == "fails"].index} == {"classical_fdt_bath", "gaussian_flux"}
    assert found["green_kubo_cold"] == found["generalized_fdt"] == "holds"
    assert "Findings\n- A steady state is reached: holds" in finished.output


def test_the_page_lists_the_studies_of_other_configs(project):
    shutil.copytree(project.results, other := project.results.with_name("other & co"))
    assert project.planned() == {"write_page": 1, "all": 1}
    project.run()
    page = (other.parent / "index.html").read_text(encoding="utf-8")
    assert page.count("The heat flux is Gaussian:") == 2
    assert "other &amp; co, from an earlier run" in page
    assert 'href="other%20%26%20co/figures/findings.png"' in page
    assert project.planned() == {}


def test_every_method_gives_the_exact_conductivity(finished):
    table = finished.table("conductivity.csv")
    assert list(table["method"]) == ["direct", "second_fdt", "green_kubo_cold"]
    assert table["stationary"].all()
    assert_agrees(Estimate(table["flux"], table["flux_err"]), FLUX, precision=0.08)
    assert_agrees(Estimate(table["kappa"], table["kappa_err"]), 2 * FLUX, precision=0.16)
    last = finished.table("TL1_TR5/energy.parquet").query("time == 10")
    assert_agrees(Estimate(last["value"], last["err"]), 10 * FLUX, precision=0.8)


def test_the_tables_of_a_case_hold_the_exact_answers(finished):
    omega, correlation, kernel = momentum(EXACT, "p_L", 0.1, 40)

    def at_whole_lags(name, query):
        rows = finished.table(f"TL1_TR5/{name}.parquet").query(f"lag in (1, 2, 3) and {query}")
        return Estimate(rows["value"].to_numpy(), rows["err"].to_numpy())

    covariance = EXACT.temperatures[0] * correlation[10:31:10]
    assert_agrees(at_whole_lags("correlation", "observable == 'p_L'"), covariance, precision=0.03)
    measured = at_whole_lags("kernel", "observable == 'p_L' and method == 'volterra'")
    assert_agrees(measured, kernel[10:31:10], precision=0.05)
    fits = finished.table("kernels.csv").query("observable == 'p_L'")
    assert_agrees(Estimate(fits["omega"], fits["omega_err"]), omega, precision=0.02)
    profile = finished.table("TL1_TR5/profile.parquet")
    temperature = Estimate(profile["temperature"], profile["temperature_err"])
    assert_agrees(temperature, EXACT.temperatures, precision=0.1)


def test_the_terms_of_the_theorem_stand_beside_the_exact_ones(finished):
    measured, exact = (finished.table(f"TL1_TR5/{name}.parquet") for name in ("fdt", "exact_fdt"))
    assert measured[["observable", "lag"]].equals(exact[["observable", "lag"]])
    rows = measured.query("observable == 'p_L' and lag in (0, 1, 2)").index
    for name in ("kernel", "force_term", "w_term"):
        term = Estimate(measured[name][rows], measured[f"{name}_err"][rows])
        assert_agrees(term, exact[name][rows], precision=0.05)
    assert finished.table("exact.csv")["kappa"][0] == pytest.approx(2 * FLUX)
    summary = (finished.results / "summary.txt").read_text(encoding="utf-8")
    assert re.search(r"1 +5 +classical +generalized +classical +generalized", summary)


def test_the_spread_of_the_transferred_energy_is_the_exact_one(finished):
    exact = finished.table("TL1_TR5/exact_correlation.parquet").query("observable == 'J_av'")
    rows = finished.table("TL1_TR5/energy_spread.parquet").query("model == 'held_out' or time <= 4")
    truth = exact.set_index("lag")["energy_std"][rows["time"]].to_numpy()
    assert_agrees(Estimate(rows["std"] / truth, rows["std_err"] / truth), 1, precision=0.04)


def test_a_long_path_and_the_bias_of_dt_come_on_request(project):
    output = project.run(changed({"analysis.dt_bias": True, "analysis.path_duration": 5000}))
    assert re.search(r"(?s)bias at dt.*1 +5 +flux +0\.\d+ ± ", output)
    kappa = project.table("dt_bias.csv").query("quantity == 'kappa'")
    assert_agrees(Estimate(kappa["at_half_dt"], kappa["at_half_dt_err"]), 2 * FLUX, precision=0.05)
    path = project.table("TL1_TR5/paths.parquet").query("observable == 'J_av' and model == 'pce'")
    assert path["time"].max() == 5000
    assert_manual_describes(project)


def test_surrogates_are_chosen_by_gaussianity_and_the_classical_one_fails(finished):
    scores = finished.table("surrogates.csv").set_index(["observable", "model"])
    gaussian = {(u, "gle_generalized") for u in ("p_L", "p_M", "p_R")}
    assert set(scores.query("chosen").index) == {("J_av", "pce")} | gaussian
    chosen = scores.query("chosen")
    assert_agrees(Estimate(chosen["std_ratio"], chosen["std_ratio_err"]), 1, precision=0.05)
    assert scores.loc[("p_L", "gle_classical"), "std_ratio"] < 0.7


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("observables.csv", "case T_L T_R observable mean mean_err std skewness stationary"),
        ("steady_state.csv", "case stationary window_start window_end reason"),
        ("conductivity.csv", "case T_L T_R method flux flux_err kappa kappa_err"),
        ("surrogates.csv", "case model std_ratio ks correlation_rms tail_rms energy_std_ratio"),
        ("TL1_TR5/correlation.parquet", "observable lag value err stationary"),
        ("TL1_TR5/pdf.parquet", "observable x density"),
        ("TL1_TR5/profile.parquet", "site temperature temperature_err flux flux_err"),
        ("fdt.csv", "case observable omega classical_miss generalized_miss verdict"),
        ("TL1_TR5/fdt.parquet", "observable lag kernel force_term w_term kernel_err w_term_err"),
        ("TL1_TR5/kernel.parquet", "observable method lag value err"),
    ],
)
def test_promised_columns(finished, name, columns):
    assert finished.table(name)[columns.split()].notna().all(axis=None)


def test_the_manual_has_every_result_and_column(finished):
    assert_manual_describes(finished)


def test_parquet_files_say_where_they_come_from(finished):
    paths = list(finished.results.rglob("*.parquet"))
    assert len(paths) == 13
    for path in paths:
        about = json.loads(pq.read_schema(path).metadata[b"nessflow"])
        assert (about["format_version"], about["version"]) == (1, __version__)
        assert about["parameters"]["system"]["sites"] == 8
        assert path.name.startswith("exact") or about["parameters"]["replicas"] == 16


def test_touching_files_and_editing_comments_runs_nothing(project):
    for age, path in enumerate(sorted(project.root.rglob("*"), reverse=True)):
        os.utime(path, (2e9 + age, 2e9 + age) if ".cache" in path.parts else None)
    for path in ("workflow/scripts/simulate.py", "workflow/rules/simulation.smk"):
        with (project.root / path).open("a") as file:
            file.write("# A comment.\n")
    assert project.planned() == {}
    shutil.rmtree(uses := project.root / ".cache" / "uses")
    assert "up to date. See results/small/summary.txt" in project.run()
    assert any(uses.iterdir())  # or pruning would forget a config that was renamed


def test_deleted_results_come_back_from_the_cache_of_a_moved_project(finished, tmp_path):
    project = Project(shutil.copytree(finished.root, tmp_path / "with space"))
    before = project.files()
    (project.results / "conductivity.csv").unlink()
    assert project.planned() == {"publish_small": 1, "all": 1}
    shutil.rmtree(project.root / "results")
    shutil.rmtree(project.root / ".snakemake")
    assert project.planned() == {"publish_small": 1, "write_page": 1, "all": 1}
    project.run()
    assert project.files() == before


def test_the_edited_code_of_the_checkout_is_what_runs(project):
    path = project.root / "src/nessflow/report/introduction.py"
    path.write_text(path.read_text().replace("one standard error", "one sigma"))
    assert "one sigma" in " ".join(project.run().split())


def test_a_new_stage_is_a_rule_a_script_and_a_line_in_the_plan(project):
    """With the example in the manual."""
    manual = (ROOT / "docs" / "extending.md").read_text(encoding="utf-8")
    *parts, (_, line) = re.findall(r"(?s)```python\n# (\S+\.(?:py|smk))\n(.*?)```", manual)
    for name, code in parts:
        with (project.root / name).open("a", encoding="utf-8") as file:
            file.write("\n\n" + code.replace("    input:\n", '    input:\n        "mine.txt",\n'))
    assert "mine.txt of the rule find_extremes is not a file" in project.run(fails=True)
    (project.root / "mine.txt").write_text("1")
    plan, last = project.root / "src/nessflow/pipeline/plan.py", "if is_solved:"
    plan.write_text(plan.read_text().replace(last, f"{line.strip()}\n        {last}"))
    project.run()
    (project.root / "mine.txt").write_text("2")
    assert project.planned() == {"find_extremes": 1, "publish_small": 1, "write_page": 1, "all": 1}
    largest = project.table("extremes.csv").set_index("observable")["largest"]
    assert 4 < largest["p_L"] / np.sqrt(EXACT.temperatures[0]) < 6  # of 300,000 normal numbers


@pytest.mark.parametrize("private", ["= PythonScript.execute_script", ".scheduler._executor"])
def test_a_patch_that_fails_costs_one_warning_and_no_result(project, private):
    """As if a release of Snakemake had renamed that part."""
    before, patches = project.files(), project.root / "src/nessflow/pipeline/patches.py"
    assert patches.read_text().count(private) == 1
    patches.write_text(patches.read_text().replace(private, f"{private}_renamed"))
    shutil.rmtree(project.results)
    shutil.rmtree(project.root / ".cache" / "decide_claims")
    assert project.run().count("Warning") == 1
    assert project.files() == before


def test_deleting_all_output_keeps_the_trajectories(project):
    shards = {*project.root.glob(".cache/simulate/*")}
    project.run(SMALL, "--delete-all-output")
    assert {*project.root.glob(".cache/simulate/*")} == shards != set()
    assert [*project.root.glob(".cache/fit_kernel/*"), *project.results.glob("*.csv")] == []


def test_a_case_comes_and_goes(project):
    before = project.files()
    more = changed({"cases": [{"T_L": 1, "T_R": 5}, {"T_L": 1, "T_R": 1}]})
    assert "simulate" not in project.planned(more)  # Green-Kubo has needed it already
    project.run(more)
    equilibrium = project.table("conductivity.csv").query("case == 'TL1_TR1'")
    assert list(np.isnan(equilibrium["kappa"])) == [True, True, False]
    assert project.planned() == {"publish_small": 1, "write_page": 1, "all": 1}
    project.run()
    assert project.files() == before
    assert not (project.results / "TL1_TR1").exists()


OWN_RULE = """
rule mine:
\tinput: "results/small/conductivity.csv"
\toutput: "mine.csv"
\tshell: "cp {input} {output}"
"""


@pytest.mark.parametrize("target", ["results/small/conductivity.csv", "mine.csv"])
def test_a_named_result_is_made_current(project, target):
    with (project.root / "Snakefile").open("a") as file:
        file.write(OWN_RULE)
    shutil.copy(project.results / "conductivity.csv", project.root / "mine.csv")
    lean = changed({"analysis.only": "transport", "analysis.green_kubo_at": []})
    assert "OUT OF DATE" in project.run(lean, target, "--keep-going")  # the page
    assert pd.read_csv(project.root / target)["method"].tolist() == ["direct"]
    assert not (project.results / "kernels.csv").exists()
    (project.root / "mine.csv").unlink()
    project.run(SMALL, target, "--keep-going")
    assert "second_fdt" in pd.read_csv(project.root / target)["method"].tolist()


def test_touch_is_refused_after_a_change_and_removes_nothing(project):
    before = project.files()
    output = project.run(changed({"cases": [{"T_L": 1, "T_R": 4}]}), "--touch", fails=True)
    assert "--touch cannot bring small" in output
    assert project.files() == before


def test_shards_and_cores_change_no_result(project):
    other = changed({"run.shard_size": 11})
    assert project.planned(other) == {}
    last = [
        *project.outputs(SMALL, "compare_conductivity"),
        *project.outputs(SMALL, "measure_theorem"),
    ]

    def analyses():
        paths = project.root.glob(".cache/*/*.zip")
        return {p: p.read_bytes() for p in paths if p.parent.name not in ("numba", "end_states")}

    before = analyses()
    for path in (*before, *project.root.glob(".cache/simulate/*")):
        path.unlink()
    assert "replicas 12 to 16 of 16" in project.logged(other, *last, "--cores", "1")
    again = analyses()
    assert {project.root / path for path in last} < {*again}
    assert [path.parent.name for path in again if again[path] != before[path]] == []


def test_fewer_replicas_are_analysed_from_the_stored_ones(project):
    stored = project.root / project.outputs(SMALL, "simulate")[0]
    fewer = changed({"run.replicas": 9, "run.shard_size": 2, "analysis.green_kubo_at": []})
    (steady,), (last,) = (
        project.outputs(fewer, s) for s in ("detect_steady_state", "estimate_statistics")
    )
    assert "Simulating" not in project.logged(fewer, last)
    start = read_table(project.root / steady, "steady_state")["window_start"].item()
    means = read_arrays(stored)["powers/J_av"][:9, round(start / 10) :, 0]  # blocks last 10
    mean = read_table(project.root / last, "observables")["mean"][0]
    assert mean == pytest.approx(means.mean(), rel=1e-12)


def test_an_interrupted_job_is_redone_and_the_run_goes_on_to_the_end(project):
    shutil.rmtree(project.root / "results")
    shard = next((project.root / ".cache" / "simulate").iterdir()).relative_to(project.root)
    planned = project.run(SMALL, "--dry-run", "--forcerun", str(shard))
    assert re.search(r"^publish_small +1$", planned, re.MULTILINE)


def test_a_wrong_key_stops_the_run_before_it_starts(project):
    before = project.files()
    output = project.run(changed({"run.replica": 3}), fails=True)
    assert "studies[0].run.replica: Unknown key. Did you mean replicas?" in output
    assert "Traceback" not in output
    assert project.files() == before


def test_a_blow_up_names_dt_and_the_old_results_stay_as_outdated(project):
    before = project.files()
    shards = set((project.root / ".cache" / "simulate").iterdir())
    output = project.run(changed({"system.potential.k": 10_000}), fails=True)
    assert output.count("Lower run.dt") == output.count("Error: small") <= 2  # for each case
    assert not re.search("Traceback|Exception", output)
    assert project.files() == before
    assert re.search("OUT OF DATE.*results/small, results/index.html", output)
    assert "Study small" not in output
    assert set((project.root / ".cache" / "simulate").iterdir()) == shards
