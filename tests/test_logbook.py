"""No system's recording depends on its shards or on where it was interrupted."""

import numpy as np
import pytest

from studies import Study

FPU = {"kind": "fpu"}
CHANGES = {
    "nose_hoover": {"system": {"kind": "nose_hoover", "sites": 5, "potential": FPU}},
    "lattice": {"system": {"kind": "lattice", "sites": 3, "width": 3, "components": 1}},
    "perturbed": {"system.potential": FPU, "analysis.response": {"force": 0.1, "duration": 1}},
    "dpd": {
        "system": {"kind": "dpd", "particles": 24, "density": 3, "potential": {"kind": "soft"}},
        "cases": [{"T": 1}],
    },
}
CHANGES["lattice"]["system"]["potential"] = FPU


@pytest.mark.parametrize("kind", CHANGES)
def test_a_run_resumes_exactly_and_a_replica_depends_on_its_index_alone(tmp_path, kind):
    study = Study(tmp_path, CHANGES[kind] | {"run.duration": 50})
    job = [job for job in study.plan.jobs.values() if job.stage == "simulate"][-1]

    def simulation(first):
        job.parameters["replicas"] = [first, 5]
        made = study.simulation(job)
        made.batch.stretch = 37
        return made

    whole, stopped, resumed = (simulation(0) for _ in range(3))
    next(progress for progress in stopped.stretches() if progress > 0.55)
    resumed.restore(stopped.snapshot())
    again, part = resumed.recording().channels, simulation(2).recording().channels
    for name, values in whole.recording().channels.items():
        assert np.array_equal(again[name], values), name
        assert np.array_equal(part[name], values[2:]), name
