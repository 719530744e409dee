"""Transport coefficients from files, against calculations in SI units."""

import re

import numpy as np
import pytest
from scipy import signal

from lammps_logs import analysed
from nessflow.errors import NessflowError
from nessflow.series.meaning.lammps_formulas import Summand, inlined, summands
from nessflow.series.request import Coefficient, Request

NOISE = np.random.default_rng(0).normal(size=(6, 2000))
U = signal.lfilter([0.1], [1, -0.8], NOISE)
K_B, CHARGE, KCAL = 1.380649e-23, 1.602176634e-19, 4184 / 6.02214076e23
# 1 kcal/mol · Å/fs, correlated for 1 fs, in 1000 Å³ at 100 K
KAPPA = (KCAL * 1e-10 / 1e-15) ** 2 * 1e-15 / (1e-27 * K_B * 100**2)
ETA = 101325**2 * 1e-15 * 1e-27 / (K_B * 100)  # likewise for 1 atm


def table(header, *columns):
    rows = (
        f"{10 * n:10d} " + " ".join(f"{x:.8g}" for x in row) for n, row in enumerate(np.c_[columns])
    )
    return [header, *rows]


def log(*commands, names="c_flux[1]", columns=(U[0],), units="real", temperature="Temp"):
    """A run of 50 atoms in a box of 1000 at the temperature 100, as LAMMPS logs it."""
    return [
        "LAMMPS (22 Jul 2025)",
        f"units {units}",
        "create_box 1 cell",
        "Created orthogonal box = (0 0 -5) to (10 10 5)",
        "Created 50 atoms",
        "timestep ${dt}",
        "timestep 4",
        "compute flux all heat/flux ke pe stress",
        *commands,
        "run 19990",
        "Per MPI rank memory allocation (min/avg/max) = 3 | 3 | 3 Mbytes",
        *table(f"   Step {temperature} {names}", 100 + NOISE[5] - NOISE[5].mean(), *columns),
        "Loop time of 1.5 on 1 procs for 19990 steps with 50 atoms",
    ]


@pytest.fixture
def analyze(tmp_path):
    def analyze(*files, columns=(3,), quantity="conductivity", project=None, dt=None, **given):
        paths = [tmp_path / f"run{n}" for n in range(len(files))]
        for path, lines in zip(paths, files, strict=True):
            path.write_text("\n".join(lines) + "\n")
        transport = Coefficient(quantity, **given)
        return analysed(paths, Request(columns, dt, project=project, transport=transport))

    return analyze


def test_a_log_needs_no_option(analyze):
    row = analyze(
        log(names=" ".join(f"c_flux[{n}]" for n in range(1, 7)), columns=tuple(U)),
        columns=["c_flux[*]"],
    )
    exact = KAPPA * 40 * (0.1 / (1 - 0.8)) ** 2 / 2
    assert row["prefactor"] == pytest.approx(KAPPA)
    assert abs(row["kappa"] - exact) < 3 * row["kappa_err"] < exact / 2
    assert (row["quantity"], row["unit"], row["note"]) == ("conductivity", "W/m/K", "")
    assert "real, T = 100 K from the file, V = 1000 Å³ from the file" in row["convention"]


@pytest.mark.parametrize(
    ("commands", "name", "scale"),
    [
        (["variable J equal c_flux[1]/vol"], "v_J", 1e-3),
        (["variable J equal c_flux[1] #/vol"], "v_J", 1),
        (["variable J equal c_flux[1]/${V}", "variable J equal c_flux[1]/1000"], "v_J", 1e-3),
        (["variable V equal lx*ly*lz", 'variable J equal "c_flux[2] / v_V"'], "v_J", 1e-3),
        (["variable J equal -c_flux[1]/vol*4184"], "v_J", 4.184),
        (["variable J equal (c_flux[1]+c_flux[2]+c_flux[3])/3"], "v_J", 3**-0.5),
        (["variable J equal c_flux[1]/((xhi-xlo)*ly*lz)"], "v_J", 1e-3),
        (["variable J equal c_flux[1]/atoms"], "v_J", 1 / 50),
        (["thermo_modify norm yes"], "c_flux[1]", 1 / 50),
        (["thermo_modify norm yes", "thermo_style custom step temp c_flux[1]"], "c_flux[1]", 1),
        (["thermo_modify norm yes", "variable J equal c_flux[1]"], "v_J", 1),
        (["thermo_modify norm yes", "fix mean all ave/time 1 10 10 c_flux[1]"], "f_mean", 1 / 50),
        (["variable J equal c_flux[1]/vol", "thermo_modify colname v_J flux"], "flux", 1e-3),
    ],
)
def test_what_the_script_does_to_the_flux_is_undone(analyze, commands, name, scale):
    row = analyze(log(*commands, names=name, columns=(scale * U[0],)))
    assert row["kappa"] == pytest.approx(analyze(log())["kappa"], rel=1e-3)
    assert not row["note"]


