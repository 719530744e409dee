"""Fit a particle in a double well with a known friction kernel, beside GLEqPy.

U = 3 (x² - 1)², m = k_B T = 1 and Γ = A exp(-2t), for 20,000 units of time. GLEqPy inverts the
Volterra equation for given correlations. It gets central differences and the force of a smoothed
histogram, and its kernel is summed up to t = 4.

Usage: python benchmarks/mean_force.py [trials]
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from gleqpy.memory.time import calc_memory_midpt
from scipy import ndimage, signal

import nessflow
from nessflow.arrays import Array
from nessflow.coordinate.passage import passage_time
from nessflow.coordinate.splines import Domain

sys.path.append(str(Path(__file__).parents[1] / "tests" / "support"))
from coordinates import particle

DURATION = 20_000
CASES = {"strong": (10, 0.05), "weak": (1, 0.05), "strong, coarse": (10, 0.2)}  # A and dt


def peer(x: Array, dt: float) -> dict[str, float]:
    counts, edges = np.histogram(x, 200)
    places, lags = (edges[1:] + edges[:-1]) / 2, round(4 / dt)
    U = -np.log(ndimage.gaussian_filter1d(counts.astype(float), 2))
    velocity, acceleration = (x[2:] - x[:-2]) / (2 * dt), np.diff(x, 2) / dt**2
    force = -np.interp(x[1:-1], places, np.gradient(U, places)) * velocity.var()
    own, rest = (
        signal.correlate(later, velocity)[len(velocity) - 1 :][: lags + 1] / len(velocity)
        for later in (velocity, acceleration - force)
    )
    wells = (U[places < 0].min() + U[places > 0].min()) / 2
    friction = calc_memory_midpt(own, rest, dt).sum() * dt
    return {"barrier": U[abs(places) < 0.5].max() - wells, "mass": 1 / own[0], "friction": friction}


def trial(x: Array, dt: float, truth: dict[str, float]) -> list[dict[str, object]]:
    start, theirs = time.perf_counter(), peer(x, dt)
    middle, fit = time.perf_counter(), nessflow.kernel(x, dt=dt, model="mean_force")
    seconds = {"nessflow": time.perf_counter() - middle, "GLEqPy": middle - start}
    passage = nessflow.surrogate(x, dt=dt, duration=100, model="mean_force").passage
    assert passage is not None
    ours = {
        "barrier": fit.barriers[["barrier", "barrier_err"]].to_numpy(),
        "mass": [(fit.mass, fit.mass_err)],
        "friction": [(fit.friction, fit.friction_err)],
        "passage": passage.query("source == 'surrogate'")[["time", "time_err"]].to_numpy(),
    }
    rows: list[dict[str, object]] = []
    for name, estimates in ours.items():  # a barrier and a passage have two directions
        values, errs = np.transpose(estimates)
        row = {"quantity": name, "miss": values.mean() / truth[name] - 1}
        row["covered"] = np.mean(np.abs(values - truth[name]) < 1.96 * errs)
        row["GLEqPy's miss"] = theirs.get(name, np.nan) / truth[name] - 1
        rows.append(row | {"time over GLEqPy's": seconds["nessflow"] / seconds["GLEqPy"]})
    return rows


def rms(misses: Array) -> float:
    return float(np.sqrt(np.mean(np.square(misses))))


if __name__ == "__main__":
    warnings.simplefilter("ignore", nessflow.NessflowWarning)
    random, trials = np.random.default_rng(1), int(sys.argv[1]) if sys.argv[1:] else 12
    for case, (strength, dt) in CASES.items():
        long = particle(random, round(100 * DURATION / dt), dt, strength)[:1]
        passage = np.mean([passage_time(long, x, -x, Domain(-3, 3))[0].value for x in (-1, 1)]) * dt
        truth = {"barrier": 3, "mass": 1, "friction": strength / 2, "passage": passage}
        paths = (particle(random, round(DURATION / dt), dt, strength)[0] for _ in range(trials))
        table = pd.DataFrame([row for x in paths for row in trial(x, dt, truth)])
        how = {"miss": [rms, "mean", "min", "max"], "covered": "mean", "GLEqPy's miss": rms}
        summary = table.groupby("quantity").agg(how | {"time over GLEqPy's": "median"})
        print(
            f"{case}: the passage takes {passage:.1f}\n{summary.round(3).to_string()}\n", flush=True
        )
