"""Files that would be misread if anything were taken for granted. Each has a known coefficient."""

import json
import re

import numpy as np
import pytest
from scipy import constants as si
from scipy import signal

from configs import ROOT
from lammps_logs import analysed
from nessflow.errors import NessflowError
from nessflow.estimators.components import are_unlike, own_integrals
from nessflow.estimators.green_kubo import integrate
from nessflow.pipeline.fingerprint import script_digest
from nessflow.series.kinds import ROUTES
from nessflow.series.meaning.unit_names import PRESSURE, TIME, Dimension, size_in_si
from nessflow.series.meaning.units import STYLES
from nessflow.series.read import read_files
from nessflow.series.registry import registered
from nessflow.series.request import Coefficient, Request

ROWS, DT, T, V = 3000, 2e-14, 300, 8e-27  # in SI units; the box is 20 Å wide
KAPPA, ETA, D = 1.5, 6e-4, 4e-9
HARTREE, BOHR = si.value("Hartree energy"), si.value("Bohr radius")
ATOMIC_TIME = si.value("atomic unit of time")
STEPS, PS = 10 * np.arange(ROWS), 0.02 * np.arange(ROWS)


def process(integral, columns=3, seed=0, memory=0.8, rows=ROWS):
    """Columns of an AR(1) process with this Green-Kubo integral."""
    noise = np.random.default_rng(seed).normal(size=(rows + 200, columns))
    return signal.lfilter([1 - memory], [1, -memory], noise, axis=0)[200:] * np.sqrt(
        2 * integral / DT
    )


FLUX = process(KAPPA * V * si.k * T**2)  # in W m
METAL = FLUX / (si.eV * 100)  # in eV Å/ps
SHEAR = process(ETA * si.k * T / V)  # in Pa
DIAGONAL = process(3 * ETA * si.k * T / V, seed=1) + 2e8
VELOCITY = process(D)


def table(header, *columns):
    rows = (" ".join(f"{x:.9g}" for x in row) for row in np.column_stack(columns))
    return "\n".join([header, *rows]) + "\n"


def log(commands, names, values, temperature=T):
    start = (
        "LAMMPS (2 Aug 2023)\nunits metal\nread_data a\n  orthogonal box = (0 0 0) to (20 20 20)"
    )
    computes = "compute k all ke/atom\ncompute u all pe/atom\ncompute s all stress/atom NULL virial"
    head = f"{start}\n  400 atoms\ntimestep 0.002\n{computes}\nfix 1 all nve\n{commands}\nrun 1"
    columns = STEPS, np.broadcast_to(temperature, ROWS), values
    return table(f"{head}\nPer MPI rank memory\nStep Temp {names}", *columns) + "Loop time of 1\n"


@pytest.fixture
def analyze(tmp_path):
    def analyze(texts, columns, quantity="conductivity", dt=None, timestep=None, **given):
        paths = []
        for index, text in enumerate([texts] if isinstance(texts, str) else texts):
            paths.append(tmp_path / f"file{index}")
            paths[-1].write_text(text, encoding="utf-8")
        transport = Coefficient(quantity, **given)
        return analysed(paths, Request(columns.split("|"), dt, timestep, transport=transport))

    return analyze


def xyz(name):
    return " ".join(name.replace("?", axis) for axis in "xyz")


STATE = {"units": "metal", "temperature": T, "volume": 8000}
OF_SHEAR, OF_D = STATE | {"quantity": "viscosity"}, {"quantity": "diffusion"}
WHOLE_FLUX = "compute J all heat/flux k u s"
I_PI = "# column 1 --> time{picosecond} : Time.\n# cols. 2-%s : More."
GPUMD = "# dump_thermo 10\n# num_atoms 400\n# dt_output 2.0e+01 fs\n# columns %s PE "
GPUMD += "sxx syy szz syz sxz sxy ax ay az bx by bz cx cy cz"
CELL = np.tile([20, 0, 0, 5, 20, 0, 0, 0, 20], (ROWS, 1))
TENSOR = np.hstack([DIAGONAL, SHEAR])


