import errno
import os

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nessflow.errors import NessflowError
from nessflow.notes import Note, NoteKind, Notes
from nessflow.pipeline.job import failure_message
from nessflow.simulation.recording import Layout, Recording
from nessflow.simulation.schedule import Schedule
from nessflow.storage import archive
from nessflow.storage.ensemble import Ensemble
from nessflow.storage.results import publish, stamp
from nessflow.storage.shards import Header, write_shard
from nessflow.storage.tables import as_members, as_published, decode_tables


@given(samples=st.integers(1, 10**9), steps=st.integers(1, 100))
def test_a_schedule_covers_the_run_with_few_blocks(samples, steps):
    schedule = Schedule.covering(
        dt=0.01, sample_every=0.01 * steps, duration=0.01 * steps * samples
    )
    assert 0 <= schedule.blocks * schedule.samples_per_block - samples < schedule.samples_per_block
    assert schedule.blocks <= 2.5 * samples**0.5 + 1
    assert sum(map(len, schedule.segments)) == schedule.blocks


def test_a_failed_write_leaves_the_old_file_alone(tmp_path):
    archive.write(path := tmp_path / "job.zip", {"a.json": 1})
    with pytest.raises(TypeError):
        archive.write(path, {"a.json": 2, "b.json": object()})
    assert archive.read(path, "a.json") == 1
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("damage", [lambda b: b[:-30], lambda b: b[:500] + b"?" + b[501:]])
def test_a_damaged_file_is_named(tmp_path, damage):
    archive.write(path := tmp_path / "job.zip", {"a.npy": np.zeros(1000)})
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(NessflowError, match=r"job\.zip is damaged"):
        archive.read(path, "a.npy")


def test_no_flipped_bit_and_no_truncation_changes_what_is_read(tmp_path):
    members = {"a.json": [1, 2], "b": b"bytes", "c.json": "text"}
    archive.write(path := tmp_path / "job.zip", members)
    whole, refused = path.read_bytes(), 0
    for at, byte in enumerate(whole):
        flips = (whole[:at] + bytes([byte ^ 1 << bit]) + whole[at + 1 :] for bit in range(8))
        for damaged in (whole[:at], *flips):
            path.write_bytes(damaged)
            try:
                assert archive.read_all(path) == members
            except archive.DamagedError:
                refused += 1
    assert refused > len(whole)


def test_a_full_disk_is_named_and_leaves_no_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space") as caught:
        archive.write(tmp_path / "job.zip", {"a.json": 1})
    assert failure_message("A", caught.value).startswith("Error: A: The disk is full.")
    assert list(tmp_path.iterdir()) == []


def ensemble_of(folder, samples, *shards, replicas=None):
    """100 samples in 10 blocks, of which the last 5 are fine. Each shard is a range of rows."""
    schedule = Schedule.covering(dt=1, sample_every=1, duration=100, fine_duration=50)
    paths = [folder / f"{index}.npz" for index in range(len(shards))]
    for path, rows in zip(paths, shards, strict=True):
        recording = Recording(Layout(schedule, ("u",), "u", (), 1), {"fine/u": samples[rows]})
        write_shard(path, recording, Header({"replicas": [rows.start, rows.stop]}))
    return Ensemble.open(paths, replicas)


def test_the_halves_share_no_replica_however_the_shards_fall(tmp_path):
    samples = 1000 * np.arange(7)[:, None] + np.arange(50, 100)
    ensemble = ensemble_of(tmp_path, samples, range(3), range(3, 7)).within(range(2, 8))
    assert np.array_equal(ensemble.training.samples("fine/u")[:], samples[::2, :30])
    assert np.array_equal(ensemble.held_out.samples("fine/u")[:], samples[1::2, :30])


def test_shards_may_overlap_and_hold_more_replicas_than_are_wanted(tmp_path):
    samples = 1000 * np.arange(9)[:, None] + np.arange(50)
    ensemble = ensemble_of(tmp_path, samples, range(3), range(1, 5), range(4, 9), replicas=7)
    assert np.array_equal(ensemble.samples("fine/u")[:], samples[:7])


@pytest.mark.parametrize("shards", [(range(3), range(4, 7)), (range(3), range(3, 6))])
def test_missing_replicas_are_refused(tmp_path, shards):
    with pytest.raises(NessflowError, match=r"1\.npz lacks replicas"):
        ensemble_of(tmp_path, np.zeros((7, 50)), *shards, replicas=7)


def test_notes_keep_their_kinds_in_the_cache_and_are_published_as_text():
    notes = Notes([Note(NoteKind.OUTLIER, 'a "b"; c'), Note(NoteKind.POOR_FIT, "κ")])
    table = pd.DataFrame([{"note": notes, "obstacle": ""}, {"note": Notes(), "obstacle": ""}])
    again = decode_tables(as_members({"t": table}, {}))["t"]
    assert [[note.kind for note in row] for row in again["note"]] == [["outlier", "poor_fit"], []]
    assert as_published(again).to_dict("list") == {"note": ['a "b"; c; κ', ""]}


def test_a_single_replica_is_halved_in_time(tmp_path):
    ensemble = ensemble_of(tmp_path, np.arange(50, 100)[None], range(1)).within(range(6, 10))
    assert ensemble.training.samples("fine/u")[:].tolist() == [list(range(60, 80))]
    assert ensemble.held_out.samples("fine/u")[:].tolist() == [list(range(80, 100))]


def test_publishing_removes_only_what_was_published(tmp_path):
    folder = tmp_path / "study"
    for name in ("old/a.csv", "figures/a.png", "figures/mine.png", "../outside"):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()
    stamp(folder, "abc").write_text("old/a.csv\nfigures/a.png\n../outside")
    publish(folder, "def", {"b.csv": b"new"})
    left = {path.relative_to(folder).as_posix() for path in folder.rglob("*")}
    assert left == {"figures", "figures/mine.png", "b.csv", ".stamp-def"}
    assert (tmp_path / "outside").exists()


def test_an_interrupted_publication_loses_nothing_and_is_not_current(tmp_path):
    publish(tmp_path, "abc", {"a.csv": b"old", "b.csv": b"old"})
    with pytest.raises(TypeError):
        publish(tmp_path, "def", {"new.csv": b"new", "a.csv": None})
    assert (tmp_path / "a.csv").read_text() == (tmp_path / "b.csv").read_text() == "old"
    assert not stamp(tmp_path, "abc").exists() and not stamp(tmp_path, "def").exists()
    publish(tmp_path, "ghi", {"a.csv": b"newest"})
    assert {path.name for path in tmp_path.iterdir()} == {"a.csv", ".stamp-ghi"}


def test_a_member_that_was_never_written_is_missing_and_not_damaged(tmp_path):
    archive.write(tmp_path / "a.zip", {"here.json": 1})
    members = archive.Members(tmp_path / "a.zip")
    assert (members["here.json"], members.get("gone.json")) == (1, None)
