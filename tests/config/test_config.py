import re

import pytest
import yaml

from configs import DELETE, ROOT, SMALL, changed
from nessflow.config.files import file_faults
from nessflow.config.load import load
from nessflow.config.model import Config
from nessflow.config.schema import schema
from nessflow.config.timing import Timing
from nessflow.errors import NessflowError

CASE = {"T_L": 1, "T_R": 5}
BOND = {"potential": {"kind": "harmonic"}}
LATTICE = {"system": {"kind": "lattice", "sites": 4, "width": 3} | BOND}
BATHS = [{"site": 0, "temperature": "T_L"}, {"site": 2, "temperature": "T_R"}]
GRAPH = {"system": {"kind": "graph", "edges": [[0, 1], [1, 2]], "baths": BATHS} | BOND}
DPD = {
    "system": {"kind": "dpd", "particles": 24, "density": 3, "potential": {"kind": "soft"}},
    "cases": [{"T": 1}],
}

SERIES = {"name": "mine", "path": __file__}


def formula(energy, **parameters):
    return {"system.potential": {"kind": "formula", "energy": energy, **parameters}}


@pytest.mark.parametrize("name", "µϵϕ")
def test_a_parameter_may_have_a_letter_that_python_respells(name):
    study = load(changed(formula(f"{name}*x**2/2", **{name: 3}))).studies[0]
    assert study.system.spec.potential.slope(2.0, 3.0) == 6


