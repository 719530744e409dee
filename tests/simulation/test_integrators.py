"""The compiled loop against a naive one, and its order of convergence."""

import numpy as np
import pytest

from chains import ensemble, late, run
from nessflow.errors import NessflowError
from nessflow.estimators.resampling import Estimate
from nessflow.exact.chain import HarmonicChain
from nessflow.simulation.runner import random_stream
from nessflow.simulation.simd.random import draw_normals
from nessflow.stages.case import CaseData
from nessflow.stages.dt_bias import estimate_dt_bias
from oracles import assert_agrees

pytestmark = pytest.mark.simulation

LENNARD_JONES = {"kind": "lennard_jones"}


def naive(integrator, walls, dt, steps, samples, sites=6, rounding=float):
    """Lennard-Jones sites at spacing 1.1, baths 1 and 3, γ = 0.7: the channels of replica 0."""
    baths, friction, ends = np.array([1.0, 3.0]), 0.7, [0, -1]
    stream = random_stream(1, baths, sites, 0)
    q, p = 1.1 * np.arange(1, sites + 1), stream.normal(0, np.sqrt(2), sites)

    def tensions(q):
        r = np.diff([0, *q, 1.1 * (sites + 1)]).astype(rounding).astype(float)
        return 9.6 * (r**-7 - r**-13) * [walls, *np.ones(sites - 1), walls]

    def bath(time, normals):
        decay = np.exp(-friction * time)
        p[ends] = decay * p[ends] + np.sqrt(baths * (1 - decay**2)) * normals

    rows, squares, fluxes = [], [], []
    drawn = np.ones((1, 2, 1024), np.float32)  # test_lanes.py holds these to NumPy's
    draw_normals(stream.bit_generator.state["state"]["state"][None], drawn, samples * (steps + 1))
    for normals in np.split(drawn[0].T[: samples * (steps + 1)].astype(float), samples):
        for step in range(steps):
            p[:] = p.astype(rounding)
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
        rows.append((np.mean(p[1:-1] * tensions(q)[2:-1]), p[0], p[sites // 2], p[-1]))
        squares.append(p**2)
        fluxes.append(p * np.append(tensions(q)[1:-1], tensions(q)[-2]))
    names = ("fine/J_av", "fine/p_L", "fine/p_M", "fine/p_R")
    profiles = {"profile/p2": squares, "profile/flux": fluxes}
    return dict(zip(names, np.transpose(rows), strict=True)) | {
        name: np.reshape(values, (10, -1, sites)).mean(axis=1) for name, values in profiles.items()
    }


def assert_follows(recording, expected):
    """Samples are stored in single precision."""
    for name, values in expected.items():
        assert recording.channels[name][0] == pytest.approx(values, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("integrator", ["splitting", "euler_maruyama"])
@pytest.mark.parametrize("boundary", ["free", "fixed"])
def test_follows_a_naive_loop(integrator, boundary):
    """Collisions magnify rounding, so mixed precision is held to what that does to the loop."""
    system = {"sites": 6, "spacing": 1.1, "friction": 0.7, "boundary": boundary}
    times = {"dt": 0.001, "sample_every": 0.005, "duration": 0.5, "integrator": integrator}
    double, mixed = (
        run(LENNARD_JONES, (1, 3), replicas=1, precision=precision, **system, **times)
        for precision in ("double", "mixed")
    )
    expected, rounded = (
        naive(integrator, boundary == "fixed", 0.001, 5, 100, rounding=kind)
        for kind in (float, np.float32)
    )
    assert_follows(double, expected)
    for name, values in expected.items():
        gaps = (np.abs(other - values).max() for other in (mixed.channels[name][0], rounded[name]))
        assert next(gaps) < 10 * next(gaps)


@pytest.mark.parametrize("boundary", ["free", "fixed"])
@pytest.mark.parametrize(
    ("sites", "alone"), [(3, False), (17, True), (129, True), (129, False), (1039, False)]
)
def test_a_chain_in_pieces_follows_a_naive_loop(sites, alone, boundary):
    system = {"sites": sites, "spacing": 1.1, "friction": 0.7, "boundary": boundary}
    times = {"dt": 0.001, "sample_every": 0.005, "duration": 0.5, "precision": "double"}
    recording = run(LENNARD_JONES, (1, 3), replicas=3, alone=alone, **system, **times)
    assert_follows(recording, naive("splitting", boundary == "fixed", 0.001, 5, 100, sites))


@pytest.mark.parametrize("name", ["J_av", "p_L", "p_M", "p_R"])
@pytest.mark.parametrize("sites", [8, 35])
def test_drift_and_noise_add_up_to_the_change(name, sites):
    dt, chain = 1e-4, {"sites": sites, "alone": True}
    channels = run(LENNARD_JONES, (1, 3), dt=dt, duration=0.1, replicas=2, **chain).channels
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


def test_the_run_at_half_the_step_measures_the_bias():
    """At dt = 0.2, for the spread of J_av, against the exact one."""
    options = {"sites": 3, "sample_every": 0.8, "duration": 100_000, "replicas": 128}
    full, half = (
        ensemble({"kind": "harmonic"}, (1, 5), dt=dt, seed=seed, **options)
        for seed, dt in enumerate((0.2, 0.1))
    )
    case = CaseData(full.within(range(5, 625)), stationary=True)
    table = estimate_dt_bias(case, half)["dt_bias"].set_index(["observable", "quantity"])
    row, chain = table.loc["J_av", "std"], HarmonicChain(3, 1, 5)
    exact = np.sqrt(chain.system.correlation(chain.observables["J_av"], np.zeros(1))[0])
    assert_agrees(Estimate(row.bias, row.bias_err), row.at_dt - exact, precision=row.bias / 8)
    assert row.significant
