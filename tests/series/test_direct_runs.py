"""Other programs' direct runs, against a model whose coefficient is known."""

from pathlib import Path

import numpy as np
import pytest
from scipy import constants as si

from direct_model import (
    AMU,
    AREA,
    ATOMS,
    BINS,
    BLOCK,
    BOLTZMANN,
    DT,
    EHEX,
    ETA,
    HEAT,
    KAPPA,
    MASS,
    PER_ETA,
    WIDTH,
    T,
    diffused,
    files,
    heated,
    temperatures,
)
from imports import imported, rows_of, written
from nessflow.errors import NessflowError
from nessflow.estimators.gradient import mean_of_blocks
from nessflow.estimators.resampling import Estimate
from nessflow.notes import NoteKind
from nessflow.series.read import read_files
from nessflow.series.request import Request
from oracles import assert_agrees, autoregressive, column


def analysed(folder, *runs, **keys):
    paths = [written(folder, {f"{n}/{k}": v for k, v in run.items()}) for n, run in enumerate(runs)]
    return imported([p[0] for p in paths], profile=[p[1] for p in paths], **keys)


def result(tables):
    return Estimate(*tables["direct"].loc[0, ["value", "value_err"]])


def total(power, blocks=100):
    return power * BLOCK * DT * np.arange(blocks + 1)


LANGEVIN = HEAT.format(100, 105) + "\n".join(
    f"group {name} region {name}\n400 atoms in group {name}\n"
    f"fix {name} {name} langevin {target} {target} 1 1 tally yes"
    for name, target in (("hot", 350), ("cold", 250))
)


@pytest.mark.parametrize(
    ("drive", "tallies", "shift"),
    [
        (HEAT.format(100, 105) + EHEX.format(rate=4), {}, 0),
        (LANGEVIN, {"f_hot": total(-4), "f_cold": total(4)}, 0),
        ("fix swap all thermal/conductivity 10 z 40", {"f_swap": total(4)}, 20),
    ],
    ids=["ehex", "langevin", "swaps"],
)
def test_each_method_gives_the_conductivity_in_si_units(tmp_path, random, drive, tallies, shift):
    tables = analysed(tmp_path, files(np.roll(temperatures(random), shift, 1), drive, tallies))
    (row,) = tables["direct"].itertuples()
    assert_agrees(result(tables), KAPPA, precision=0.02)
    assert (row.unit, row.stationary, row.note) == ("W/m/K", True, ())
    assert row.flux == pytest.approx(4 * si.eV * 1e32 / (2 * AREA))
    assert [row.temperature, row.length] == pytest.approx([T, 1e-8], rel=0.01)


@pytest.mark.parametrize("blocks", [12, 100])
def test_the_errors_cover_in_short_and_long_runs(tmp_path, random, blocks):
    runs = (heated(temperatures(random, blocks=blocks)) for _ in range(30))
    found = [result(analysed(tmp_path, run)) for run in runs]
    gaps = np.array([(each.value - KAPPA) / each.err for each in found])
    assert abs(gaps.mean()) < 0.7
    assert 0.6 < gaps.std() < 1.4


def test_the_error_of_a_mean_allows_for_correlated_blocks(random):
    for count in (30, 300):
        found = [*map(mean_of_blocks, autoregressive(random, (100, count), 0.6))]
        assert np.mean([abs(each.value) < 1.96 * each.err for each in found]) > 0.87


def test_swaps_of_momentum_give_the_viscosity(tmp_path, random):
    sources, force = np.zeros(BINS), 0.3  # in eV/Å
    sources[[0, 20]] = -force, force
    bonds = np.full(BINS, ETA * PER_ETA * AREA / WIDTH)
    speeds = diffused(random, bonds, sources, ATOMS * MASS * AMU, BOLTZMANN * T, 100)
    run = files(speeds, "fix swap all viscosity 10 x z 40", {"f_swap": total(-force / AMU)}, "vx")
    tables = analysed(tmp_path, run)
    assert_agrees(result(tables), ETA, precision=0.03 * ETA)
    assert tables["direct"]["unit"].item() == "Pa s"


