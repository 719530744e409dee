import pytest

from nessflow.pipeline.time_left import ExpectedJob, TimeLeft


def test_the_estimate_learns_how_fast_the_machine_is():
    jobs = {str(n): ExpectedJob("simulate", 1000) for n in range(8)}
    estimate = TimeLeft(jobs, cores=2)
    assert estimate.seconds({}, now=0) == 4000
    for key in "01":
        estimate.start(key, now=0)
    assert estimate.seconds({"0": 0.5, "1": 0.5}, now=125) == pytest.approx(875, rel=0.01)
    for key in "01":
        estimate.finish(key, now=250)
    assert estimate.seconds({}, now=250) == pytest.approx(750, rel=0.01)


def test_one_long_job_is_not_shared_among_the_cores():
    assert TimeLeft({"a": ExpectedJob("simulate", 600)}, cores=8).seconds({}, now=0) == 600
