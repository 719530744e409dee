"""The compiled loop against a naive one, and its order of convergence."""

import numpy as np
import pytest

from chains import late, run
from nessflow.errors import NessflowError
from nessflow.estimators.resampling import Estimate
from nessflow.exact.chain import HarmonicChain
from nessflow.simulation.chain import random_stream
from nessflow.stages.case import Case
from nessflow.stages.dt_bias import estimate_dt_bias
from nessflow.storage.ensemble import Ensemble
from nessflow.storage.recording import write_shard
from oracles import assert_agrees

LENNARD_JONES = {"kind": "lennard_jones"}


def naive(integrator, walls, dt, steps, samples):
    """Six Lennard-Jones sites at spacing 1.1, baths 1 and 3, γ = 0.7: (J_av, p_L, p_M, p_R)."""
    baths, friction, ends = np.array([1.0, 3.0]), 0.7, [0, -1]
    stream = random_stream(1, baths, 0)
    q, p = 1.1 * np.arange(1, 7), stream.normal(0, np.sqrt(2), 6)

    def tensions(q):
        r = np.diff([0, *q, 7.7])
        return 9.6 * (r**-7 - r**-13) * [walls, 1, 1, 1, 1, 1, walls]

    def bath(time, normals):
        decay = np.exp(-friction * time)
        p[ends] = decay * p[ends] + np.sqrt(baths * (1 - decay**2)) * normals

    rows = []
    for _ in range(samples):
        normals = stream.standard_normal((steps + 1, 2))
        for step in range(steps):
            if integrator == "euler_maruyama":
                change = dt * np.diff(tensions(q))
                change[ends] += np.sqrt(2 * friction * baths * dt) * normals[step]
                change[ends] -= friction * dt * p[ends]
                q, p = q + dt * p, p + change
            else:  # two half steps of the bath that meet are one whole step
                bath(dt if step else dt / 2, normals[step])
                p += dt / 2 * np.diff(tensions(q))
                q = q + dt * p
                p += dt / 2 * np.diff(tensions(q))
        if integrator == "splitting":
            bath(dt / 2, normals[steps])
        rows.append((np.mean(p[1:-1] * tensions(q)[2:-1]), p[0], p[3], p[-1]))
    return np.array(rows).T


@pytest.mark.parametrize("integrator", ["splitting", "euler_maruyama"])
@pytest.mark.parametrize("boundary", ["free", "fixed"])
@pytest.mark.parametrize(("precision", "tolerance"), [("double", 1e-6), ("mixed", 1e-4)])
def test_follows_a_naive_loop(integrator, boundary, precision, tolerance):
    """Samples are stored in single precision; in mixed, 500 steps of rounding add to that."""
    system = {"sites": 6, "spacing": 1.1, "friction": 0.7, "boundary": boundary}
    times = {"dt": 0.001, "sample_every": 0.005, "duration": 0.5, "precision": precision}
    recording = run(LENNARD_JONES, (1, 3), replicas=1, integrator=integrator, **system, **times)
    expected = naive(integrator, boundary == "fixed", 0.001, 5, 100)
    for name, series in zip(("J_av", "p_L", "p_M", "p_R"), expected, strict=True):
        assert recording.channels[f"fine/{name}"][0] == pytest.approx(
            series, rel=tolerance, abs=tolerance
        )


@pytest.mark.parametrize("name", ["J_av", "p_L", "p_M", "p_R"])
def test_drift_and_noise_add_up_to_the_change(name):
    dt = 1e-4
    channels = run(LENNARD_JONES, (1, 3), dt=dt, duration=0.1, replicas=2).channels
    u, drift = channels[f"fine/{name}"], channels[f"drift/{name}"]
    noise = channels.get(f"noise/{name}", 0 * u)
    predicted = np.cumsum(dt * (drift[:, 1:] + drift[:, :-1]) / 2 + noise[:, 1:], axis=1)
    change = u[:, 1:] - u[:, :1]
    assert np.abs(predicted - change).max() < 1e-3 * np.abs(change).max()


@pytest.mark.parametrize(("integrator", "order"), [("splitting", 2), ("euler_maruyama", 1)])
def test_order_of_the_trajectories(integrator, order):
    """With next to no friction, runs at different dt follow one trajectory."""
    options = {"friction": 1e-30, "integrator": integrator, "sample_every": 0.02, "duration": 0.4}
    options["precision"] = "double"  # the differences are as small as single's rounding
    coarse, middle, fine = (
        run(LENNARD_JONES, (0.3, 0.3), dt=dt, replicas=8, **options).channels["fine/p_M"]
        for dt in (0.002, 0.001, 0.0005)
    )
    measured = np.log2(np.linalg.norm(coarse - middle) / np.linalg.norm(middle - fine))
    assert measured == pytest.approx(order, abs=0.1)