def test_sllod_gives_the_stress_over_the_shear_rate(tmp_path, random):
    speeds = 0.01 * WIDTH * np.arange(BINS) + 0.01 * random.normal(size=(100, BINS))
    stress = -ETA * 1e10 / si.bar * (1 + 0.1 * random.normal(size=101))
    drive = "unfix 1\nfix 1 all nvt/sllod temp 300 300 1\nfix 2 all deform 1 xz erate 0.01 remap v"
    tables = analysed(tmp_path, files(speeds, drive, {"Pxz": stress}, "vx"))
    assert_agrees(result(tables), ETA, precision=0.02 * ETA)


def test_an_interface_between_walls_gets_its_conductance_and_each_layer_its_kappa(tmp_path, random):
    kappa = np.r_[[KAPPA] * 19, 0.1, [2 * KAPPA] * 20]
    values = temperatures(random, 2, kappa=kappa, blocked=[-1], blocks=200)
    tables = analysed(tmp_path, heated(values, 2, sink=39, boundary="p p f"))
    assert_agrees(column(tables["direct"], "value"), [KAPPA, 2 * KAPPA], precision=0.15)
    interface = tables["jumps"].query("place == 'interface'")
    assert interface["position"].item() == 100
    resistance = 1e-10 * WIDTH * (1 / 0.1 - 0.75 / KAPPA)  # less that of the half bins beside it
    assert_agrees(column(interface, "conductance"), 1 / resistance, precision=0.03 / resistance)


def test_runs_of_several_lengths_give_the_limit_and_runs_of_one_their_mean(tmp_path, random):
    def run(bins):
        return heated(temperatures(random, bins=bins, kappa=KAPPA / (1 + 30 / (bins * WIDTH / 2))))

    limit = analysed(tmp_path, *map(run, (20, 30, 60)))["lengths"]
    assert_agrees(column(limit, "value"), KAPPA, precision=0.05)
    assert_agrees(column(limit, "free_path"), 3e-9, precision=6e-10)
    alike = analysed(tmp_path, *map(run, (40, 40, 40, 40)))["direct"]
    assert [*alike["run"]] == [0, 1, 2, 3, 4]
    assert_agrees(
        column(alike[:1], "value"), KAPPA / 1.3, precision=0.7 * alike["value_err"][1:].mean()
    )


def test_a_log_alone_points_to_its_profile(tmp_path, random):
    log, _ = written(
        tmp_path, heated(temperatures(random, blocks=10), tallies={"Press": total(1, 10)})
    )
    with pytest.raises(NessflowError, match="For the run's profile, name that file too"):
        read_files([Path(log)], Request())


def test_a_copy_of_a_run_is_no_second_run(tmp_path, random):
    with pytest.raises(NessflowError, match="is a copy of"):
        analysed(tmp_path, *[heated(temperatures(random, blocks=10))] * 2)


def test_a_running_average_and_a_last_block_that_is_cut_change_nothing(tmp_path, random):
    values = temperatures(random)
    plain = result(analysed(tmp_path, heated(values[:-1])))
    run = heated(values.cumsum(axis=0) / np.c_[1:101], options="ave running")
    tables = analysed(tmp_path, run | {"profile": run["profile"][:-100]})
    assert result(tables).value == pytest.approx(plain.value, rel=1e-3)
    assert "cut short" in tables["direct"]["note"].item()[0]


