"""Files as other programs, killed jobs and spreadsheets leave them."""

import bz2
import gzip
import io
import lzma
import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nessflow.errors import NessflowError
from nessflow.series.parsing import lines, source
from nessflow.series.read import read_files
from nessflow.series.request import Request

X, Y = np.random.default_rng(0).normal(size=(2, 120)).round(5)
T = 0.5 * np.arange(120)
TRIPLES = np.c_[T, X, Y]
ROWS = [f"{t:.1f} {x:.5f} {y:.5f}" for t, x, y in TRIPLES]
STEPS = [f"{10 * n:8d} {x:10.5f} {y:10.5f} " for n, (x, y) in enumerate(zip(X, Y, strict=True))]
MEMORY = "Per MPI rank memory allocation (min/avg/max) = 3.1 | 3.1 | 3.1 Mbytes"
LOOP = "Loop time of 3.4 on 4 procs for 8000 steps with 256 atoms"


def text(*parts):
    return "".join(f"{line}\n" for part in parts for line in np.atleast_1d(part))


def thermo(rows, header="   Step  v_Jx  c_flux[1]"):
    return ["run 1000", MEMORY, header, *rows, LOOP, "Nlocal: 64 ave", "1 by 2 by 2"]


def edited(rows, index, *new):
    return [*rows[:index], *new, *rows[index + 1 :]]


def saved(write):
    write(file := io.BytesIO())
    return file.getvalue()


def zstd(content):
    return pa.compress(content, "zstd", asbytes=True)


PLAIN = text("time x y", ROWS)
CSV = PLAIN.replace(" ", ",")
FRAME = pd.DataFrame({"time": T, "label": "a b", "x": X, "y": Y})