def test_a_pole_counts_only_if_the_baths_can_lift_a_bond_over_its_barrier():
    buckingham = formula("3000*exp(-8*r) - 1/r**6 * 0.02 + x**2")
    load(changed(buckingham | {"cases": [{"T": 0.1}]}))
    with pytest.raises(NessflowError, match="no lowest energy"):
        load(changed(buckingham | {"cases": [{"T": 100}]}))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"/sead": 1}, "sead: Unknown key. Did you mean seed?"),
        ({"/seed": -1}, "seed: Should be greater than or equal to 0, not -1."),
        ({"/series": [SERIES | {"path": "gone.log"}]}, "series[0].path: There is no file gone.log"),
        ({"/series": [SERIES | {"path": [__file__] * 2}]}, "series[0].path: A file is named twice"),
        ({"/series": [SERIES | {"name": "Small"}]}, "series[0].name: A study is named Small"),
        (
            {"/series": [SERIES | {"name": "index.html"}]},
            "series[0].name: index.html is the report",
        ),
        ({"/series": [SERIES | {"column": 2}]}, "series[0].column: Unknown key. Did you mean col"),
        ({"/series": [SERIES | {"columns": [0]}]}, "series[0].columns[0]: Should be a name, or a"),
        ({"/series": [SERIES | {"dt": 1, "timestep": 1}]}, "series[0].timestep: `dt` gives"),
        ({"/series": [SERIES | {"temperature": 70, "prefactor": 2}]}, "series[0].prefactor: `quan"),
        ({"/studies": []}, "studies: The list is empty"),
        ({"/studies": {"small": {}}}, "studies: Should be a valid list"),
        ({"/studies": SMALL["studies"] * 2}, "studies[1]: small repeats studies[0]"),
        ({"/cache_dir": "results/"}, "cache_dir: It is the same as results_dir"),
        ({"/results_dir": "{x}"}, "results_dir: Snakemake reads braces"),
        ({"/results_dir": __file__}, "is a file"),
        ({"name": "../x"}, "studies[0].name: '../x' cannot name a folder"),
        ({"run": {"target_error": 0}}, "run.target_error: Should be greater than 0"),
        ({"run": {"target_error": 1}}, "run.target_error: Should be less than 1"),
        ({"run": {"max_core_hours": 0}}, "run.max_core_hours: Should be greater than 0"),
        ({"run": {"integrator": "euler_maruyama"}}, "run.integrator: A run can be chosen for"),
        (DPD | {"run": DELETE}, "run.duration: This is required, since the system has no κ"),
        ({"run": 3}, "studies[0].run: Should be a mapping"),
        ({"run.replica": 3}, "studies[0].run.replica: Unknown key. Did you mean replicas?"),
        ({"run.replicas": True}, "run.replicas: Should be a number, not True."),
        ({"run.replicas": 2.5}, "run.replicas: Should be a valid integer"),
        ({"run.dt": "fast"}, "run.dt: Should be a valid number, not 'fast'."),
        ({"run.dt": float("nan")}, "run.dt: Should be a finite number"),
        ({"run.dt": 5000}, "run.dt: 5000 is not below run.duration"),
        ({"system.friction": 200}, "run.dt: 0.02 is too long for the baths"),
        ({"run.sample_every": 0.01}, "run.sample_every: 0.01 is not a whole number of steps"),
        ({"run.sample_every": 0.03}, "Try 0.04."),
        ({"run.duration": 0.3}, "run.duration: The run has too few samples"),
        ({"run.integrator": "rk4"}, "run.integrator: Should be 'splitting' or 'euler_maruyama'"),
        ({"system.sites": 2}, "system.sites: Should be greater than or equal to 3"),
        ({"system.sites": [8, 2]}, "system.sites[1]: Should be greater than or equal to 3"),
        ({"system.sites": [8, "8"]}, "system.sites[1]: 8 repeats system.sites[0]"),
        ({"system.sites": []}, "system.sites: The list is empty"),
        ({"system.sites": [8, 10**9]}, "system.sites: 1,000,000,000 sites are past the limit"),
        (
            {"run.replicas": 10**12},
            "limit of 1,000,000, and would take about 930000 core-hours and 860 PB",
        ),
        ({"run.replicas": 10**5, "run.shard_size": 1}, "run.shard_size: 100,000 simulation jobs"),
        ({"analysis.response": {"force": 1, "replicas": 10**9}}, "response.replicas: The limit is"),
        ({"system.masses": {"uniform": [1, 2], "realisations": 10**9}}, "realisations: 1,000,000,"),
        (formula("(-2)**x+x**2"), "system.potential.energy: "),
        (formula("0**x+x**2"), "system.potential.energy: "),
        (formula("1e99*x**2*1e99*1e99*1e99"), "system.potential.energy: "),
        (formula("x**2+tan(x)"), "falls to minus infinity at x = -1.57"),
        ({"run.duration": 1e90}, "run.duration: It is far more than the limit"),
        ({"analysis.max_lag": 1e308}, "analysis.max_lag: Should be below 1e+100"),
        ({"/cache_dir": "~no_such_user/x"}, "cache_dir: There is no user no_such_user"),
        ({"run.duration": 1e9, "run.fine_duration": 1e9}, "run.fine_duration: 10,000,000,000 sam"),
        ({"system.potential": "harmonic"}, "system.potential: Should be a mapping"),
        ({"system.potential": {"k": 1}}, "system.potential.kind: This is required"),
        ({"system.potential.kind": "lj"}, "system.potential.kind: 'lj' is none of 'lennard_jones'"),
        ({"system.potential.beta": 1}, "potential.beta: Unknown key. The keys here are kind, k."),
        ({"system.potential.k": 0}, "system.potential.k: Should be greater than 0"),
        ({"system.onsite": {"kind": "quartic", "K": 1}}, "onsite.K: Unknown key. Did you mean k?"),
        ({"system.potential": {"kind": "fpu", "alpha": 1, "beta": 0}}, "potential.beta: This"),
        ({"cases": [{"T_L": -1, "T_R": 5}]}, "cases[0].T_L: Should be greater than 0"),
        ({"cases": [{"TL": 1, "T_R": 5}]}, "cases[0].TL: Unknown key. Did you mean T_L?"),
        ({"cases": [CASE, {"T_L": "1.0", "T_R": 5}]}, "cases[1]: TL1_TR5 repeats cases[0]"),
        ({"analysis.window": "all"}, "analysis.window: Should be auto or [start, end]"),
        ({"analysis.window": [5]}, "analysis.window[1]: This is required"),
        ({"analysis.window": [50, 3000]}, "analysis.window: [50, 3000] is not a part"),
        ({"analysis.window": [50, 51]}, "analysis.window: It is too short"),
        ({"analysis.window": [0, 900], "run.fine_duration": 50}, "run.fine_duration: Single"),
        ({"analysis.max_lag": 1000}, "analysis.max_lag: The samples in the window allow lags"),
        ({"analysis.fit_lag": 11}, "analysis.fit_lag: It exceeds max_lag = 10"),
        ({"analysis.fit_lag": 0.2}, "analysis.fit_lag: 0.2 holds fewer than 4 samples"),
        ({"analysis.path_duration": 1e9}, "analysis.path_duration: A path holds 4 to 2,000,000"),
        ({"analysis.dt_bias": "half"}, "analysis.dt_bias: Should be a valid boolean"),
        (
            {"analysis.green_kubo_at": ["hot"]},
            "green_kubo_at[0]: Should be 'cold', 'mean' or 'integrated'",
        ),
        ({"cases": DELETE}, "cases: This is required"),
        ({"system.kind": "gas"}, "system.kind: 'gas' is none of 'chain'"),
        ({"system.width": 3}, "system.width: It makes no sense for the kind chain"),
        ({"system.kind": "nose_hoover", "system.friction": 1}, "friction: It makes no sense"),
        (LATTICE | {"system.width": 2}, "system.sides: Periodic sides need a width of at least 3"),
        (LATTICE | {"system.masses": [1, 2]}, "system.masses: There are 2 for 12 sites"),
        (LATTICE | {"system.potential.kind": "toda"}, "system.potential: A bond between vectors"),
        (LATTICE | {"run.precision": "mixed"}, "run.precision: This choice is for the kind chain"),
        (GRAPH | {"run.integrator": "euler_maruyama"}, "run.integrator: This choice is for"),
        (GRAPH | {"system.sites": 3}, "system.sites: It makes no sense for the kind graph"),
        (GRAPH | {"system.edges": [[0, 1], [1, 2], [2, 1]]}, "edges[2]: It repeats edges[1]"),
        (GRAPH | {"system.edges": [[0, 1], [1, 2], [1, 1]]}, "edges[2]: It joins site 1 to itself"),
        (GRAPH | {"system.edges": [[0, 1], [2, 3]]}, "No path leads from site 0 to site 2"),
        (GRAPH | {"system.edges": [[0, 2], [2, 3]]}, "No edge has site 1"),
        (GRAPH | {"system.edges": [[0, 1]]}, "baths[1].site: The sites are 0 to 1"),
        (GRAPH | {"system.edges": [[0, 1], [1, 2], [2, 3], [3, 0]]}, "baths: A normal mode"),
        (GRAPH | {"system.baths": [BATHS[0], {"site": 2, "temperature": 3}]}, "as numbers, or"),
        (DPD | {"cases": [CASE]}, "cases[0].T_R: dpd has one temperature. Write {T: 1}."),
        (DPD | {"system.particles": 9}, "Take at least 24 particles"),
        (DPD | {"system.boundary": "fixed"}, "system.boundary: It makes no sense for the kind dpd"),
        (DPD | {"analysis.green_kubo_at": ["cold"]}, "green_kubo_at: dpd has no heat flux"),
        (DPD | {"analysis.response": {"force": 1}}, "analysis.response: This choice is for"),
        (DPD | {"analysis.basis": ["p_x^2"]}, "basis[0]: The strength of p_x's noise varies"),
        ({"analysis.basis": ["p_L", "p_x"]}, "basis[1]: 'p_x' is none of J_av, p_L, p_M, p_R"),
        ({"analysis.basis": ["p_L", "p_R", "p_L"]}, "basis[2]: p_L repeats analysis.basis[0]"),
        ({"analysis.response": {}}, "analysis.response: It names no step"),
        ({"analysis.response": {"temperature": 5}}, "response.temperature: The step goes both"),
    ],
)
def test_a_fault_is_named_by_its_key(changes, message):
    with pytest.raises(NessflowError, match=re.escape(message)):
        load(changed(changes))


