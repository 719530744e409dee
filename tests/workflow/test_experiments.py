"""Sweeps, swapped baths and `analysis.only`: what is planned, refused and published."""

import numpy as np
import pandas as pd
import pytest
import yaml

import nessflow
from browser import faults_of
from configs import DELETE, ROOT, SMALL, changed
from nessflow.config.load import ConfigError, load
from nessflow.notes import Notes
from nessflow.pipeline.plan import Plan
from nessflow.stages.comparison import compare_cases
from nessflow.storage.results import CaseLabel
from oracles import assert_agrees, column
from projects import Project, assert_manual_describes

pytestmark = pytest.mark.workflow

SPRING = {"kind": "harmonic"}
FORMULA = {"kind": "formula", "energy": "x**2/2 + b*x**6/6", "b": 0.5}
RANDOM = {"uniform": [0.5, 1.5]}
SEGMENTS = {"system.sites": DELETE, "system.segments": [{"sites": 4}, {"sites": 4}]}
SWAPPED = {"cases": [{"T_L": 1, "T_R": 2}, {"T_L": 2, "T_R": 1}]}


def jobs(changes, stage=None):
    every = Plan(load(changed(changes))).jobs.values()
    return {job.key: job for job in every if stage in (None, job.stage)}


def formula(energy, **parameters):
    return {"system.potential": {"kind": "formula", "energy": energy, **parameters}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"system.masses": [1, 2]}, "masses: There are 2 for 8 sites"),
        ({"system.masses": [1, -2]}, r"masses\[1\]: Should be greater than 0"),
        ({"system.masses": {"unifrom": [1, 2]}}, "Did you mean uniform"),
        ({"system.masses": {"uniform": [2, 1]}}, "uniform: The bounds are in the wrong order"),
        ({"system.masses": RANDOM | {"realisations": 3}}, "realisations: So few give no error"),
        ({"system.masses": 0.01}, "run.dt: 0.02 is too long for the baths"),
        ({"system.friction": [1, 2, 3]}, "friction: .*at most 2"),
        ({"system.segments": [{"sites": 4}]}, "sites: The segments give the sites"),
        (SEGMENTS | {"system.potential": DELETE}, r"segments\[1\].potential: This is required"),
        (SEGMENTS | {"system.segments": [{"sites": 4, "mass": 1}]}, "Did you mean masses"),
        (formula("k*x**2"), "potential.energy: k has no value"),
        (formula("x**2", k="one"), "potential.k: Should be a valid number"),
        (formula("x**2/2 - x**3"), "potential.energy: It has no lowest energy"),
        (formula("x**2.5"), "potential.energy: It has no value at any negative x"),
        (formula("1/x**12"), "potential.energy: It has no finite value"),
        ({"system.bulk_noise": {"flips": 1}, "analysis.basis": ["p_L"]}, "without bulk_noise"),
        ({"system.bulk_noise": {"swaps": 100}}, "run.dt: It is too long for this bulk_noise"),
        ({"sweep": {"potential.b": [1]}}, "no number of the system.*potential.k"),
        ({"sweep": {"friction.0": [1]}}, "no number of the system"),
        ({"sweep": {"friction": [1, -1]}}, "sweep.friction: Should be greater than 0, not -1"),
        ({"sweep": {"friction": [1, 1.0]}}, r"friction\[1\]: 1 repeats"),
        ({"sweep": {"friction": [1, 200]}}, "run.dt: At friction = 200: 0.02 is too long"),
        ({"sweep": {"sites": [4]}, "system.sites": [8]}, "sweep: A key is swept twice"),
        ({"analysis.only": "exact", "system.potential": FORMULA}, "not all of its forces are"),
        ({"analysis.only": "exact", "system.sites": [8, 600]}, "At sites = 600: .* up to 512"),
    ],
)
def test_a_fault_is_named_with_its_key(changes, message):
    with pytest.raises(ConfigError, match=message):
        load(changed(changes))


@pytest.mark.parametrize("path", sorted((ROOT / "config" / "examples").glob("*.yaml")), ids=str)
def test_each_example_can_be_planned(path, tmp_path):
    config = yaml.safe_load(path.read_bytes()) | {"cache_dir": str(tmp_path)}
    assert [*Plan(load(config)).publications] == [study["name"] for study in config["studies"]]


def test_a_new_value_of_a_sweep_simulates_only_itself():
    def simulations(values):
        return {*jobs({"system.potential": FORMULA, "sweep": {"potential.b": values}}, "simulate")}

    assert simulations([0, 1, 2]) == simulations([2, 0]) | simulations([1.0])
    assert len(simulations([0, 1, 2])) == 3 * len(simulations([1]))
    assert simulations([0.5]) == {*jobs({"system.potential": FORMULA}, "simulate")}


def test_a_formula_is_known_by_what_it_says_and_new_keys_change_nothing_at_their_defaults():
    def keys(changes):
        return {*jobs(changes, "simulate")}

    assert keys(formula("x^2 / 2")) == keys(formula("(x**2)/2")) != keys(formula("x**2/3"))
    assert keys({"system.masses": 1, "system.bulk_noise": {"flips": 0}}) == keys({})


