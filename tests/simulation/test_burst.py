"""The burst of close samples after a run: what it records, and what the theorem makes of it."""

import numpy as np
import pytest

from chains import chain_spec, ensemble
from nessflow.exact.chain import HarmonicChain
from nessflow.simulation import runner
from nessflow.simulation.burst import BURST, burst_schedule
from nessflow.simulation.runner import Simulation
from nessflow.stages.case import CaseData
from nessflow.stages.settings import TheoremSettings
from nessflow.stages.theorem import measure_theorem
from nessflow.storage.ensemble import Ensemble
from nessflow.storage.shards import Header, write_checkpoint, write_shard
from oracles import assert_agrees, column
from released_caches import to_simulate
from studies import Study

pytestmark = pytest.mark.simulation

HARMONIC, LENNARD_JONES = {"kind": "harmonic"}, {"kind": "lennard_jones"}
COARSE = {"dt": 0.05, "sample_every": 1, "duration": 20_000}
SPEC = chain_spec(HARMONIC, (1, 5), fine=500, **COARSE)


def without_burst(spec, replicas):
    """As a release up to 0.2.0 would run it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(runner, "burst_schedule", lambda _: None)
        return Simulation(spec, replicas)


@pytest.mark.parametrize("T", [0.2, 5])
def test_the_interval_follows_the_hardest_collision(T):
    times = {"dt": 0.0001, "sample_every": 0.02, "duration": 2000}
    s = 1 + np.sqrt(1 + (5 * T - 0.025) / 0.8)  # r⁻⁶ where V = 0.8 (s² - 2s) has risen by 5 T
    frequency = np.sqrt(2 * 0.8 * (156 * s**2 - 84 * s) * s ** (1 / 3))
    burst = burst_schedule(chain_spec(LENNARD_JONES, (0.1, T), spacing=2, **times))
    assert burst.sample_time == pytest.approx(0.2 / frequency, rel=0.15)
    assert burst_schedule(chain_spec(HARMONIC, (0.1, T), **times)) is None


def test_the_run_is_as_without_it_and_it_goes_on_from_the_run_s_last_state():
    plain, whole = without_burst(SPEC, range(16)).recording(), Simulation(SPEC, range(16))
    channels = whole.recording().channels
    for name, values in plain.channels.items():
        np.testing.assert_array_equal(channels[name], values)
    before, after = (
        {kind: channels[f"{prefix}{kind}/p_M"][:, at] for kind in ("fine", "drift")}
        for prefix, at in (("", -1), (BURST, 0))
    )
    change = whole.burst.schedule.sample_time * (before["drift"] + after["drift"]) / 2
    np.testing.assert_allclose(after["fine"] - before["fine"], change, atol=0.003)
    assert np.abs(change).max() > 0.1


def test_a_checkpoint_within_it_resumes_to_the_same_numbers():
    first, second = (Simulation(SPEC, range(20)) for _ in range(2))
    first.burst.batch.chunk = second.burst.batch.chunk = 160
    next(_ for _ in first.chunks() if first.finished and first.sample > SPEC.schedule.samples)
    second.restore(first.snapshot())
    assert second.progress < 1
    expected = first.recording().channels
    for name, values in second.recording().channels.items():
        np.testing.assert_array_equal(values, expected[name])


@pytest.mark.parametrize("finished", [0, 16])
def test_a_checkpoint_without_one_gets_it_only_if_all_its_replicas_can(finished):
    old, new = without_burst(SPEC, range(20)), Simulation(SPEC, range(20))
    next(_ for _ in old.chunks() if old.finished == finished and old.sample)
    new.restore(old.snapshot())
    recording = new.recording()
    assert bool(recording.layout.burst) == (not finished)
    np.testing.assert_array_equal(
        recording.channels["fine/J_av"], old.recording().channels["fine/J_av"]
    )


@pytest.mark.parametrize("stored", ["shard", "checkpoint"])
def test_stored_runs_without_one_are_used_and_not_mistaken_for_new_ones(tmp_path, stored):
    changes = {f"run.{key}": value for key, value in COARSE.items()}
    changes |= {"run.replicas": 20, "analysis": {"fit_lag": 8, "green_kubo_at": []}}
    fresh = Study(tmp_path, changes)
    shard = (job := fresh.job("simulate")).settings
    old = without_burst(shard.spec, shard.replicas)
    if stored == "shard":
        write_shard(job.output, old.recording(), shard.header)
    else:
        next(_ for _ in old.chunks() if old.finished)
        write_checkpoint(tmp_path / "checkpoints" / f"{job.key}.zip", old.snapshot(), shard.header)
    later = Study(tmp_path, changes)
    assert [bool(j.settings.checkpoint) for j in to_simulate(later.plan)] == [True] * (
        stored != "shard"
    )
    assert later.job("measure_theorem").key != fresh.job("measure_theorem").key


def test_the_burst_resolves_the_exact_kernel_that_the_run_cannot():
    options = COARSE | {"duration": 100_000, "fine": 4000}
    case = CaseData(ensemble(HARMONIC, (1, 5), replicas=32, **options), True)
    tables = measure_theorem(case, TheoremSettings(60))
    verdicts = tables["fdt_verdict"].set_index("observable")["verdict"]
    assert [*verdicts[:4]] == ["classical", "generalized", "classical", "generalized"]
    flux = tables["fdt"].query("observable == 'J_av'")
    assert flux["lag"].is_monotonic_increasing
    assert [*flux.iloc[[0, -1]][["lag", "resolution"]].to_numpy().ravel()] == [0, 0.1, 60, 1]
    chain, first = HarmonicChain(8, 1, 5), flux[:20]
    exact = chain.system.theorem(chain.observables["J_av"], first["lag"].to_numpy()).kernel
    assert_agrees(column(first, "kernel"), exact, precision=0.03 * np.abs(exact).max())


def test_a_verdict_that_needs_a_missing_burst_says_how_to_get_it(tmp_path):
    paths = [tmp_path / "new.npz", tmp_path / "old.npz"]
    for path, make, replicas in zip(
        paths, (Simulation, without_burst), (range(8), range(8, 16)), strict=True
    ):
        write_shard(path, make(SPEC, replicas).recording(), Header.of(SPEC, replicas))

    def reason(ensemble):
        table = measure_theorem(CaseData(ensemble, True), TheoremSettings(6))["fdt_verdict"]
        return table["reason"][0]

    assert "recorded no burst" in reason(Ensemble.open(paths))
    early = Ensemble.open(paths[:1]).within(range(SPEC.schedule.blocks - 1))
    assert "end analysis.window there" not in reason(Ensemble.open(paths[:1]))
    assert "end analysis.window there" in reason(early)