def test_all_faults_are_listed_at_once():
    with pytest.raises(NessflowError, match=r"(?s)system\.sites.*run\.dt"):
        load(changed({"run.dt": 0, "system.sites": 0}))


CLEAN = "# 20 °C\nstudies:\n- run:\n    dt: 1\n"
BOMB = "a0: &a0 [1, 1, 1, 1, 1, 1, 1, 1, 1]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]\n" for n in range(9)
)
LADDER = "a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(99))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ((CLEAN + "    dt: 2\n").encode(), "line 5: the key dt is already set in line 4"),
        (("\n" + CLEAN).encode("cp1252"), "line 2: the file is not UTF-8"),
        (b"sites: [08, 016]", "line 1: YAML reads 016 as the octal number 14"),
        (b"\nseed: !x 3", "line 2: this is not YAML"),
        (BOMB.encode(), "line 5: the aliases up to here expand to"),
        (b"seed: 1\nstudies: " + b"[" * 5000 + b"]" * 5000, "line 2: lists or mappings are nested"),
        (LADDER.encode(), "line 28: lists or mappings are nested too deeply"),
        (b"seed: 1\nstudies: &all [*all]", "line 2: the alias *all refers to itself"),
        (b"name: 2026-13-45", "line 1: YAML cannot read a value"),
        (CLEAN.encode("utf-16"), "line 1: the file is UTF-16"),
        (CLEAN.replace("    ", "\t").encode(), "line 4: this is not YAML"),
    ],
)
def test_a_fault_of_the_file_is_named_by_its_line(tmp_path, content, message):
    (path := tmp_path / "mine.yaml").write_bytes(content)
    (fault,) = file_faults([path])
    assert f"mine.yaml, {message}" in fault


