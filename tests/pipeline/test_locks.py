"""Snakemake's locks are removed after a killed run, and never under a live one."""

import os
import time

import pytest

from nessflow.pipeline import locks


@pytest.mark.parametrize(("silent_for", "is_kept"), [(30, True), (3600, False)])
def test_a_run_on_another_host_keeps_its_locks_although_its_flock_is_not_seen(
    tmp_path, monkeypatch, silent_for, is_kept
):
    monkeypatch.setattr(locks, "_keep_touching", lambda file: None)
    lock, host = tmp_path / "locks" / "0.output.lock", tmp_path / "hosts" / "another login node"
    for file in (lock, host):
        file.parent.mkdir()
        file.touch()
    os.utime(host, (time.time() - silent_for,) * 2)
    locks.clear_stale_locks(tmp_path)
    assert lock.exists() == is_kept
