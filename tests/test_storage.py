import errno
import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nessflow.errors import NessflowError
from nessflow.pipeline.job import explained
from nessflow.pipeline.results import withdraw, write_stamp
from nessflow.schedule import Schedule
from nessflow.storage import archive
from nessflow.storage.ensemble import Ensemble
from nessflow.storage.recording import Layout, Recording, write_shard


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
    assert explained(caught.value).startswith("The disk is full.")
    assert list(tmp_path.iterdir()) == []


def ensemble_of(folder, *shards):
    """100 samples in 10 blocks, of which the last 5 are fine."""
    schedule = Schedule.covering(dt=1, sample_every=1, duration=100, fine_duration=50)
    paths = [folder / f"{index}.npz" for index in range(len(shards))]
    for path, samples in zip(paths, shards, strict=True):
        recording = Recording(Layout(schedule, ("u",), "u", (), 1), {"fine/u": samples})
        write_shard(path, recording, {"replicas": [0, len(samples)]})
    return Ensemble.open(paths)


def test_the_halves_share_no_replica_however_the_shards_fall(tmp_path):
    samples = 1000 * np.arange(7)[:, None] + np.arange(50, 100)
    ensemble = ensemble_of(tmp_path, samples[:3], samples[3:]).within(range(2, 8))
    assert np.array_equal(ensemble.training.samples("fine/u")[:], samples[::2, :30])
    assert np.array_equal(ensemble.held_out.samples("fine/u")[:], samples[1::2, :30])


def test_a_single_replica_is_halved_in_time(tmp_path):
    ensemble = ensemble_of(tmp_path, np.arange(50, 100)[None]).within(range(6, 10))
    assert ensemble.training.samples("fine/u")[:].tolist() == [list(range(60, 80))]
    assert ensemble.held_out.samples("fine/u")[:].tolist() == [list(range(80, 100))]


def test_withdrawing_removes_only_what_was_published(tmp_path):
    folder = tmp_path / "study"
    for name in ("old/a.csv", "figures/a.png", "figures/mine.png", "../outside"):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()
    write_stamp(folder, "abc", ["old/a.csv", "figures/a.png", "../outside"])
    withdraw(folder, unless="abc")
    assert (folder / "old/a.csv").exists()
    withdraw(folder, unless="def")
    left = {path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*")}
    assert left == {"study", "study/figures", "study/figures/mine.png", "outside"}