def test_studies_may_share_a_large_system_by_an_alias(tmp_path):
    system = {"edges": [[n, n + 1] for n in range(2000)]}
    (path := tmp_path / "mine.yaml").write_text(yaml.safe_dump([{"s": system} for _ in range(15)]))
    assert path.read_text().count("*id") == 14
    assert not any(file_faults([path]))


def test_numbers_may_come_as_text():
    written = changed(
        {"run.dt": "2e-2", "/seed": "1", "run.replicas": "1.6e1", "analysis.window": "auto"}
    )
    assert load(written) == load(SMALL)


def test_the_default_lags_shrink_to_fit_a_short_run():
    def lags(duration):
        (study,) = load(changed({"analysis": DELETE, "run.duration": duration})).studies
        return Timing.of(study).fit_lag, Timing.of(study).max_lag

    assert lags(2000) == (100, 700)
    assert lags(40) == (50, 100)


@pytest.mark.parametrize("path", sorted((ROOT / "config").rglob("*.yaml")), ids=lambda p: p.name)
def test_the_shipped_configs_load(path):
    assert load(yaml.safe_load(path.read_text())).studies


def test_the_shipped_schema_is_current():
    shipped = (ROOT / "config" / "schema.json").read_text(encoding="utf-8")
    assert shipped.strip() == schema(), "run `make schema`"


def test_the_manual_has_every_key():
    described, manual = Config.model_json_schema(), (ROOT / "config" / "README.md").read_text()
    keys = {key for part in (described, *described["$defs"].values()) for key in part["properties"]}
    assert {key for key in keys if f"`{key}`" not in manual} == set()