def test_what_is_not_steady_or_not_straight_is_named(tmp_path, random):
    def reason(run):
        (row,) = analysed(tmp_path, run)["steady_state"].itertuples()
        return "" if row.stationary else row.reason

    values = temperatures(random)
    assert "sink takes out 3" in reason(
        files(values, LANGEVIN, {"f_hot": total(-4), "f_cold": total(3)})
    )
    assert "gradient changes" in reason(heated(T + (values - T) * np.c_[0.5:1:100j]))
    assert "let the run go on" in reason(heated(temperatures(random, 0.2, 6, kappa=0.03), 0.2))
    bent = T + 50 * ((values - T) / 50) ** 3 + (values - T)
    assert analysed(tmp_path, heated(bent))["direct"]["note"].item().has(NoteKind.POOR_FIT)
    values[:, [0, 20]] += 100, -100
    assert "at the contacts" in str(analysed(tmp_path, heated(values))["direct"]["note"].item())


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("profile", "fix profile", "fix other", "no fix ave/chunk named other"),
        ("profile", " 400 ", " 200 ", "8000 atoms, and the log 16000"),
        ("log", "1000 10000 slabs", "1000 20000 slabs", "not all 20000 steps apart"),
        ("log", "slabs temp", "slabs vx", "has the columns temp"),
        ("log", "0 300\n", "0 400\n", "the log has Temp = 400"),
        (
            "log",
            "4.0 region hot\nfix cold all ehex 1 -",
            "-4.0 region hot\nfix cold all ehex 1 ",
            "does not fall",
        ),
        ("log", "fix cold all ehex", "# ", "nothing that nessflow knows drives"),
    ],
)
def test_a_profile_of_another_run_is_refused(tmp_path, random, file, old, new, message):
    run = heated(temperatures(random, blocks=20))
    with pytest.raises(NessflowError, match=message):
        analysed(tmp_path, run | {file: run[file].replace(old, new)})


def test_a_thermo_column_that_repeats_the_profile_tells_two_runs_of_one_script(tmp_path, random):
    def run(values):
        return heated(values, tallies={"f_profile[3][3]": np.r_[0, values[:, 2]]})

    one, other = (run(temperatures(random, blocks=20)) for _ in range(2))
    assert "from the run" not in analysed(tmp_path, one)["direct"]["assumed"].item()
    with pytest.raises(NessflowError, match=r"does not belong to the log: at step 200000"):
        analysed(tmp_path, one | {"profile": other["profile"]})


@pytest.mark.parametrize(
    ("fix", "title"),
    [
        ("ave/time 1 1 10000 f_hot f_cold file E", "# TimeStep f_hot f_cold"),
        ("ave/time 1 1 10000 f_hot f_cold ave running file E", "# TimeStep f_hot f_cold"),
        ('print 10000 "$(step) $(f_hot:%.9g) ${taken}" file E title "t a b"', "t a b"),
    ],
)
def test_tallies_may_be_in_a_file_of_their_own(tmp_path, random, fix, title):
    tallies = np.c_[total(-4), total(4)]
    tallies = tallies.cumsum(axis=0) / np.c_[1:102] if "running" in fix else tallies
    run = files(temperatures(random), f"{LANGEVIN}\nvariable taken equal f_cold\nfix E all {fix}")
    table = f"{title}\n{rows_of(np.c_[BLOCK * np.arange(101), tallies])}"
    log, profile, own = written(tmp_path, run | {"E": table})
    assert_agrees(result(imported([log, own], profile=profile)), KAPPA, precision=0.02)
    with pytest.raises(NessflowError, match="Put f_hot and f_cold in thermo_style"):
        imported([log], profile=profile)


def test_the_log_of_a_killed_run_may_end_before_its_profile(tmp_path, random):
    run = heated(temperatures(random))
    tables = analysed(tmp_path, run | {"log": run["log"].partition("\n800000 ")[0]})
    assert_agrees(result(tables), KAPPA, precision=0.02)
    assert "the last 21 block(s) are left out" in tables["direct"]["note"].item()[0]


def test_an_interface_is_found_among_a_few_bins(tmp_path, random):
    kappa = np.r_[[KAPPA] * 5, 0.2, [KAPPA / 2] * 5]
    values = temperatures(random, 4, kappa=kappa, blocked=[-1], bins=11)
    tables = analysed(tmp_path, heated(values, 4, sink=10, boundary="p p f"))
    assert_agrees(column(tables["direct"], "value"), [KAPPA, KAPPA / 2], precision=0.15)


def test_an_interface_is_found_where_fine_bins_spread_it(tmp_path, random):
    kappa = np.r_[[KAPPA] * 47, [KAPPA / 5] * 5, [KAPPA] * 48]
    values = temperatures(random, 2, kappa=kappa, blocked=[-1], bins=100, blocks=200)
    tables = analysed(tmp_path, heated(values, 2, sink=99, boundary="p p f"))
    assert_agrees(column(tables["direct"], "value"), [KAPPA, KAPPA], precision=0.1)


