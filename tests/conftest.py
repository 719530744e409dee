import atexit
import os
import shutil
import tempfile

import pytest
from hypothesis import settings

# Numba's cache misses edits to the files that a function calls into, so every run starts anew.
os.environ["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(prefix="nessflow-numba-")
atexit.register(shutil.rmtree, os.environ["NUMBA_CACHE_DIR"], ignore_errors=True)
os.environ["OMP_NUM_THREADS"] = "1"
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each job would compile the package again

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=40)
settings.load_profile("seeded")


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
