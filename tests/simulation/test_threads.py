"""A long chain on several threads."""

import numpy as np
import pytest

import references
from chains import chain_spec
from configs import changed
from nessflow.config.load import load
from nessflow.pipeline.cost import job_cost, simulation_threads
from nessflow.pipeline.plan import Plan
from nessflow.simulation.footprint import run_footprint
from nessflow.simulation.runner import Simulation

pytestmark = pytest.mark.simulation

SITES = 8203  # four strips, and pieces of two lengths
SHORT_RUN = {"dt": 0.01, "sample_every": 0.03, "duration": 12, "fine": 6, "sites": SITES}


def assert_identical(ours, theirs):
    assert ours.keys() == theirs.keys()
    assert [name for name in ours if not np.array_equal(ours[name], theirs[name])] == []


EULER = {"boundary": "free", "integrator": "euler_maruyama", "duration": 1.2}  # it heats the chain


@pytest.mark.parametrize("options", [{}, EULER], ids=["walls", "free"])
def test_any_number_of_threads_gives_the_same_bits(options):
    spec = chain_spec(references.FPU, (1, 5), **SHORT_RUN | options)
    one, *others = (Simulation(spec, range(2), threads=n).recording() for n in (1, 2, 3, 4))
    assert run_footprint(spec).threads == 4
    for other in others:
        assert_identical(other.channels, one.channels)


def test_the_threads_may_change_at_a_checkpoint():
    spec = chain_spec(references.FPU, (1, 5), **SHORT_RUN)
    stopped, resumed = Simulation(spec, range(1), threads=3), Simulation(spec, range(1), threads=2)
    stopped.batch.chunk = 130
    next(stopped.chunks())
    resumed.restore(stopped.snapshot())
    assert_identical(resumed.recording().channels, Simulation(spec, range(1)).recording().channels)


def test_the_sums_over_strips_are_those_over_the_sites():
    """The profile is summed site by site, and the energy has to balance the baths' heat."""
    spec = chain_spec(references.FPU, (1, 5), **SHORT_RUN)
    run = Simulation(spec, range(1), threads=2)
    channels, places = run.recording().channels, run.batch.packing.places
    flux = channels["profile/flux"][0, :, 1:-1].mean(dtype=float)
    assert channels["powers/J_av"][0, :, 0].mean() == pytest.approx(flux, abs=1e-6)
    x, p = run.batch.state.x.take(places), run.batch.state.p.take(places).astype(float) / 0.01
    bonds = np.diff(x, prepend=0, append=0)
    energy = np.sum(p**2 / 2) + np.sum(bonds**2 / 2 + bonds**4 / 4)
    assert channels["blocks/energy"][0, -1] == pytest.approx(energy, rel=1e-7)
    assert channels["blocks/widest"][0, -1] == bonds[1:-1].max()
    assert channels["blocks/length"][0, -1] == pytest.approx(SITES - 1 + x[-1] - x[0])


@pytest.mark.parametrize(
    ("changes", "threads"),
    [
        ({}, 4),
        ({"system.sites": 16384}, 2),
        ({"system.sites": 4096}, 1),
        ({"run.replicas": 2, "run.shard_size": 1}, 2),
        ({"run.replicas": 8, "run.shard_size": 1}, 1),
        ({"system.bulk_noise": {"flips": 1}}, 1),
    ],
)
def test_a_job_gets_its_share_of_four_cores_if_it_can_use_it(tmp_path, changes, threads):
    long = {"system.sites": 65536, "run.replicas": 1, "analysis.green_kubo_at": []}
    plan = Plan(load(changed(long | {"/cache_dir": str(tmp_path)} | changes)))
    jobs = [job for job in plan.jobs.values() if job.stage == "simulate"]
    seconds = sum(job_cost(job, plan.jobs).seconds for job in jobs)
    assert {simulation_threads(job, 4, seconds) for job in jobs} == {threads}
