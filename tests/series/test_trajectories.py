"""Trajectories of free Langevin particles, whose diffusion coefficient is known."""

import gzip
import sys

import numpy as np
import pytest

from dumps import ATOMS, BOX, DT, FRAMES, MEMORY, D, dump, motion
from imports import imported, rows_of, written
from nessflow.errors import NessflowError
from nessflow.notes import NoteKind
from nessflow.series.extras import optional
from oracles import assert_agrees, column


def analysed(folder, text, **keys):
    return imported(
        written(folder, {"atoms": text}), **{"timestep": 0.002, "units": "metal"} | keys
    )


def test_the_displacement_is_that_of_a_naive_loop_and_gives_d(tmp_path, random):
    x, _ = motion(random)
    tables = analysed(tmp_path, dump("xu yu zu", x))
    assert_agrees(column(tables["integral"], "integral"), D * 1e-8, precision=0.15 * D * 1e-8)
    naive = [np.mean(np.sum((x[lag:] - x[:-lag]) ** 2, axis=2)) for lag in (1, 2, 10)]
    assert [*tables["msd"]["value"][[1, 2, 10]]] == pytest.approx(naive, rel=0.01)
    assert tables["velocities"] is None


def test_every_way_to_write_the_positions_gives_the_same(tmp_path, random):
    x, v = motion(random, frames=120)
    cell = np.array([[BOX, 0, 0], [2, BOX, 0], [-1, 1, BOX]])
    tilted = f"xy xz yz pp pp pp\n-1 {BOX + 2} 2\n0 {BOX + 1} -1\n0 {BOX} 1"
    keys = f'Lattice="{BOX} 0 0 0 {BOX} 0 0 0 {BOX}" Properties=species:S:1:pos:R:3'
    frames = ("".join(f"Ar {row}\n" for row in rows_of(each % BOX).splitlines()) for each in x)
    whole = dump("x y z vx vy vz", np.dstack([x % BOX, v]), random)
    expected = analysed(tmp_path, dump("xu yu zu", x))["integral"]["integral"].item()
    for text in (
        whole,
        gzip.compress(whole.encode()),
        whole.replace("\n", "\r\n"),
        dump("x y z ix iy iz", np.dstack([x % BOX, x // BOX])),
        dump("xs ys zs", x @ np.linalg.inv(cell) % 1, box=tilted),
        dump("x y z", x @ np.linalg.inv(cell) % 1 @ cell, box=tilted),
        "".join(f"{ATOMS}\n{keys}\n{frame}" for frame in frames),
    ):
        found = analysed(tmp_path, text, dt=DT, timestep=None)["integral"]["integral"].item()
        assert found == pytest.approx(expected, rel=1e-3)


def test_velocities_give_d_and_a_series_for_the_kernel(tmp_path, random):
    _, v = motion(random)
    tables = analysed(tmp_path, dump("vx vy vz", v))
    assert_agrees(column(tables["integral"], "integral"), D * 1e-8, precision=0.15 * D * 1e-8)
    series = tables["velocities"].series
    assert series.dt == DT
    assert np.mean(series.values[:, 1:] * series.values[:, :-1]) == pytest.approx(MEMORY, abs=0.03)
    assert analysed(tmp_path, dump("vx vy vz", v[:50]))["velocities"] is None


def test_gromacs_s_files_and_a_selection(tmp_path, random):
    xdr, (x, v) = optional("MDAnalysis.lib.formats.libmdaxdr", "This test"), motion(random)
    x[:, 1::2] /= 2
    box, paths = BOX * np.eye(3), [str(tmp_path / name) for name in ("a.xtc", "a.trr")]
    with xdr.XTCFile(paths[0], "w") as xtc, xdr.TRRFile(paths[1], "w") as trr:
        for index in range(FRAMES):
            xtc.write(x[index] % BOX, box, index, DT * index, 1000)
            trr.write(x[index] % BOX, v[index], None, box, index, DT * index, 0, ATOMS)
    rows = (
        f"{n + 1:5}MOL  {'CO'[n % 2]:>5}{n + 1:5}{1:8.3f}{1:8.3f}{1:8.3f}\n" for n in range(ATOMS)
    )
    (topology,) = written(tmp_path, {"a.gro": f"title\n{ATOMS}\n{''.join(rows)}6 6 6\n"})
    for path in paths:
        tables = imported([path], topology=topology, select="name O")
        assert_agrees(column(tables["integral"], "integral"), D / 4e6, precision=0.15 * D / 4e6)
    assert tables["velocities"].series.values.shape[1] == FRAMES
    assert (
        "types of atom differ" in imported(paths[:1], topology=topology)["integral"]["note"][0][0]
    )
    assert len([*tmp_path.iterdir()]) == 3


def test_a_dump_takes_the_conditions_of_the_run_that_has_written_it(tmp_path, random):
    def run(commands, start):
        table = f"Step Temp\n{start} 1\n{start + 5000} 1\n"
        return (
            f"{commands}\nrun 5000\n{table}Loop time of 1 on 1 procs for 5000 steps with 64 atoms\n"
        )

    def found(*runs, name="atoms"):
        start = "LAMMPS (2 Aug 2023)\nunits metal\nread_data a\ntimestep 0.002\nfix 1 all nve\n"
        return imported(written(tmp_path, {name: text, "log": start + "".join(runs)}))["integral"]

    text = dump("xu yu zu", motion(random, frames=100)[0])
    own, bath = "dump 1 all custom 50 atoms id xu yu zu", "fix 2 all langevin 1 1 1 1\n"
    expected = analysed(tmp_path, text)["integral"]["integral"].item()
    later = run("undump 1\nreset_timestep 0\ntimestep 0.01\n" + own.replace("atoms", "other"), 0)
    assert found(run(own, 0), later)["integral"].item() == expected
    assert "damps each atom" in str(found(run(bath + own, 0), run("unfix 2", 5000))["note"].item())
    with pytest.raises(NessflowError, match="Give it the name that it has in the log"):
        found(run(own, 0), later, name="renamed")
    with pytest.raises(NessflowError, match="it has 64 atoms, and the log 65"):
        found(run(own, 0).replace("64 atoms", "65 atoms"))


def test_wrapped_positions_without_a_box_are_refused(tmp_path, random):
    frames = (rows_of(each).replace("\n", "\nAr ")[:-3] for each in motion(random)[0] % BOX)
    with pytest.raises(NessflowError, match="a box that the file does not give"):
        analysed(
            tmp_path,
            "".join(f"{ATOMS}\nAtoms. Timestep: {n}\nAr {f}" for n, f in enumerate(frames)),
        )


def test_a_missing_extra_is_one_message(tmp_path, random, monkeypatch):
    monkeypatch.setitem(sys.modules, "MDAnalysis", None)
    text = dump("xu yu zu", motion(random, frames=20)[0])
    with pytest.raises(NessflowError, match=r"needs MDAnalysis.*pip install"):
        analysed(tmp_path, text, select="type 1")
    assert analysed(tmp_path, text)["integral"]["integral"].item() > 0


@pytest.mark.parametrize("molecules", [1, 4, 32])
def test_the_error_covers_where_the_atoms_of_a_molecule_move_together(tmp_path, random, molecules):
    gaps, warned = [], 0
    for _ in range(12):
        x = motion(random, molecules)[0].repeat(32 // molecules, axis=1)
        (row,) = analysed(tmp_path, dump("xu yu zu", x))["integral"].itertuples()
        gaps.append((row.integral - D * 1e-8) / row.integral_err)
        warned += bool(row.note)
    assert np.median(np.abs(gaps)) < 1.3
    assert warned < 3 or molecules < 32


def test_what_spoils_d_is_named(tmp_path, random):
    def notes(x):
        return analysed(tmp_path, dump("xu yu zu", x))["integral"]

    x, v = motion(random)
    assert "no diffusion is seen" in notes(v)["note"].item()[0]
    drifting = notes(x + 0.05 * np.arange(FRAMES)[:, None, None])
    assert drifting["note"].item().has(NoteKind.DRIVEN)
    assert_agrees(column(drifting, "integral"), D * 1e-8, precision=0.15 * D * 1e-8)
    assert not notes(np.cumsum(v * np.c_[1:2:400j][..., None], axis=0))["stationary"].item()
    cut = analysed(tmp_path, dump("xu yu zu", x)[:-40])["steady_state"]["note"].item()
    assert "frame 400 at the end is cut short" in cut[0]


@pytest.mark.parametrize(
    ("names", "scale", "old", "new", "message"),
    [
        ("x y z", 30, "", "", "not clear which way an atom has gone"),
        ("xu yu zu", 1, "TIMESTEP\n1000\n", "TIMESTEP\n1100\n", "at frame 21 the time goes"),
        (
            "xu yu zu",
            1,
            "ITEM: TIMESTEP\n50\n",
            "ITEM: TIMESTEP\n50\nITEM: ATOMS id xu yu\n",
            "other columns",
        ),
        ("xu yu zu", 1, "ATOMS id", "ATOMS mol", "needs id"),
        ("xu yu zu", 1, "\n7 1 ", "\n7 1 x", "line 73: the frame that ends here"),
    ],
)
def test_what_cannot_be_followed_is_refused(tmp_path, random, names, scale, old, new, message):
    text = dump(names, scale * motion(random, frames=30)[0] % BOX)
    with pytest.raises(NessflowError, match=message):
        analysed(tmp_path, text.replace(old, new))
