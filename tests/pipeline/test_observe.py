"""The jobs that record a study's formulas: during its simulation, or afterwards."""

import numpy as np
import pytest

from nessflow.pipeline.observe import observe_shard
from nessflow.pipeline.simulate import simulate_shard
from nessflow.storage.shards import end_state_file, read_arrays
from studies import Study

pytestmark = pytest.mark.simulation

RUN = {"run.fine_duration": 200, "analysis.green_kubo_at": []}
OWN = RUN | {"observables": {"u": "p[0]**2"}}


def simulated(folder, changes):
    study = Study(folder, changes)
    simulate_shard(study.job("simulate"), None)
    return study


def observed(study):
    job = study.job("observe")
    observe_shard(job, job.inputs["shard"], None)
    return read_arrays(job.output)


def test_a_new_run_records_at_once_what_a_stored_one_gets_afterwards(tmp_path):
    fresh = simulated(tmp_path / "fresh", OWN)
    expected = read_arrays(fresh.job("observe").output)
    stored = simulated(tmp_path / "stored", RUN).job("simulate").output
    assert stored.read_bytes() == fresh.job("simulate").output.read_bytes()
    later = Study(tmp_path / "stored", OWN)
    assert not later.job("observe").output.exists()
    np.testing.assert_equal(observed(later), expected)

    later.job("observe").output.unlink()
    end_state_file(stored).unlink()  # as in the first releases
    np.testing.assert_equal(observed(later), expected)