@pytest.fixture
def read(tmp_path):
    def read(*contents, **request):
        paths = [tmp_path / f"run{n}" for n in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_files(paths, Request(**{"columns": ["x", "y"]} | request)).series

    return read


def assert_right(series, rows=120, note=None):
    np.testing.assert_array_equal(series.values, [X[:rows], Y[:rows]])
    assert series.dt == 0.5
    assert re.search(note, "; ".join(series.notes)) if note else not series.notes


SAME = {
    "plain": PLAIN,
    "csv": CSV,
    "csv with spaces": PLAIN.replace(" ", ", "),
    "csv with a column of text": FRAME.to_csv(),
    "tabs with a column of text": FRAME.to_csv(sep="\t"),
    "all quoted": FRAME.to_csv(quoting=1),
    "quoted decimal commas": FRAME.to_csv(decimal=","),
    "semicolons and decimal commas": FRAME.to_csv(sep=";", decimal=","),
    "spaces and decimal commas": PLAIN.replace(".", ","),
    "bars": PLAIN.replace(" ", " | "),
    "tabs and spaces": text(
        "# made by hand", "time\tx  y", [r.replace(" ", "\t", 1) for r in ROWS]
    ),
    "upper case": PLAIN.upper(),
    "t for the time": text("T x y", ROWS),
    "units in the names": text("# time (ps) x (W) y (W)", ROWS),
    "a row of units": text("time x y", "ps W W", ROWS),
    "a title": text("Flux at 300 K", "Run number 2", "", PLAIN),
    "a title in a sheet": text("Flux, run 2,,", ",,") + CSV + text(",,", ",,"),
    "empty rows": PLAIN.replace("\n", "\n\n"),
    "separators at the ends": CSV.replace("\n", ",\n"),
    "comments": text(
        "#time x y", ROWS[:50], "# x was reset here", [f"{r} # ok" for r in ROWS[50:]]
    ),
    "a header again": text("time x y", ROWS[:50], "time x y", ROWS[50:]),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "no last line end": PLAIN.rstrip(),
    "typeset minus": PLAIN.replace("-", "\u2212"),
    "fortran": text("time x y", [f"{row}D+00" for row in ROWS]),
    "fortran without the letter": text(
        "time x y", [f"{t} {x} {y / 10:.6f}+001" for t, x, y in TRIPLES]
    ),
    "row names of R": text('"time" "x" "y"', [f'"{n}" {row}' for n, row in enumerate(ROWS, 1)]),
    "unquoted row names": text("time x y", [f"{n} {row}" for n, row in enumerate(ROWS, 1)]),
    "i-PI": text(
        "# column   1     --> time{picosecond} : The elapsed simulation time.",
        ["# column   2     --> x{kelvin} : One thing.", "# column   3     --> y : Another."],
        ROWS,
    ),
    "GPUMD": text(
        ["# dump_thermo 1", "# num_atoms 8", "# dt_output 5.0000000000e-01 fs", "# columns x y"],
        [row.partition(" ")[2] for row in ROWS],
    ),
    "NAMD": text(
        ["Charm++> Running on 1 host", "Info: TIMESTEP               0.05", "Info: 12 ATOMS"],
        *(
            [*["ETITLE:      TS    x    y"] * (n % 10 == 0), f"ENERGY: {row}", "TIMING: 1 CPU: 2"]
            for n, row in enumerate(STEPS)
        ),
    ),
    "bzip2": bz2.compress(PLAIN.encode(), 1),
    "xz": lzma.compress(PLAIN.encode()),
    "zstd in two frames": b"".join(zstd(part.encode()) for part in (PLAIN[:999], PLAIN[999:])),
    "parquet in zstd": zstd(FRAME.to_parquet()),
    "gzip": gzip.compress(PLAIN.encode()),
    "parquet": FRAME.to_parquet(),
    "gzipped parquet": gzip.compress(FRAME.to_parquet()),
    "npy with names": saved(
        lambda f: np.save(f, FRAME[["time", "x", "y"]].to_records(index=False))
    ),
    "colvar": text("#! FIELDS time x y", "#! SET min_x -pi", [f" {row}" for row in ROWS]),
    "xvg": text(
        ["# gmx", '@    xaxis  label "Time (ps)"', "@TYPE xy"],
        ['@ s0 legend "x"', '@ s1 legend "y (kJ/mol)"', *ROWS, "&"],
    ),
} | {
    encoding: f"Messung bei 20 °C\n{CSV}".encode(encoding)
    for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_gives_the_same_series(read, form):
    assert_right(read(SAME[form]))


@given(size=st.integers(2000, 2600))
def test_the_size_of_the_pieces_that_are_read_changes_nothing(tmp_path_factory, size):
    path = tmp_path_factory.getbasetemp() / "pieces"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lines, "BYTES_AT_ONCE", size)
        for content in (PLAIN, text(thermo(STEPS))):
            path.write_text(content)
            assert_right(read_files([path], Request([2, 3], dt=0.5)).series)


def test_xmgrace_escapes_may_be_typed_either_way(read):
    xvg = text(
        ['@ xaxis label "Time (ps)"', r'@ s0 legend "dH/d\xl\f{}"', r'@ s1 legend "\xD\f{}H"']
    )
    assert_right(read(xvg + text(ROWS), columns=["dH/dλ", r"\xD\f{}H"]))


@pytest.mark.parametrize("array", [np.array([X, Y]), np.array([X, Y]).T, np.array([T, X, Y]).T])
def test_the_longer_axis_of_an_array_is_the_time(read, array):
    assert_right(read(saved(lambda file: np.save(file, array)), columns=None, dt=0.5))


def test_a_lone_column_needs_no_name(read):
    for content in (text(X), text("flux", X).replace(".", ","), pd.DataFrame(X).to_csv()):
        np.testing.assert_array_equal(read(content, columns=None, dt=1).values, [X])
    np.testing.assert_array_equal(
        read(text(X).replace(".", ","), columns=None, dt=1, decimal=",").values, [X]
    )


KEYWORDS = "keywords: ['Step', 'v_Jx', 'c_flux[1]', ]"
LISTS = [f"  - [{', '.join(row.split())}, ]" for row in STEPS]
BLOCKS = [
    [
        f"------------ Step {step:>14} ----- CPU = 0.1 (sec) -------------",
        f"v_Jx     = {x:>14} ",
        f"c_flux[1] = {y:>14}",
    ]
    for step, x, y in map(str.split, STEPS)
]
OTHER = [f"{step} 70.1" for step in range(0, 2000, 10)]
WITH_STEPS = {
    "ave/time": text("# Time-averaged data for fix 2", "# TimeStep v_Jx c_flux[1]", STEPS),
    "print": text("# Fix print output for fix 3", "step v_Jx c_flux[1]", STEPS),
    "log": text("LAMMPS (2 Aug 2023)", thermo(STEPS)),
    "warnings": text(thermo([*STEPS[:9], "WARNING: Lost atoms: 1 2 (src/a.cpp:1)", *STEPS[9:]])),
    "other tables": text(thermo(OTHER, "Step Temp"), thermo(STEPS), thermo(OTHER, "Step Temp")),
    "no marks": text("Step Temp", OTHER, "Step v_Jx c_flux[1]", STEPS),
    "run 0 at the end": text(thermo(STEPS), "unfix 1", thermo(["1190 1.0 2.0"])),
    "yaml": text(thermo(["data:", *LISTS, "..."], f"---\n{KEYWORDS}")),
    "ave/time in yaml": text("# TimeStep v_Jx c_flux[1]", "---", KEYWORDS, "data:", LISTS),
    "multi": text("run 1190", MEMORY, *BLOCKS, LOOP),
    "run every": text(
        "run 1190 every 200 NULL", *(thermo(STEPS[n : n + 21])[1:] for n in range(0, 119, 20))
    ),
    "parts without a banner": text(
        *(["run 200 pre no", *thermo(STEPS[n : n + 21])[2:]] for n in range(0, 119, 20))
    ),
    "a loop on the screen": text(
        "  create_atoms CPU = 0.001 seconds",
        *(thermo(STEPS[n : n + 21])[1:] for n in range(0, 119, 20)),
    ),
    "fix print in the table": text(
        thermo([STEPS[0], *(f"{10 * n - n % 2} 9 9\n{STEPS[n]}" for n in range(1, 120))])
    ),
    "a row at the margin": text(thermo(edited(STEPS, 7, STEPS[7].strip()))),
    "PPPM": text(
        thermo(STEPS[:60]),
        [
            "PPPM initialization ...",
            "  using 12-bit tables",
            "  grid = 8 8 8",
            "  stencil order = 5",
        ],
        thermo(STEPS[59:]),
    ),
    "still running": text(thermo(STEPS)[:-3]),
}
LAMMPS = {"columns": ["v_Jx", "c_flux[1]"], "timestep": 0.05}


@pytest.mark.parametrize("form", WITH_STEPS)
def test_lammps_output_gives_the_same_series(read, form):
    assert_right(read(WITH_STEPS[form], **LAMMPS))


def test_an_equilibration_with_the_same_columns_is_not_mixed_in(read):
    before = thermo([f"{step} 9.0 8.0" for step in range(-500, 10, 10)])
    log = text(before, "unfix thermostat", thermo(STEPS))
    assert_right(
        read(log, **LAMMPS), note="table 2 of 2, from line 61 on.* also in table 1 .line 3"
    )
    assert_right(read(text(before, thermo(STEPS)[1:]), **LAMMPS), note="table 2 of 2")


def test_a_request_for_columns_lists_those_of_the_last_run(read):
    before = thermo([f"{step} 9.0 8.0" for step in range(0, 500, 10)], "   Step  Temp  Press")
    with pytest.raises(NessflowError, match=r"say in `columns`.*'v_Jx'"):
        read(text(before, thermo(STEPS)), columns=None)


def test_a_run_that_goes_on_is_joined(read):
    log = text(thermo(STEPS[:60]), thermo(STEPS[59:]))
    assert_right(series := read(log, **LAMMPS))
    assert "read tables 1 to 2 of 2, from line 3 on, as one run" in series.source


def test_a_restart_with_other_fixes_is_another_run(read):
    before = [
        "fix 1 all npt temp 9 9 1 iso 1 1 1",
        *thermo([f"{n}0 9 {n}" for n in range(-150, 1)]),
    ]
    log = text(before, "clear", "read_restart a", "fix 1 all nve", thermo(STEPS))
    assert_right(read(log, **LAMMPS), note="table 2 of 2")


def test_a_step_between_the_regular_rows_is_dropped_with_a_remark(read):
    extra = ["     593 9 9"]
    for log in (
        thermo([*STEPS, "    1193 9 9"]),
        thermo(STEPS[:60] + extra) + thermo(extra + STEPS[60:]),
    ):
        assert_right(series := read(text(log), **LAMMPS))
        assert re.search("dropped 1 row.* between the regular ones", series.source)


def test_a_short_last_run_gives_way_to_a_long_one(read):
    log = text(
        thermo(STEPS), "fix cool all viscous 1", thermo([f"{n}0 9 8" for n in range(119, 124)])
    )
    assert_right(read(log, **LAMMPS), note=r"table 1 of 2.* table 2 \(line 130, 5 rows\)")


SWAPPED = [f"{t} {y} {x}" for t, x, y in TRIPLES]
SEVERAL = {
    "log": text(thermo(ROWS, "Time x y"), "velocity all create 1 2", thermo(SWAPPED, "Time x y")),
    "colvar": text("#! FIELDS time x y", ROWS, "#! FIELDS time y x", ROWS),
    "plain": text("time x y", ROWS, "time y x z", [f"{row} 1" for row in ROWS]),
}


@pytest.mark.parametrize("form", SEVERAL)
def test_the_last_table_is_read_unless_another_is_asked_for(read, form):
    assert_right(read(SEVERAL[form], columns=["y", "x"]), note="table 2 of 2.* table 1 .*`table`")
    assert_right(first := read(SEVERAL[form], table=1))
    assert re.search("read table 1 of 2.*left table 2", first.source)


def test_each_data_set_of_an_xvg_file_has_its_own_legend(read):
    sets = ([*(f"{t} {u}" for t, u in zip(T, column, strict=True)), "&"] for column in (X, Y))
    xvg = text('@ xaxis label "Time"', '@ s0 legend "x"', '@ s1 legend "y"', *sets)
    for name, column in (("x", X), ("y", Y)):
        np.testing.assert_array_equal(read(xvg, columns=[name]).values, [column])


VECTORS = {
    "mode vector": text(
        ["# Time-averaged data for fix v", "# TimeStep Number-of-rows", "# Row r c_b[1]"],
        *([f"{step} 2", f"1 {x} 7", f"2 {y} 8"] for step, x, y in map(str.split, STEPS)),
    ),
    "colvars": text(
        *(
            [*["# step   d   r   e"] * (n % 50 == 0), f"  {step} 1.5  ( {x} , {y} )  2.5"]
            for n, (step, x, y) in enumerate(map(str.split, STEPS))
        )
    ),
    "i-PI": text("# column   1     --> step : Steps.", "# cols.    2-3   --> r : A vector.", STEPS),
}


@pytest.mark.parametrize("form", VECTORS)
@pytest.mark.parametrize("columns", [["r"], ["r[*]"], ["r[1*2]"], ["r[1]", "r[2]"]])
def test_a_vector_is_a_column_for_each_element(read, form, columns):
    assert_right(read(VECTORS[form], columns=columns, timestep=0.05))


def test_one_heading_of_ase_names_six_stresses(read):
    header = "Time[ps]   Etot[eV]   T[K]      ---------------------- stress [GPa] ---------------"
    rows = [f"{t:<10.4f} -3.1 300.0 1 2 3 {x} 4 {y}" for t, x, y in TRIPLES]
    assert_right(read(text(header, rows), columns=["stress_yz", "stress_xy"]))


def test_a_pattern_skips_the_time(read):
    assert_right(read(PLAIN, columns=["*"]))


def test_a_correlation_function_is_refused_and_a_relaxing_series_is_not(read, random):
    u = np.convolve(random.normal(size=20_000), np.exp(-np.arange(50) / 5), "valid")
    measured = np.array([u[: len(u) - k] @ u[k:] for k in range(120)])
    noisy = np.exp(-T / 5) + 0.02 * X
    for evidence, columns in {
        "Fourier": {"u": measured},
        "running integral": {"u": noisy, "w": 3 * np.cumsum(noisy)},
        "name": {"HAC_x": noisy},
    }.items():
        with pytest.raises(NessflowError, match=f"is a correlation function.*{evidence}"):
            read(pd.DataFrame({"time": T} | columns).to_csv(index=False), columns=[2])
    series = read(pd.DataFrame({"time": T, "u": noisy, "w": Y}).to_csv(index=False), columns=["u"])
    np.testing.assert_allclose(series.values, [noisy])


def test_a_time_step_that_the_log_contradicts_is_named(read):
    assert_right(read(text("timestep 0.05", thermo(STEPS)), columns=LAMMPS["columns"]))
    assert_right(
        read(text("timestep 50", thermo(STEPS)), **LAMMPS), note="is 0.05 and the file's is 50"
    )


def test_an_angle_that_wraps_around_is_named(read):
    rows = [f"{t} {(0.2 * x) % (2 * np.pi) - np.pi}" for t, x in zip(T, X, strict=True)]
    series = read(text("#! FIELDS time phi", "#! SET min_phi -pi", rows), columns=None)
    assert "phi is periodic" in series.notes[0]


@pytest.mark.parametrize("last", ["59.5 0.1 -1.52e-", "59.5 0.1", "59.", ROWS[-1][:-2]])
def test_the_last_line_of_a_killed_job_is_dropped(read, last):
    assert_right(read(text("time x y", ROWS[:-1]) + last), 119, "line 121 .* dropped")


def test_a_bad_first_row_is_not_taken_for_a_title(read):
    assert_right(read(text("time x y", "n/a 1 2", ROWS)), note="line 2: time holds 'n/a'")
    assert_right(read(text("time x y", "-0.5 1.5", ROWS)), note="line 2 is not taken as a row")
    pairs = [f"{t},{x}" for t, x, _ in TRIPLES]
    for lines_above in (["time,x", "oops,0.5"], ["NA,0.5"]):
        series = read(text(lines_above, pairs), columns=[2], dt=0.5)
        assert f"line {len(lines_above)}: " in series.notes[0]


def test_after_a_restart_the_later_rows_count(read):
    lost = ["30.0 9 9", "30.5 9 9", "31.0 9"]
    assert_right(read(text("time x y", ROWS[:60], lost, ROWS[60:])), note="line 65.* 2 earlier")
    killed = thermo([*STEPS[:60], "     600 9 9", "     610 9 9"])[:-3]
    log = text(killed, "LAMMPS (2 Aug 2023)", "fix 1 all nve", thermo(STEPS[60:]))
    assert_right(read(log, **LAMMPS), note="restart")


def test_rounded_times_give_the_true_interval(read):
    rows = [f"{n / 3:.2f} {x}" for n, x in enumerate(X)]
    assert read(text("t x", rows), columns=None).dt == pytest.approx(1 / 3, rel=2e-4)


def test_files_are_replicas(read):
    series = read(PLAIN, text("time y x", ROWS[:110]), columns=["x"])
    assert_right(series, 110, "cut to the shortest")
    with pytest.raises(NessflowError, match=r"run1: its rows are 10 apart"):
        read(PLAIN, text("time x y", STEPS))


def plain(*rows):
    return text("time x y", *rows)


SLOWER = [f"{30 + 0.55 * n:.2f} {x} {x}" for n, x in enumerate(X[:60])]
WHOLE = np.random.default_rng(0).integers(1000, 9999, 120)


@pytest.mark.parametrize(
    ("content", "request_", "message"),
    [
        (PLAIN, {"columns": ["z"]}, r"no column 'z'. The columns are 'time' \(1\), 'x' \(2\)"),
        (PLAIN, {"columns": None}, "say in `columns` which"),
        (PLAIN, {"columns": ["x", 2]}, "'x' is asked for twice"),
        (text("time x x", ROWS), {}, "several columns are named 'x'"),
        (WITH_STEPS["other tables"], {}, "no table has rows of x, y.*Temp.*v_Jx"),
        (plain(edited(ROWS, 50)), {}, "line 52: time goes from 24.5 to 25.5"),
        (plain(ROWS[:60], SLOWER), {}, "line 6[23]: .*change of interval"),
        (plain(ROWS[::-1]), {}, "time does not rise"),
        (plain(np.repeat(ROWS, 2)), {}, "time does not rise in 50%"),
        (FRAME.assign(time="2026-01-01T10:00").to_csv(index=False), {}, "no time column"),
        (text("Step x y", STEPS), {}, "Step counts steps, not time.*`timestep`.*`dt`"),
        (text(ROWS), {"columns": [2]}, "column 1 may count steps or time"),
        (text("x", X), {"columns": None}, "no time column. Give `dt`"),
        (PLAIN, {"timestep": 2}, "time is a time already"),
        (plain(edited(ROWS, 7, "3.5 1 nan")), {}, "line 9: y is NaN"),
        (plain(edited(ROWS, 119, "59.5 -inf 1")), {}, "line 121: x is infinite"),
        (text(thermo(edited(STEPS, 7, "70 -nan 1"))), LAMMPS, "line 11: v_Jx is NaN"),
        (plain(edited(ROWS, 7, "3.5 1 abc")), {}, "line 9: y holds 'abc'"),
        (plain(edited(ROWS, 7, "3.5 1")), {}, "line 9: it has 2 field"),
        (FRAME.assign(y=np.nan).to_csv(), {}, "line 2: y is empty"),
        (CSV.replace(f"{X[7]:.5f}", ""), {}, "line 9: x is empty"),
        (text("x", X[:7], "?", X), {"columns": None, "dt": 1}, "line 9: x holds '[?]'"),
        (FRAME.assign(y=2).to_csv(), {}, "y is constant, 2 from line 2 to 121"),
        (FRAME.assign(y=FRAME["y"].where(T != 3)).to_parquet(), {}, "row 7: y is NaN"),
        (FRAME.to_parquet(), {"columns": ["label"]}, "label holds .*string"),
        (FRAME.to_parquet()[:-20], {}, "parquet file is damaged"),
        (plain(ROWS[:50]), {}, "it has 50 usable row"),
        (text([f"{n},{n % 7}" for n in WHOLE]), {"columns": [1]}, "one number or two"),
        (text("t;x", [f"{t};{n:,}" for t, n in enumerate(WHOLE)]), {"columns": [2]}, "thousands"),
        (SEVERAL["log"], {"table": 3}, "`table` is 3, and it has 2"),
        (WITH_STEPS["other tables"], LAMMPS | {"table": 1}, "table 1 has no rows.*`table` from 2"),
        (PLAIN, {"columns": ["x", "y"], "project": [1]}, "`project` names 1 column"),
        (PLAIN, {"columns": ["x"], "project": ["x"]}, "'x' is asked for twice"),
        (text('@ title "Velocity Autocorrelation Function"', ROWS), {}, "a correlation function"),
        (lzma.compress(PLAIN.encode())[:-40], {}, "xz is damaged"),
        (zstd(PLAIN.encode())[:-40], {}, "zstd is damaged"),
        (bz2.compress(PLAIN.encode())[:-40], {}, "bzip2 is damaged"),
        (text("# Time-correlated data for fix J", ROWS), {}, "ave/correlate"),
        (gzip.compress(PLAIN.encode())[:-40], {}, "gzip is damaged"),
        (saved(lambda f: np.save(f, X))[:-9], {}, "NumPy cannot read it"),
        (saved(lambda f: np.save(f, np.array([{}]))), {}, "NumPy cannot read it"),
        (saved(lambda f: np.save(f, X + 1j)), {}, "complex128"),
        (saved(lambda f: np.savez(f, X)), {}, ".npz"),
        (bytes(range(256)), {}, "this is not text"),
        ("time x y\n", {}, "no rows of numbers"),
        ("\n", {}, "no rows of numbers"),
        ("", {}, "is empty"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_refusal_names_the_file_and_the_cause(read, content, request_, message):
    with pytest.raises(NessflowError, match=rf"run0.*{message}"):
        read(content, **request_)


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (path := tmp_path / "sparse").open("wb") as file:
        file.truncate(source.MOST_BYTES + 10**9)
    with pytest.raises(NessflowError, match=r"holds 5.0 GB, and the limit is 4 GB"):
        read_files([path], Request())


def test_the_limit_counts_each_chosen_value_once(read, monkeypatch):
    monkeypatch.setattr(source, "MOST_VALUES", 240)
    assert_right(read(PLAIN))
    monkeypatch.setattr(source, "MOST_VALUES", 239)
    with pytest.raises(NessflowError, match="limit of 239 values"):
        read(PLAIN)


@pytest.mark.parametrize("rest", ["", "\n" + PLAIN])
@pytest.mark.parametrize("numbers", [2100, 10_000])
def test_a_huge_line_is_named(read, monkeypatch, numbers, rest):
    monkeypatch.setattr(lines, "BYTES_AT_ONCE", 4096)
    with pytest.raises(NessflowError, match="line 122: it is too long for a row"):
        read(PLAIN + "1 " * numbers + rest)


def test_tables_without_a_time_column_are_never_joined(read):
    rows = [f"{x:.5f} {y:.5f}" for x, y in zip(X, Y, strict=True)]
    log = text(thermo(["9 -9"] * 2, "x y"), "read_restart a", thermo(rows, "x y"))
    assert_right(read(log, dt=0.5))