def test_lj_units_divide_a_flux_by_the_atoms_and_leave_a_pressure_alone(analyze):
    assert analyze(log(units="lj"))["prefactor"] == pytest.approx(50**2 / 1000 / 100**2)
    row = analyze(log(units="lj", names="Pxy"), quantity="viscosity")
    assert (row["prefactor"], row["unit"]) == (pytest.approx(1000 / 100), "lj units")
    assert np.isnan(row["kappa"])


PLAIN = table("time u w", U[0], U[1])
XVG = ["# gmx energy -f run.edr", '@ xaxis label "Time (ns)"', '@ s0 legend "Temperature"']
XVG += ['@ s1 legend "Pres-XY"', *table("@TYPE xy", 100 + 0 * U[0], U[0])]
VISCOSITY = {"quantity": "viscosity", "units": "real"}
STATE = {"temperature": 100, "volume": 1000}


@pytest.mark.parametrize(
    ("lines", "options", "prefactor"),
    [
        (PLAIN, STATE | {"units": "metal"}, KAPPA * 23.060548**2 / 1000),
        (PLAIN, STATE | {"units": "real", "flux": "per_volume"}, KAPPA * 1e6),
        (log(names="Pxy"), {"quantity": "viscosity"}, ETA),
        (
            log("variable p equal pxy*101325", names="v_p"),
            {"quantity": "viscosity"},
            ETA / 101325**2,
        ),
        (log("variable p equal (pxx-pyy)/2", names="v_p"), {"quantity": "viscosity"}, ETA),
        (XVG, {"quantity": "viscosity", "volume": 2}, 1e10 * 1e-9 * 2e-27 / (K_B * 100)),
        (
            table("Time[ps] T[K] stress_xy[GPa]", 100 + 0 * U[0], U[0]),
            {"quantity": "viscosity", "units": "metal", "volume": 1000},
            1e18 * 1e-12 * 1e-27 / (K_B * 100),
        ),
        (
            log("compute p all reduce sum c_s[4]", names="c_p", units="lj"),
            {"quantity": "viscosity"},
            0.025,
        ),
        (
            log("compute v one reduce sum vx", names="c_v", units="lj"),
            {"quantity": "diffusion"},
            2500,
        ),
        (
            table("time_fs T[K] Pxy/MPa", 100 + 0 * U[0], U[0]),
            STATE | VISCOSITY,
            ETA * (1e6 / 101325) ** 2,
        ),
        (
            ["time T Pxy", *table("fs K MPa", U[1], U[0])],
            STATE | VISCOSITY,
            ETA * (1e6 / 101325) ** 2,
        ),
        (
            log("variable J equal 54*(vcm(a,x)-vcm(b,x))/1000", names="v_J"),
            {"quantity": "ionic_conductivity"},
            1e6 * (CHARGE * 1e5) ** 2 * 1e-15 / (1e-27 * K_B * 100),
        ),
        (PLAIN, {"quantity": "diffusion", "units": "real"}, 1e-20 / 1e-15),
        (PLAIN, {"quantity": "diffusion", "units": "gromacs"}, 1e-18 / 1e-12),
        (PLAIN, {"quantity": "diffusion", "units": "cgs"}, 1e-4),
        (
            PLAIN,
            STATE | {"quantity": "ionic_conductivity", "units": "metal"},
            (CHARGE * 100) ** 2 * 1e-12 / (1e-27 * K_B * 100),
        ),
    ],
)
def test_each_coefficient_is_in_si_units(analyze, lines, options, prefactor):
    assert analyze(lines, **options)["prefactor"] == pytest.approx(prefactor, rel=1e-6, abs=0)


PER_VOLUME = log("variable J equal c_flux[1]/vol", names="v_J", columns=(U[0] / 1000,))
NPT = ["fix hold all npt temp 100 100 50 iso 1 1 500", "run 10", "Step Temp Volume", "0 99 1000"]
NPT += ["10 101 2000", "Loop time of 0.1 on 1 procs for 10 steps with 50 atoms"]