def test_the_bias_of_the_steady_state_is_of_second_order():
    """The variance of J_av = p_1 (q_2 - q_1), with baths, against Gibbs."""

    def bias(dt):
        options = {"sites": 3, "sample_every": 0.8, "duration": 100_000, "replicas": 128}
        powers = run({"kind": "harmonic"}, (1, 1), dt=dt, **options).channels["powers/J_av"]
        return late(powers[..., 1]).jackknife(lambda square: square - exact)

    covariance = HarmonicChain(3, 1, 1).system.covariance
    exact = covariance[4, 4] * (covariance[1, 1] + covariance[2, 2] - 2 * covariance[1, 2])
    coarse, fine = bias(0.4), bias(0.2)
    order = np.log2(coarse.value / fine.value)
    err = np.hypot(coarse.err / coarse.value, fine.err / fine.value) / np.log(2)
    assert_agrees(Estimate(order, err), 2, precision=0.15)


def test_mixed_precision_adds_no_heat_of_its_own():
    """An isolated chain over 2e6 steps, which are so short that rounding outweighs dt²."""
    options = {"friction": 1e-30, "dt": 1e-4, "sample_every": 0.02, "duration": 200, "sites": 32}
    energy = run(LENNARD_JONES, (3, 3), spacing=2, replicas=8, **options).channels["blocks/energy"]
    assert np.abs(energy[:, -1] - energy[:, 0]).max() < 1e-4 * 32 * 3


def test_mixed_and_double_precision_give_the_same_flux():
    options = {"dt": 0.002, "sample_every": 0.02, "duration": 1500, "replicas": 128, "spacing": 2}
    mixed, double = (
        late(
            run(LENNARD_JONES, (1, 5), precision=p, **options).channels["blocks/heat_R"]
        ).jackknife()
        for p in ("mixed", "double")
    )
    gap = Estimate(mixed.value - double.value, np.hypot(mixed.err, double.err))
    assert_agrees(gap, 0, precision=0.01)


def test_a_replica_depends_on_the_seed_the_case_and_its_index_alone():
    def paths(baths=(1, 3), **options):
        return run(LENNARD_JONES, baths, dt=0.002, duration=1, **options).channels["noise/p_L"]

    all_of_them = paths(replicas=12)
    assert np.array_equal(paths(replicas=range(5, 11)), all_of_them[5:11])
    assert len(np.unique(all_of_them[:, 0])) == 12
    assert not np.isin(paths(replicas=12, seed=2)[:, 0], all_of_them[:, 0]).any()
    assert not np.isin(paths((1, 4), replicas=12)[:, 0], all_of_them[:, 0]).any()


@pytest.mark.parametrize(("potential", "dt"), [(LENNARD_JONES, 0.05), ({"kind": "harmonic"}, 1.2)])
def test_a_blow_up_names_dt(potential, dt):
    with pytest.raises(NessflowError, match=rf"blew up .* dt = {dt}\. Lower run\.dt"):
        run(potential, (5, 9), dt=dt, duration=500, replicas=8)


def test_the_run_at_half_the_step_measures_the_bias(tmp_path):
    """At dt = 0.2, for the spread of J_av, against the exact one."""
    shards = {}
    for seed, dt in enumerate((0.2, 0.1)):
        options = {"sites": 3, "sample_every": 0.8, "duration": 100_000, "replicas": 128}
        recording = run({"kind": "harmonic"}, (1, 5), dt=dt, seed=seed, **options)
        given = {"T_L": 1, "T_R": 5, "integrator": "splitting", "replicas": [0, 128]}
        write_shard(tmp_path / f"{dt}.npz", recording, given)
        shards[dt] = Ensemble.open([tmp_path / f"{dt}.npz"])
    case = Case(shards[0.2].within(range(5, 625)), stationary=True)
    table = estimate_dt_bias(case, shards[0.1])["dt_bias"].set_index(["observable", "quantity"])
    row, chain = table.loc["J_av", "std"], HarmonicChain(3, 1, 5)
    exact = np.sqrt(chain.system.variance(chain.observables["J_av"]))
    assert_agrees(Estimate(row.bias, row.bias_err), row.at_dt - exact, precision=row.bias / 8)
    assert row.significant
