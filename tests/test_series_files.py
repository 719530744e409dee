"""Files as other programs, killed jobs and spreadsheets leave them."""

import gzip
import io
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nessflow.errors import NessflowError
from nessflow.series import lines, source
from nessflow.series.columns import Request
from nessflow.series.read import read_files

X, Y = np.random.default_rng(0).normal(size=(2, 120)).round(5)
T = 0.5 * np.arange(120)
ROWS = [f"{t:.1f} {x:.5f} {y:.5f}" for t, x, y in zip(T, X, Y, strict=True)]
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


PLAIN = text("time x y", ROWS)
CSV = PLAIN.replace(" ", ",")
FRAME = pd.DataFrame({"time": T, "label": "a b", "x": X, "y": Y})


@pytest.fixture
def read(tmp_path):
    def read(*contents, units=None, **request):
        paths = [tmp_path / f"run{n}" for n in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_files(paths, Request(**{"columns": ["x", "y"]} | request), units)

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
            assert_right(read_files([path], Request([2, 3], dt=0.5)))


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


OTHER = [f"{step} 70.1" for step in range(0, 2000, 10)]
WITH_STEPS = {
    "ave/time": text("# Time-averaged data for fix 2", "# TimeStep v_Jx c_flux[1]", STEPS),
    "print": text("# Fix print output for fix 3", "step v_Jx c_flux[1]", STEPS),
    "log": text("LAMMPS (2 Aug 2023)", thermo(STEPS)),
    "warnings": text(thermo([*STEPS[:9], "WARNING: Lost atoms: 1 2 (src/a.cpp:1)", *STEPS[9:]])),
    "other tables": text(thermo(OTHER, "Step Temp"), thermo(STEPS), thermo(OTHER, "Step Temp")),
    "no marks": text("Step Temp", OTHER, "Step v_Jx c_flux[1]", STEPS),
    "run 0 at the end": text(thermo(STEPS), "unfix 1", thermo(["1190 1.0 2.0"])),
    "a last step between rows": text(thermo([*STEPS, "1193 1.0 2.0"])),
    "still running": text(thermo(STEPS)[:-3]),
}
LAMMPS = {"columns": ["v_Jx", "c_flux[1]"], "timestep": 0.05}


@pytest.mark.parametrize("form", WITH_STEPS)
def test_lammps_output_gives_the_same_series(read, form):
    assert_right(read(WITH_STEPS[form], **LAMMPS))


def test_an_equilibration_with_the_same_columns_is_not_mixed_in(read):
    before = thermo([f"{step} 9.0 8.0" for step in range(-500, 10, 10)])
    log = text(before, "unfix thermostat", thermo(STEPS))
    assert_right(read(log, **LAMMPS), note="only the thermo output from line 61 on")
    assert_right(read(text(before, thermo(STEPS)[1:]), **LAMMPS), note="only the thermo output")


def test_a_run_that_goes_on_is_joined(read):
    log = text(thermo(STEPS[:60]), thermo(STEPS[59:]))
    assert_right(read(log, **LAMMPS), note="^2 thermo tables from line 3 on are joined[^;]*$")


def test_a_time_step_that_the_log_contradicts_is_named(read):
    assert_right(read(text("timestep 0.05", thermo(STEPS)), **LAMMPS))
    assert_right(read(text("timestep 50", thermo(STEPS)), **LAMMPS), note="the file says 500")


def test_an_angle_that_wraps_around_is_named(read):
    rows = [f"{t} {(0.2 * x) % (2 * np.pi) - np.pi}" for t, x in zip(T, X, strict=True)]
    series = read(text("#! FIELDS time phi", "#! SET min_phi -pi", rows), columns=None)
    assert "phi is periodic" in series.notes[0]


@pytest.mark.parametrize("last", ["59.5 0.1 -1.52e-", "59.5 0.1", "59.", ROWS[-1][:-2]])
def test_the_last_line_of_a_killed_job_is_dropped(read, last):
    assert_right(read(text("time x y", ROWS[:-1]) + last), 119, "line 121 .* dropped")


def test_a_bad_first_row_is_not_taken_for_a_title(read):
    series = read(text("time x y", "n/a 1 2", ROWS))
    assert_right(series, note="line 2: time holds 'n/a'")


def test_after_a_restart_the_later_rows_count(read):
    lost = ["30.0 9 9", "30.5 9 9", "31.0 9"]
    assert_right(read(text("time x y", ROWS[:60], lost, ROWS[60:])), note="line 65.* 2 earlier")
    killed = thermo([*STEPS[:60], "600 9 9", "610 9 9"])[:-3]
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
        (WITH_STEPS["other tables"], {}, "no thermo table has rows of x, y.*Temp.*v_Jx"),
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
        (CSV.replace(f"{X[7]:.5f}", ""), {}, "line 9: x is empty"),
        (text("x", X[:7], "?", X), {"columns": None, "dt": 1}, "line 9: x holds '[?]'"),
        (FRAME.assign(y=2).to_csv(), {}, "y is constant, 2 from line 2 to 121"),
        (FRAME.assign(y=FRAME["y"].where(T != 3)).to_parquet(), {}, "row 7: y is NaN"),
        (FRAME.to_parquet(), {"columns": ["label"]}, "label holds .*string"),
        (FRAME.to_parquet()[:-20], {}, "parquet file is damaged"),
        (plain(ROWS[:50]), {}, "it has 50 usable row"),
        (text([f"{n},{n % 7}" for n in WHOLE]), {"columns": [1]}, "one number or two"),
        (text("t;x", [f"{t};{n:,}" for t, n in enumerate(WHOLE)]), {"columns": [2]}, "thousands"),
        (text("#! FIELDS time x y", ROWS, "#! FIELDS time y x", ROWS), {}, "line 122: the columns"),
        (text('@ s0 legend "x"', ROWS, "&", ROWS), {"columns": [2]}, "another data set"),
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
        (text("units metal", thermo(STEPS)), LAMMPS | {"units": "real"}, "says units metal"),
        (SAME["xvg"], {"units": "real"}, "its time is in ps"),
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


def test_a_line_without_an_end_is_refused(read, monkeypatch):
    monkeypatch.setattr(lines, "BYTES_AT_ONCE", 4096)
    with pytest.raises(NessflowError, match="line 122: it has no end"):
        read(PLAIN + "1 " * 10_000)


def test_tables_without_a_time_column_are_never_joined(read):
    rows = [f"{x:.5f} {y:.5f}" for x, y in zip(X, Y, strict=True)]
    log = text(thermo(["9 -9"] * 2, "x y"), "read_restart a", thermo(rows, "x y"))
    assert_right(read(log, dt=0.5), note="only the thermo")