def gpumd(temperature, scale=1, header="T KE"):
    state = np.tile([temperature, 1, -9], (ROWS, 1))
    return table(GPUMD % header, state, scale * TENSOR / 1e9, CELL)


def hoomd(first):
    names = " ".join(f"md.pressure_tensor[{first + n}]" for n in range(6))
    return table(f"Simulation.timestep {names}", STEPS, TENSOR[:, [0, 3, 4, 1, 5, 2]] / 1e5)


SHEET = "boundary p p p\nvariable V equal lx*ly*5\n" + WHOLE_FLUX
RIGHT = {
    "kcal in the name": (
        table("t[ps] " + xyz("J?[kcal/mol*A/ps]"), PS, METAL * 23.060548),
        "J*",
        STATE,
    ),
    "W/m2 in the name": (table("time(ps) " + xyz("q?(W/m^2)"), PS, FLUX / V), "q*", STATE),
    "a unit as an ending": (
        table("time_ps " + xyz("J?_eV_A_per_fs"), PS, METAL / 1e3),
        "J*",
        STATE,
    ),
    "a unit in the middle": (
        table("time_ps " + xyz("stress_MPa_?w"), PS, SHEAR / 1e6),
        "s*",
        OF_SHEAR,
    ),
    "a row of units": (
        table(f"time {xyz('v?')}\nps nm/ps nm/ps nm/ps", PS, VELOCITY / 1e3),
        "v*",
        OF_D,
    ),
    "cm/s": (table("Time (ps)  vx (cm/s)  vy (cm/s)  vz (cm/s)", PS, VELOCITY * 100), "v*", OF_D),
    "a volume with a unit": (
        table(
            "time(ps) T(K) Volume(nm^3) " + xyz("P?w(kbar)"),
            PS,
            [T] * ROWS,
            [8] * ROWS,
            SHEAR / 1e8,
        ),
        "P*",
        {"quantity": "viscosity"},
    ),
    "units of GPUMD": (
        table(xyz("J?"), FLUX / (si.eV**1.5 / si.atomic_mass**0.5)),
        "J*",
        STATE | {"units": "gpumd", "dt": 20},
    ),
    "ML_HEAT": (
        "".join(f"NSTEP={n:d} QXYZ= {x} {y} {z}\n" for n, (x, y, z) in enumerate(METAL / 1e3)),
        "Q",
        STATE | {"units": "ev_fs", "timestep": 20},
    ),
    "QEHeat": (
        table("STEP t_ps J[1] J[2] J[3]", STEPS, PS, FLUX / (HARTREE * BOHR / 4 / ATOMIC_TIME)),
        "J",
        {"temperature": T, "volume": V / BOHR**3},
    ),
    "i-PI's velocity": (
        table(I_PI % "4 --> atom_v(3)", PS, VELOCITY * ATOMIC_TIME / BOHR),
        "atom_v(3)",
        OF_D,
    ),
    "i-PI's stress": (
        table(I_PI % "7 --> stress_md{gigapascal}", PS, TENSOR / 1e9),
        "stress_md",
        OF_SHEAR,
    ),
    "HOOMD from 0": (hoomd(0), "md.pressure_tensor", OF_SHEAR | {"timestep": 0.002}),
    "HOOMD from 1": (hoomd(1), "md.pressure_tensor", OF_SHEAR | {"timestep": 0.002}),
    "GPUMD": (gpumd(T), "s*", {"quantity": "viscosity"}),
    "high indices": (
        table("# TimeStep c_p[14] c_p[15] c_p[16]", STEPS, SHEAR / 1e5),
        "c_p[*]",
        OF_SHEAR | {"timestep": 0.002},
    ),
    "a sheet's own volume": (
        log(
            SHEET + "".join(f"\nvariable j{a} equal c_J[{n}]/v_V" for n, a in enumerate("xyz", 1)),
            xyz("v_j?"),
            METAL / 2 / 2000,
        ),
        "v_j*",
        {},
    ),
    "that volume as a number": (
        log(
            SHEET + "".join(f"\nvariable j{a} equal c_J[{n}]/2000" for n, a in enumerate("xyz", 1)),
            xyz("v_j?"),
            METAL / 2 / 2000,
        ),
        "v_j*",
        {},
    ),
    "a group with its volume": (
        log(
            "100 atoms in group top\ncompute J top heat/flux k u s",
            "c_J[1] c_J[2] c_J[3]",
            METAL / 2,
        ),
        "c_J",
        {"volume": 2000},
    ),
    "a film's viscosity": (
        log("boundary p p f", "Pxy Pxz Pyz", SHEAR / 2e5),
        "P*",
        {"quantity": "viscosity", "volume": 2000},
    ),
}


