"""A new recorded number: what a probe sees, and what becomes of runs stored without it."""

from dataclasses import replace

import numpy as np
import pytest

import references
from nessflow.errors import NessflowError
from nessflow.estimators.resampling import Estimate
from nessflow.simulation.chain import dynamics, probes
from nessflow.simulation.chain.probes import Probe
from nessflow.simulation.continuation import FinishedRun
from nessflow.simulation.runner import Simulation
from nessflow.simulation.schedule import Schedule
from nessflow.stages.statistics import estimate_statistics
from nessflow.storage.ensemble import Ensemble
from nessflow.storage.shards import Header, write_shard
from oracles import assert_agrees
from studies import Study

pytestmark = pytest.mark.simulation

SPEC = replace(references.needed()["chain_junction"], schedule=Schedule(0.002, 5, 150, 2, 5, 5))
PROBES = (
    Probe("profile/temperature", lambda now: now.p**2 / now.masses),
    Probe("blocks/ends", lambda now: now.q[:, -1] - now.q[:, 0]),
    Probe("blocks/one", lambda now: np.ones(len(now.q))),
)


@pytest.fixture
def plain():
    return Simulation(SPEC, range(3)).recording()


@pytest.fixture
def probing(monkeypatch):
    return lambda given=PROBES: monkeypatch.setattr(dynamics, "PROBES", given)


def test_looking_changes_no_number_and_its_weights_add_up_to_one(plain, probing):
    probing()
    simulation = Simulation(SPEC, range(3))
    probed = simulation.recording().channels
    assert all(np.array_equal(probed[name], values) for name, values in plain.channels.items())
    assert probed["blocks/one"] == pytest.approx(np.ones((3, 5)))


def test_a_look_at_every_sample_gives_what_the_loop_measures(plain, probing, monkeypatch):
    probing()
    monkeypatch.setattr(probes, "SAMPLES_PER_LOOK", 1)
    simulation = Simulation(SPEC, range(3))
    probed = simulation.recording().channels
    np.testing.assert_allclose(probed["profile/temperature"], probed["profile/p2"], rtol=1e-6)
    q = simulation.batch.snapshot(3).q
    assert q[:, -1] - q[:, 0] + 130 * 1.2 == pytest.approx(probed["blocks/length"][:, -1])


@pytest.mark.parametrize("stored", ["checkpoint", "shorter run"])
def test_a_run_that_began_without_a_channel_leaves_it_out(plain, probing, stored):
    short = Simulation(replace(SPEC, schedule=Schedule(0.002, 5, 150, 2, 2, 2)), range(3))
    earlier = FinishedRun(range(3), short.recording(), short.end_states)
    next((begun := Simulation(SPEC, range(3), earlier)).chunks())
    saved = {name: values.copy() for name, values in begun.snapshot().items()}
    probing()
    resumed = Simulation(SPEC, range(3), earlier if stored == "shorter run" else None)
    if stored == "checkpoint":
        resumed.restore(saved)
    recording = resumed.recording()
    assert (recording.layout, recording.channels.keys()) == (plain.layout, plain.channels.keys())
    assert not any("temperature" in name for name in resumed.snapshot())


def test_shards_with_and_without_a_channel_are_analysed_together(tmp_path, plain, probing):
    probing()
    old, new = tmp_path / "old.npz", tmp_path / "new.npz"
    without = {name: values for name, values in plain.channels.items() if "p_M" not in name}
    stored = replace(plain, layout=plain.layout.limited_to(without), channels=without)
    write_shard(old, stored, Header.of(SPEC, range(3, 6)))
    write_shard(new, Simulation(SPEC, range(3)).recording(), Header.of(SPEC, range(3)))
    ensemble = Ensemble.open([new, old])
    assert (ensemble.layout.observables, ensemble.layout.probes) == (("J_av", "p_L", "p_R"), ())
    with pytest.raises(NessflowError, match="lack fine/p_M"):
        ensemble.samples("fine/p_M")


def test_the_means_of_probes_reach_the_tables_with_errors(tmp_path, probing):
    """Between walls, ⟨q²⟩ = T i (N + 1 - i) / (N + 1) at the i-th site of a harmonic chain."""
    probing(
        [Probe("profile/q2", lambda now: now.q**2), Probe("blocks/p2", lambda n: n.p[:, 3] ** 2)]
    )
    study = Study(tmp_path, {"cases": [{"T_L": 2, "T_R": 2}]})
    tables = estimate_statistics(study.steady_state()[0], study.settings("estimate_statistics"))
    profile, (mean,), i = tables["profile"], tables["probes"].itertuples(), np.arange(1, 9)
    assert_agrees(Estimate(profile["q2"], profile["q2_err"]), 2 * i * (9 - i) / 9, precision=0.3)
    assert_agrees(Estimate(mean.value, mean.err), 2, precision=0.1)