def test_what_is_left_of_a_slow_transient_enters_the_error(tmp_path, random):
    values = T + (temperatures(random, 12) - T) * -np.expm1(-np.c_[1:101] / 15)
    found = result(analysed(tmp_path, heated(values, 12)))
    assert 0.005 * KAPPA < found.value - KAPPA < 2 * found.err < 0.05 * KAPPA


def test_gpumd_s_runs_at_other_temperatures_are_left_out(tmp_path, random):
    runs = (
        f"ensemble nvt_nhc {T} {T} 9\ncompute_hnemd 10 1e-5 0 0\nrun 2000\n" for T in (300, 330)
    )
    rows = random.normal(size=(400, 5)) + np.repeat([100, 91], 200)[:, None] * [1, 0, 0, 0, 0]
    path, _ = written(tmp_path, {"kappa.out": rows_of(rows), "run.in": "".join(runs)})
    last, first = imported([path]), imported([path], table=1)
    assert_agrees(result(last), 91, precision=0.2)
    assert_agrees(result(first), 100, precision=0.2)
    assert "only those like the last, at 330 K" in last["direct"]["note"].item()[0]


def test_a_sheet_in_a_tall_cell_asks_for_its_area(tmp_path, random):
    run = heated(temperatures(random))
    lattice = "lattice custom 5 a2 0 10 0 basis 0 0.5 0 basis 0.5 0.5 0.5\n"
    lattice += "Lattice spacing in x,y,z = 5 50 5\nregion box"
    run["log"] = run["log"].replace("region box", lattice)
    assert "give that of the sample in `area`" in analysed(tmp_path, run)["direct"]["note"][0][0]
    tables = analysed(tmp_path, run, area=AREA / 10)
    assert_agrees(result(tables), 10 * KAPPA, precision=0.2)
    assert not tables["direct"]["note"].item()


def test_gpumd_s_groups_and_its_homogeneous_method(tmp_path, random):
    values = temperatures(random, 2, blocked=[-1], blocks=200)
    x = (np.arange(BINS * 20) + 0.5) * WIDTH / 20
    atoms = np.c_[x, random.random((len(x), 2)) * [40, 50], x // WIDTH]
    keys = 'pbc="F T T" Lattice="200 0 0 0 40 0 0 0 50" Properties=species:S:1:pos:R:3:group:I:1'
    inputs = {
        "model.xyz": f"{len(x)}\n{keys}\n"
        + "".join(f"C {r}\n" for r in rows_of(atoms).splitlines()),
        "run.in": "time_step 2\nensemble heat_lan 300 100 10 0 39\ncompute 0 10 1000 temperature\n"
        f"run {200 * BLOCK}\nensemble nvt_nhc 300 300 100\ncompute_hnemd 1000 0 1e-5 0\nrun 500000",
    }
    written(tmp_path, inputs)
    energies = total(2, 200)[1:, None] * [-1, 1]
    tables = imported(written(tmp_path, {"compute.out": rows_of(np.c_[values, energies])}))
    assert_agrees(result(tables), KAPPA, precision=0.03)
    parts = [9, 0, 40, 60, 0] + 100 * autoregressive(random, (5, 500), 0.5).T
    tables = imported(written(tmp_path, {"kappa.out": rows_of(parts)}))
    assert_agrees(result(tables), 100, precision=15)
    assert result(tables).err > 8


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"quantity": "viscosity"}, "measures the conductivity"),
        ({"select": "all"}, "select: It does not apply to a direct run"),
        ({"analysis": {"fit_lag": 1}}, "fit_lag: It does not apply"),
        ({"analysis": {"window": [1, 2]}}, "holds no whole block"),
    ],
)
def test_keys_that_do_not_suit_the_run_are_refused(tmp_path, random, keys, message):
    with pytest.raises(NessflowError, match=message):
        analysed(tmp_path, heated(temperatures(random, blocks=20)), **keys)
