import atexit
import gc
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile

import pytest
from hypothesis import settings

from configs import ROOT

# Numba's cache misses edits to the files that a function calls into, so every run starts anew.
os.environ["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(prefix="nessflow-numba-")
atexit.register(shutil.rmtree, os.environ["NUMBA_CACHE_DIR"], ignore_errors=True)
os.environ["OMP_NUM_THREADS"] = "1"
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each job would compile the package again
gc.set_threshold(100_000)  # Numba makes many small objects, and collecting them often is slow

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=40)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Give one worker all tests of the simulators, so that each is compiled only once.

    Every other file goes to whichever worker is free: the long ones first, and the unit tests last.
    """

    def turn(item):
        markers = {marker.name for marker in item.iter_markers()}
        if "workflow" in markers:
            return 1, -item.path.stat().st_size
        return 0 if "simulation" in markers else 2, 0

    items.sort(key=turn)
    for item in items:
        group = "simulation" if item.get_closest_marker("simulation") else item.path.stem
        item.add_marker(pytest.mark.xdist_group(group))


@pytest.fixture
def random():
    import numpy as np

    return np.random.default_rng(0)


@pytest.fixture
def package(tmp_path, monkeypatch):
    """A copy of the package that the digests are taken from, for a test to edit."""
    from nessflow.pipeline import paths

    copy = shutil.copytree(paths.PACKAGE, tmp_path / "nessflow")
    monkeypatch.setattr(paths, "PACKAGE", copy)
    return copy


@pytest.fixture(scope="module")
def browser():
    from browser import chromium

    with chromium() as started:
        yield started


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    """The environment of a user who has installed the wheel."""
    site = tmp_path_factory.mktemp("site")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", site]
    subprocess.run(build, cwd=ROOT, check=True)
    with zipfile.ZipFile(next(site.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    return os.environ | {"PYTHONPATH": str(site)}