def right_value(quantity):
    """What the estimator gives for the same numbers in SI units."""
    values, exact, prefactor = {
        "conductivity": (FLUX, KAPPA, 1 / (V * si.k * T**2)),
        "viscosity": (SHEAR, ETA, V / (si.k * T)),
        "diffusion": (VELOCITY, D, 1),
    }[quantity]
    result = integrate(values.T - values.mean(), DT).estimate * prefactor
    assert abs(result.value - exact) < 3 * result.err < exact / 2
    return result.value


@pytest.mark.parametrize("name", RIGHT)
def test_a_file_that_shows_enough_gives_the_right_value_and_no_warning(analyze, name):
    text, columns, options = RIGHT[name]
    row = analyze(text, columns, **options)
    assert row["integral"] == pytest.approx(right_value(row["quantity"]), rel=1e-3)
    assert row["note"] == ""


def test_of_gpumd_s_runs_the_last_is_read_in_gpa(analyze):
    row = analyze(gpumd(450, 3) + gpumd(T, header="T_target KE_quantum"), "s*", "viscosity")
    assert row["integral"] == pytest.approx(right_value("viscosity"), rel=1e-3)
    assert re.search("path-integral.*table 2 of 2", row["note"])


PLAIN = "time " + xyz("J?")
NUMBERED = "time " + " ".join(f"s[{n}]" for n in range(6))
HEATED = np.repeat([330, 270], ROWS // 2)
WRONG = {
    "Å/fs as Å/ps": (table(PLAIN, PS, METAL / 1e3), "J*", STATE, "speed of heat.*were in eV Å/fs"),
    "and the wrong cure": (
        table(PLAIN, PS, METAL / 1e3 * 3),
        "J*",
        STATE | {"flux": "per_volume"},
        "speed of heat",
    ),
    "kcal/mol as eV": (table(PLAIN, PS, METAL / 43.4), "J*", STATE, "were in kcal/mol Å/fs"),
    "ps as fs": (
        table(PLAIN, PS, METAL / 1e3),
        "J*",
        STATE | {"units": "ev_fs"},
        "less than any time step",
    ),
    "GPa as bar": (table(PLAIN, PS, SHEAR / 1e9), "J*", OF_SHEAR, "shear modulus.*were in GPa"),
    "a summed stress": (
        table(PLAIN, PS, SHEAR / 1e5 * 8000),
        "J*",
        OF_SHEAR,
        "summed over the atoms",
    ),
    "nm as Å": (
        table(PLAIN, PS, VELOCITY / 1e3),
        "J*",
        OF_D | {"units": "metal"},
        "particle's mass",
    ),
    "an energy": (
        table("time " + xyz("J?[eV]"), PS, METAL),
        "J*",
        STATE,
        r"unit in Jx\[eV\] is not known",
    ),
    "an unknown order": (table(NUMBERED, PS, TENSOR / 1e5), "s", OF_SHEAR, "in which order"),
    "a mean stress": (
        table(PLAIN, PS, SHEAR / 1e5 + [900, 0, 0]),
        "J*",
        OF_SHEAR,
        r"mean is zero.*\(Jx: [^,]*\)",
    ),
    "two temperatures": (
        log(WHOLE_FLUX, "c_J[1]", METAL[:, 0], HEATED),
        "c_J",
        {},
        "temperature ranges from 270 to 330",
    ),
    "a slab": (
        log(WHOLE_FLUX + "\nboundary p p f", "c_J[1]", METAL[:, 0]),
        "c_J",
        {},
        "boundary p p f.*`volume`",
    ),
    "lost atoms": (
        log(WHOLE_FLUX, "c_J[1]", METAL[:, 0]).replace("time of 1", "time of 1 with 390 atoms"),
        "c_J",
        {},
        "starts with 400 atoms and ends with 390",
    ),
    "five atoms as one": (
        log("5 atoms in group g\nvariable v equal vcm(g,x)", "v_v", VELOCITY[:, 0] / 100),
        "v_v",
        OF_D,
        "many atoms",
    ),
    "a volume in Å³ for nm³": (
        table("# gmx energy\n# Time Pres-XY", PS, SHEAR[:, 0] / 1e5),
        "Pres-XY",
        OF_SHEAR | {"units": None},
        "`volume` were in Å³",
    ),
    "a smaller volume": (
        log(
            WHOLE_FLUX + "\nvariable V equal 900\nvariable j equal c_J[1]/900",
            "v_j",
            METAL[:, 0] / 900,
        ),
        "v_j",
        {},
        "c_J.1./900. the sample may fill",
    ),
    "a hole": (
        log(
            WHOLE_FLUX + "\ndelete_atoms region pore\nDeleted 90 atoms, new total = 310",
            "c_J[1]",
            METAL[:, 0],
        ),
        "c_J",
        {},
        "delete_atoms",
    ),
    "a diagonal sum": (
        log("variable p equal pxx+pyy", "v_p", SHEAR[:, 0] / 1e5),
        "v_p",
        {"quantity": "viscosity"},
        "diagonal",
    ),
    "unlike files": (
        [
            table(PLAIN, PS, METAL),
            table(PLAIN, PS, process(3 * KAPPA * V * si.k * T**2, seed=4) / si.eV / 100),
        ],
        "J*",
        STATE,
        "files differ",
    ),
}


@pytest.mark.parametrize("name", WRONG)
def test_a_misfit_is_named(analyze, name):
    text, columns, options, message = WRONG[name]
    assert re.search(message, analyze(text, columns, **options)["note"])


def test_what_a_plain_table_does_not_show_is_listed(analyze):
    assumed = analyze(table(PLAIN, PS, METAL), "J*", **STATE)["assumed"]
    assert re.fullmatch(
        "each column .* summed over .*; its unit is eV Å/ps; .*equilibrium.*", assumed
    )


def test_directions_with_one_spread_and_two_lifetimes_are_told_apart(analyze):
    across = process(KAPPA / 9 * V * si.k * T**2, 1, seed=2, memory=0) / si.eV / 100
    row = analyze(table(PLAIN, PS, METAL[:, :2], across), "J*", **STATE)
    own = row["components"]
    assert own["column"].tolist() == ["Jx", "Jy", "Jz"]
    assert np.all(abs(own["integral"] - KAPPA * np.array([1, 1, 1 / 9])) < 3 * own["integral_err"])
    assert re.search("the columns differ.*Jz: 0.1", row["note"])


def test_like_columns_are_rarely_called_unlike():
    trials = [process(1, seed=seed, rows=1500, memory=0.9).T for seed in range(60)]
    assert sum(are_unlike(u[:, None], DT, integrate(u, DT)) for u in trials) <= 1


def test_many_columns_get_integrals_that_cover_the_truth():
    u = process(1, columns=200, rows=1000).T
    own = own_integrals(u[:, None], DT, integrate(u, DT))
    assert np.mean([abs(each.value - 1) < 2 * each.err for each in own]) > 0.85
    assert np.median([each.err for each in own]) < 0.5


def test_runs_of_unequal_length_all_count_in_full(analyze):
    def run(rows, seed):
        values = process(KAPPA * V * si.k * T**2, seed=seed, rows=rows) / (si.eV * 100)
        return table(PLAIN, 0.02 * np.arange(rows), values)

    runs = [run(rows, seed) for seed, rows in enumerate([12_000, 6000, 3000, 3100, 400])]
    alone, pooled = (analyze(each, "J*", **STATE) for each in (runs[:1], runs))
    assert (
        abs(pooled["integral"] - KAPPA) < 3 * pooled["integral_err"] < 2.6 * alone["integral_err"]
    )
    assert not pooled["note"]
    assert (
        "repeats"
        in analyze([runs[0], runs[0][: runs[0].index("\n40 ") + 1]], "J*", **STATE)["note"]
    )
    hotter = table(PLAIN, PS[:1000], 1.9 * METAL[:1000])
    assert "the files differ" in analyze([runs[1], hotter], "J*", **STATE)["note"]


def test_the_diagonal_gives_two_more_shear_stresses_and_the_bulk_viscosity(analyze):
    shear, mean = process(ETA * si.k * T / V, 5, rows=ROWS), process(2 * ETA * si.k * T / V, 1, 1)
    traceless = shear[:, 3:] @ np.array([[1, -1, 0], [1, 1, -2]] / np.sqrt([[1], [3]]))
    values = np.c_[traceless + mean + 2e8, shear[:, :3]] / si.bar
    names = "Pxx Pyy Pzz Pxy Pxz Pyz"
    text = log("", names, values)
    five, three = (analyze(text, c, "viscosity") for c in (names.replace(" ", "|"), "P*"))
    plain = integrate(shear.T, DT).estimate.value * V / (si.k * T)
    assert five["integral"] == pytest.approx(plain, rel=1e-4)
    assert (len(five["components"]), len(three["components"]), five["note"]) == (5, 3, "")
    bulk = analyze(text, "P*", "bulk_viscosity")
    plain = integrate(mean.T, DT).estimate.value * V / (si.k * T)
    assert (bulk["integral"], bulk["note"]) == (pytest.approx(plain, rel=1e-4), "")
    warmed = log("fix 2 all temp/csvr 300 300 1 1", "Press", (mean + 2e8) / si.bar)
    assert "name the total energy" in analyze(warmed, "Press", "bulk_viscosity")["note"]
    assert "is a shear stress" in analyze(text, "Pxy", "bulk_viscosity")["note"]


@pytest.mark.parametrize(
    ("text", "dimension", "size"),
    [
        ("eV/A^2 ps", Dimension(1, -2, -1), si.eV * 1e32),
        ("eV/(Å² ps)", Dimension(1, -2, -1), si.eV * 1e32),
        ("kJ mol^-1 nm^-3", PRESSURE, 1e30 / si.Avogadro),
        ("MPa", PRESSURE, 1e6),
        ("A*m", Dimension(0, 1, -1, 1), 1),
        ("e*A/fs", Dimension(0, 1, -1, 1), si.e * 1e5),
        ("ms", TIME, 1e-3),
        ("picoseconds", TIME, 1e-12),
        ("a.u.", TIME, None),
        ("nm", TIME, None),
        ("", TIME, None),
    ],
)
def test_a_unit_is_read_by_its_dimension(text, dimension, size):
    assert size_in_si(text, dimension) == (size and pytest.approx(size, rel=1e-9, abs=0))


X = np.random.default_rng(0).normal(size=120).round(4)


def amber_block(step, x):
    return (
        f" NSTEP = {step:8d}   TIME(PS) = {step / 20:11.3f}  TEMP(K) =   300.00  PRESS =     0.0\n"
        f" 1-4 NB =         0.5154  1-4 EEL =       -19.8735  EPtot      ={x:.4f}\n {'-' * 78}\n\n"
    )


RECORDS = {
    "amber": (
        "   Amber 22\n irest = 1\n\n"
        + "".join(amber_block(10 * n, x) for n, x in enumerate(X))
        + f"  A V E R A G E S   O V E R  120 S T E P S\n\n{amber_block(1190, 9)}"
        + f"  R M S  F L U C T U A T I O N S\n\n{amber_block(1190, 9)}",
        "EPtot",
    ),
    "dl_poly": (
        "salt\n ENERGY UNITS = kcal/mol\n"
        + "".join(
            f"{n:10d}{n / 2:14.6E}{7:10d}\n 1.0 2.0 3.0 4.0 5.0\n {x} 7.0\n"
            for n, x in enumerate(X)
        ),
        6,
    ),
    "oszicar": (
        "".join(
            f"       N       E       dE\nRMM:   1  -0.3E+03  -0.5E-04  262\n"
            f"{n:6d} T=  300. E= {x:.8E} F= -.338E+03 E0= -.338E+03  EK= 0.16E+02\n"
            for n, x in enumerate(X)
        ),
        "E",
    ),
    "extxyz": (
        "".join(
            f'2\nLattice="4 0 0 0 4 0 0 0 4" Properties=species:S:1:pos:R:3 time={n / 2} '
            f'stress="1 {x} 3 {x} 5 6 3 6 9" pbc="T T T"\nAr 0 0 0\nAr 2.0 2.0 2.0\n'
            for n, x in enumerate(X)
        ),
        "stress_xy",
    ),
}


@pytest.mark.parametrize("name", RECORDS)
@pytest.mark.parametrize("is_named", [False, True])
def test_a_file_of_records_gives_a_row_for_each(tmp_path, name, is_named):
    text, column = RECORDS[name]
    (path := tmp_path / "file").write_text(text)
    timestep = 0.5 if name == "oszicar" else None
    request = Request([column], timestep=timestep, format=name if is_named else None)
    series = read_files([path], request).series
    np.testing.assert_array_equal(series.values, [X])
    assert (series.dt, series.notes) == (0.5, ())


@pytest.mark.parametrize(
    ("text", "named", "message"),
    [
        (
            "".join(f"step {n}\n{x} 1 2\n{x} 3 4\n" for n, x in enumerate(X)),
            None,
            "no format that nessflow knows",
        ),
        ("2\ncomment\nAr 0 0 0\nAr 1 1 1\n" * 200, None, "XYZ trajectory"),
        (table("time x", PS, PS), "lammps_log", "no thermo table.*read as lammps_log"),
        (table("time x", PS, PS), "amber", "no rows.*read as amber"),
        (table("time x", PS, PS), "parquet", "read as parquet"),
    ],
    ids=range(5),
)
def test_a_file_that_fits_no_reader_is_refused_as_that(tmp_path, text, named, message):
    (path := tmp_path / "file").write_text(text)
    with pytest.raises(NessflowError, match=message):
        read_files([path], Request([1], dt=1, format=named))


def test_a_new_format_changes_the_key_of_the_stage_that_reads(package):
    scripts = [ROOT / "workflow" / "scripts" / f"{s}.py" for s in ("read_series", "fit_kernel")]
    before = [*map(script_digest, scripts)]
    (package / "series" / "formats" / "mine.py").write_text("FORMAT = None")
    assert [old == script_digest(s) for old, s in zip(before, scripts, strict=True)] == [
        False,
        True,
    ]


def test_an_edr_file_holds_what_gmx_energy_prints():
    """GROMACS 2026.3 has written it, for 216 molecules of water."""
    reading = read_files([ROOT / "tests" / "series" / "water.edr"], Request(["Pres-XY"]))
    (values,), (origin,) = reading.series.values, reading.origins
    assert [*values[[0, -1]], values.mean()] == pytest.approx([-721.9508, 247.7678, 150.56], 1e-5)
    assert (reading.series.dt, origin.name) == (pytest.approx(0.01), "Pres-XY (bar)")


def test_the_config_offers_every_reader_and_system_of_units():
    schema = json.loads((ROOT / "config" / "schema.json").read_text("utf-8"))
    keys = schema["$defs"]["Series"]["properties"]
    assert {*keys["format"]["anyOf"][0]["enum"]} == {*registered(), *ROUTES}
    assert {*keys["units"]["anyOf"][0]["enum"]} == {*STYLES}
    manual = (ROOT / "docs" / "guide" / "series.md").read_text("utf-8")
    assert [name for name in registered() if f"`{name}`" not in manual] == []