def test_a_graph_with_a_swept_bath_is_solved_at_that_temperature():
    baths = [{"site": 0, "temperature": 1}, {"site": 2, "temperature": 5}]
    graph = {"kind": "graph", "edges": [[0, 1], [1, 2]], "baths": baths, "potential": SPRING}
    changes = {"system": graph, "cases": DELETE, "sweep": {"baths.1.temperature": [2, 3]}}
    assert [job.settings.T_R for job in jobs(changes, "solve_exactly").values()] == [2, 3]


def test_the_seed_alone_fixes_the_masses_of_a_realisation():
    def masses(changes, replica=3):
        every = jobs({"system.masses": RANDOM, "analysis.dt_bias": True} | changes).values()
        systems = [job.settings.spec.system for job in every if job.stage == "simulate"]
        systems += [job.settings.system for job in every if job.stage == "solve_exactly"]
        return {tuple(system.masses_of(replica)) for system in systems}

    assert len(masses({})) == 1
    assert masses({}) == masses(SWAPPED | {"system.potential.k": 2, "run.replicas": 9})
    assert masses({}) == masses({"system.masses": RANDOM | {"realisations": 8}}, replica=11)
    assert masses({"/seed": 2}) != masses({}) != masses({}, replica=4)


def test_only_what_is_asked_for_is_planned():
    def stages(changes):
        return {job.stage for job in jobs(changes).values()}

    skipped = stages({}) - stages({"analysis.only": "transport"})
    assert skipped == {"fit_kernel", "measure_theorem", "generate_surrogate"}
    drawn = {"render_figures", "render_study_figures", "publish", "write_page"}
    assert stages({"analysis.only": "exact", "run": DELETE}) == {
        "solve_exactly",
        "compare_cases",
        *drawn,
    }


def test_a_harmonic_case_without_an_exact_solution_has_a_reason():
    (job,) = jobs({"system.sites": [8, 600]}, "publish").values()
    assert job.settings.unsolved == {"N600_TL1_TR5": "the solver takes up to 512 sites"}
    assert "exact.csv" in job.settings.files_of("N8_TL1_TR5")
    assert "exact.csv" not in job.settings.files_of("N600_TL1_TR5")


def test_the_scatter_of_the_realisations_cancels_in_the_rectification(random):
    sizes, cases = random.uniform(1, 3, 16), [CaseLabel("a", 1, 2), CaseLabel("b", 2, 1)]

    def tables(fluxes):
        row = {"method": "direct", "flux": fluxes.mean(), "flux_err": fluxes.std() / 4}
        row |= {"kappa": 1, "kappa_err": 1, "stationary": True, "note": Notes()}
        return {"conductivity": pd.DataFrame([row]), "realisations": pd.DataFrame({"flux": fluxes})}

    both = [tables(sizes), tables(-1.1 * sizes * random.normal(1, 0.01, 16))]
    table = compare_cases(cases, both)["rectification"]
    assert table[["case", "significant"]].values.tolist() == [["b", True]]
    assert_agrees(column(table, "ratio"), 1.1, precision=0.005)
    assert_agrees(column(table, "rectification"), 0.1 / 2.1, precision=0.003)


def test_a_sweep_with_swapped_baths_is_published_beside_an_exact_study(tmp_path, browser):
    transport = {"analysis": {"only": "transport", "green_kubo_at": []}, "run.duration": 8000}
    swept = changed(
        SWAPPED | transport | {"system.friction": [0.5, 1], "sweep": {"friction.1": [2]}}
    )
    exact = {
        "name": "solved",
        "run": DELETE,
        "analysis": {"only": "exact"},
        "system.sites": [8, 16],
    }
    exact |= {"system.masses": RANDOM | {"realisations": 8}, "sweep": {"bulk_noise.flips": [1]}}
    project = Project.fresh(tmp_path)
    output = project.run(
        SMALL | {"studies": swept["studies"] + changed(SWAPPED | exact)["studies"]}
    )
    assert "no rectification seen" in output

    table = project.table("sweep.csv")
    assert table["friction.1"].tolist() == [2, 2]
    assert_agrees(column(table, "kappa"), table["exact_kappa"].to_numpy(), precision=0.03)
    direct, solved = (project.table("rectification.csv")[i : i + 1] for i in range(2))
    assert_agrees(column(direct, "ratio"), 1, precision=0.03)
    assert solved[["method", "ratio", "ratio_err"]].values.tolist() == [["exact", 1, 0]]
    assert {*project.table("findings.csv").query("tested")["claim"]} == {"steady_state"}
    assert (project.results / "figures" / "sweep.png").exists()

    other = Project(tmp_path, "solved")
    means = other.table("exact_realisations.csv").groupby("case", sort=False)["flux"].mean()
    assert other.table("sweep.csv")["flux"].to_numpy() == pytest.approx(means.to_numpy())
    assert np.all(other.table("rectification.csv")["ratio"] == 1)
    assert len(nessflow.load_results(other.results)["scaling"]) == 2
    for each in (project, other):
        assert_manual_describes(each, swept=["friction.1", "bulk_noise.flips"])
    assert faults_of(browser, tmp_path / "results" / "index.html") == []
