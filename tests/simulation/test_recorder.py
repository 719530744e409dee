"""No system's recording depends on its shards or on where it was interrupted."""

import numpy as np
import pytest

from nessflow.simulation.runner import Simulation
from studies import Study

pytestmark = pytest.mark.simulation

FPU = {"kind": "fpu"}
CHANGES = {
    "chain": {"system.potential": FPU, "system.sites": 300},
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

    def simulation(first, stop=5):
        made = Simulation(job.settings.spec, range(first, stop))
        made.batch.chunk = 37
        return made

    whole, stopped = simulation(0).recording().channels, simulation(0)
    next(progress for progress in stopped.chunks() if progress > 0.55)
    for first, stop, is_resumed in ((0, 5, True), (0, 3, True), (0, 1, True), (2, 5, False)):
        again = simulation(first, stop)
        if is_resumed:
            again.restore(stopped.snapshot())
            assert again.progress > 0.55
        for name, values in again.recording().channels.items():
            assert np.array_equal(values, whole[name][first:stop]), name