@pytest.mark.parametrize(
    ("lines", "options", "factor", "note"),
    [
        (log(), {"temperature": 300}, 1 / 9, "`temperature` is 300.* the file says 100"),
        (log(), {"volume": 500}, 2, "`volume` is 500.* the file says 1000"),
        (log(), {"units": "metal"}, 23.060548**2 / 1000, "`units` is metal.* the file says real"),
        (
            PER_VOLUME,
            {"flux": "total"},
            1e6,
            r"`flux` is total.* per_volume.*: v_J = c_flux\[1\]/vol",
        ),
        (PER_VOLUME, {"volume": 500}, 2e6, "`volume` is 500"),  # as for a sheet in a vacuum
        (log(names="v_J"), {}, 1, "does not show v_J"),
        (log("variable J equal c_flux[1]*temp", names="v_J"), {}, 1, "J equal c_flux.* not known"),
        (log("variable J equal c_flux[1]-c_flux[4]", names="v_J"), {}, 1, "only a solid"),
        (log("compute new all future/flux", names="c_new"), {}, 1, "future/flux. is not known"),
        (log("fix 9 all future 1 2"), {}, 1, '"fix 9 all future 1 2" is on during this run'),
        (log(names="c_flux[4]"), {}, 1, r"c_flux\[4\] is a convective flux"),
        (log(names="Pxy"), {}, 1, "Pxy is a pressure"),
        (log("mass 2 35.45"), {}, 1, "several atom types.*`project`"),
        (log(*NPT, "unfix hold"), {}, 1 / 2, "^$"),
        (log("fix 1 free nvt temp 150 150 50"), {}, 1, "is 100.* thermostat's was 150.*frozen"),
        (log("fix 1 all nvt temp 200 200 50", temperature="KinEng"), {}, 1 / 4, "^$"),
        (
            table("time u w", U[0], U[0] / 1000),
            STATE | {"units": "real"},
            1,
            "were divided by the volume",
        ),
        (
            table("time(ps) u w", *U[:2] / 30),
            STATE | {"units": "real"},
            1000,
            "in ps.* real has fs",
        ),
    ],
)
def test_a_doubt_is_named(analyze, lines, options, factor, note):
    row = analyze(lines, **options)
    assert row["prefactor"] == pytest.approx(factor * KAPPA, rel=1e-6)
    assert re.search(note, row["note"])


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (PLAIN, "Give `units`"),
        (log(temperature="KinEng"), "Give `temperature`"),
        (log(*NPT), "Give `volume`"),
        (log("boundary p p s"), "Give `volume`"),
        (
            ["Unit style : real", "Time step : 4", log()[3], *NPT[2:3], *NPT[-1:], *log()[9:]],
            "`volume`",
        ),
        (log("echo none"), "Give `timestep`"),
        (log("read_restart old"), "Give `timestep`"),
    ],
)
def test_what_the_file_does_not_show_is_asked_for(analyze, lines, message):
    with pytest.raises(NessflowError, match=message):
        analyze(lines)


def test_the_default_time_step_counts_only_if_the_log_is_whole(analyze):
    lines = [line for line in log() if not line.startswith("timestep")]
    assert analyze(lines)["kappa"] == pytest.approx(analyze(log())["kappa"] / 4)
    with pytest.raises(NessflowError, match="Give `timestep`"):
        analyze(lines[1:])


def test_a_variable_named_time_does_not_replace_the_steps(analyze):
    lines = log(names="c_flux[1] v_time", columns=(U[0], 0.04 * np.arange(2000)))
    assert analyze(lines)["kappa"] == pytest.approx(analyze(log())["kappa"])


def test_each_file_has_its_own_prefactor(analyze):
    other = log("thermo_modify norm yes", columns=(U[1] / 50,))
    both = analyze(log(names="c_flux[1] c_flux[2]", columns=tuple(U[:2])), columns=[3, 4])
    assert analyze(log(), other)["kappa"] == pytest.approx(both["kappa"], rel=0.01)


def test_the_heat_that_a_species_carries_is_projected_out(analyze):
    names = "c_flux[1] c_flux[2] c_v[1] c_v[2]"
    lines = log("mass 2 35.45", names=names, columns=(*U[:2] + 3 * U[2:4], *U[2:4]))
    row = analyze(lines, columns=["c_flux"], project=["c_v"])
    pure = analyze(log(names=names, columns=tuple(U[:4])), columns=["c_flux"])
    assert row["kappa"] == pytest.approx(pure["kappa"], rel=0.05)
    assert not row["note"]
    assert analyze(lines, columns=["c_flux"])["kappa"] > 5 * pure["kappa"]


@pytest.mark.parametrize(
    "formula",
    ["c_a*c_b", "1/c_a", "sqrt(c_a)", "v_self", "__import__('os')", "9^9^9^9*c_a", "(" * 400],
)
def test_a_formula_that_is_no_plain_sum_is_not_guessed_at(formula):
    assert summands(inlined(formula, {"self": "v_self+v_self"})[0], {}) == []
    assert summands("c_a/vol^2*2", {}) == [Summand("c_a", 2, (-2, -2, -2))]
