"""Tables of the heat's cumulants and of the fluctuation theorem, for a run and for its surrogates.

The heat is Q(t) = ∫₀ᵗ J_av ds. It differs from the heat that enters the left bath by a part of the
system's energy, which does not grow with t, so the two have the same cumulant rates.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from nessflow.arrays import Array
from nessflow.estimators.heat import (
    Growth,
    HeatRecord,
    growth,
    long_time_limit,
    symmetry_function,
    symmetry_slope,
)
from nessflow.estimators.profile_checks import relaxation_time
from nessflow.estimators.resampling import SIGNIFICANT, UNKNOWN, Estimate
from nessflow.estimators.streams import ArrayOrStream, block_means
from nessflow.notes import Note, NoteKind, Notes
from nessflow.stages.case import CaseData, aliased_integral, moments_of
from nessflow.stages.columns import with_errors
from nessflow.stages.outcome import Outcome
from nessflow.storage.ensemble import Ensemble
from nessflow.storage.tables import Tables

MOST_STEPS, MOST_VALUES = 4096, 500_000  # single samples are summed until a row and all are fewer
LARGEST_SLOPE_ERROR = 0.1  # relative; with a larger one the theorem stays open
NEGLIGIBLE = 0.01  # a relative gap below this is put down to the time step and the finite t
# From this ratio of the temperatures on, exp(λQ) can outgrow the Boltzmann tail of the energy that
# the system holds at the ends of an interval. The theorem then need not hold for Q itself.
WIDEST_RATIO = 3
CLOSER = "bring the temperatures closer"
GROWTH_COLUMNS = ("interval", "second", "second_err", "third", "third_err")

STILL_GROWING = Note(
    NoteKind.TOO_SHORT,
    "the run is too short to see the cumulants of the heat grow linearly: raise run.duration",
)
ALIASED = Note(
    NoteKind.COARSE_SAMPLING,
    "the flux changes between samples, so the variance of the heat may be too high: lower "
    "run.sample_every",
)


def heat_statistics(case: CaseData) -> Tables:
    """Estimate how fast the first three cumulants of the heat grow, and test the theorem.

    The tables are `cumulants` and `fluctuation_theorem`. For the figure, `heat_growth` has the
    rates at each interval, and `heat_symmetry` has ln [P(Q)/P(-Q)].
    """
    ladder, mean = [*_ladder(case.ensemble)], moments_of(case.ensemble, "J_av").mean
    rates, slope, notes = Estimate(*np.full((2, 2), np.nan)), UNKNOWN, [STILL_GROWING]
    interval = tested_at = np.nan
    heat, ratio, expected = np.zeros(0), Estimate(*np.zeros((2, 0))), _expected_slope(case)
    if ladder:
        limit = long_time_limit(ladder, _memory(case.ensemble))
        rates, interval = limit.rates, limit.chosen.time
        notes = [] if limit.has_settled else [STILL_GROWING]
        if 2 * aliased_integral(case) > rates.err[0]:
            notes.append(ALIASED)
        if expected > 0:
            slope, rung = limit.symmetry_slope(expected)
            slope, tested_at = slope * _direction(case), rung.time
            heat, ratio = symmetry_function(rung.record, 2 * rung.length)
    cumulants = [{"order": 1} | with_errors(rate=mean) | {"interval": np.nan, "note": Notes()}]
    cumulants += [
        {"order": 2 + i} | with_errors(rate=rates[i]) | {"interval": interval, "note": Notes(notes)}
        for i in range(2)
    ]
    verdict, reason = _verdict(case, slope, expected, notes)
    theorem = with_errors(slope=slope) | {"expected": expected, "interval": tested_at}
    rows = [_row(rung) for rung in ladder]
    return {
        "cumulants": pd.DataFrame(cumulants),
        "fluctuation_theorem": pd.DataFrame(
            [theorem | {"verdict": verdict.value, "reason": reason}]
        ),
        "heat_growth": pd.DataFrame(rows, columns=GROWTH_COLUMNS, dtype=float),
        "heat_symmetry": pd.DataFrame({"heat": heat} | with_errors(value=ratio * _direction(case))),
    }


def surrogate_heat(
    case: CaseData, surrogates: Mapping[str, tuple[Array, Array]], max_lag: int
) -> pd.DataFrame:
    """Compare the growth of the heat's cumulants in each surrogate with that in the held-out data.

    All are measured between the same two times, since a surrogate's paths are short. `surrogates`
    has each model's paths and their mirror images, and `max_lag` is the later time.
    """
    held_out, size = case.ensemble.held_out, max(1, max_lag // 8)
    means, span = _mean_fluxes(held_out.merged)
    samples = held_out.samples(f"fine/{held_out.layout.flux}")
    records = {"held_out": _summed(samples, size, case.step, len(samples), means, span)}
    for name, both in surrogates.items():
        paths = np.vstack(both)
        records[name] = _summed(paths, size, case.step, len(both[0]), paths.mean(), np.inf)
    length = max(1, min(4, *(record.longest // 2 for record in records.values())))
    rungs = {name: growth(record, length) for name, record in records.items()}
    rows = (
        {"model": name} | _row(rung) | with_errors(slope=_slope(case, rung))
        for name, rung in rungs.items()
    )
    table = pd.DataFrame(rows).assign(expected=_expected_slope(case))
    is_symmetric = table["third_err"] < 1e-9 * table["second"].abs() ** 1.5  # a Gaussian's mirror
    table.loc[is_symmetric, ["third", "third_err"]] = 0.0
    gaps = [
        (table[name] - table[name][0]).abs()
        / np.hypot(table[f"{name}_err"], table[f"{name}_err"][0])
        for name in ("second", "third", "slope")
    ]
    return table.assign(largest_gap=pd.concat(gaps, axis=1).max(axis=1))


def _ladder(ensemble: Ensemble) -> Iterator[Growth]:
    """Single samples give the short intervals, and the blocks of the whole window the long ones."""
    flux, schedule, groups = ensemble.layout.flux, ensemble.layout.schedule, ensemble.independent
    (means, span), samples = _mean_fluxes(ensemble.merged), ensemble.samples(f"fine/{flux}")
    size = 1 + max(samples.shape[1] // MOST_STEPS, samples.size // MOST_VALUES)
    fine = _summed(samples, min(size, samples.shape[1]), schedule.sample_time, groups, means, span)
    yield from (growth(fine, n) for n in fine.lengths() if n * size < schedule.samples_per_block)
    blocks = _summed(
        ensemble.blocks(f"powers/{flux}")[..., 0], 1, schedule.block_time, groups, means, span
    )
    yield from (growth(blocks, n) for n in blocks.lengths())


def _memory(ensemble: Ensemble) -> float:
    return ensemble.layout.schedule.block_time * relaxation_time(ensemble.blocks("blocks/energy"))


def _mean_fluxes(merged: Ensemble) -> tuple[Array, float]:
    """The mean flux, or that of each realisation of disorder, and the time that it spans."""
    blocks = merged.blocks(f"powers/{merged.layout.flux}")[..., 0]
    time = merged.layout.schedule.block_time * (merged.replicas // merged.independent)
    if merged.has_disorder:
        return blocks.mean(axis=1), time * blocks.shape[1]
    return blocks.mean(), time * blocks.size


def _summed(
    flux: ArrayOrStream, size: int, step: float, groups: int, means: Array, span: float
) -> HeatRecord:
    heat = block_means(flux, size) * size * step
    return HeatRecord(heat, size * step, groups, np.resize(means, len(heat)), span)


def _row(rung: Growth) -> dict[str, Any]:
    return {"interval": rung.time} | with_errors(second=rung.rates[0], third=rung.rates[1])


def _direction(case: CaseData) -> int:
    """The theorem counts heat from hot to cold as positive, and J_av from right to left."""
    return 1 if case.spec.T_R >= case.spec.T_L else -1


def _slope(case: CaseData, rung: Growth) -> Estimate:
    return symmetry_slope(rung) * _direction(case) if _expected_slope(case) > 0 else UNKNOWN


def _expected_slope(case: CaseData) -> float:
    """1/T_cold - 1/T_hot, or NaN on a graph whose baths have more than two temperatures."""
    T_L, T_R = case.spec.temperatures
    return abs(1 / T_L - 1 / T_R) if case.system.has_two_temperatures else np.nan


def _verdict(
    case: CaseData, slope: Estimate, expected: float, doubts: list[Note]
) -> tuple[Outcome, str]:
    if case.system.is_forced:
        return Outcome.OPEN, "a torque drives the heat too, which this theorem leaves out"
    if not expected > 0:
        return Outcome.OPEN, "it takes exactly two different temperatures to test this"
    if not case.stationary:
        return Outcome.OPEN, "it takes a run with a steady state to test this"
    if STILL_GROWING in doubts:
        return Outcome.OPEN, str(STILL_GROWING)
    if np.isnan(slope.err):
        return Outcome.OPEN, f"heat too rarely flows from cold to hot: {CLOSER}"
    if slope.err > LARGEST_SLOPE_ERROR * expected:
        return Outcome.OPEN, "the error is too large to tell: raise run.replicas or run.duration"
    if abs(slope.value - expected) > max(SIGNIFICANT * slope.err, NEGLIGIBLE * expected):
        if max(case.spec.temperatures) >= WIDEST_RATIO * min(case.spec.temperatures):
            return Outcome.OPEN, f"the system's own energy then dominates the reversals: {CLOSER}"
        cure = "the theorem is exact, so lower run.dt or raise run.duration"
        return (Outcome.OPEN, str(doubts[0])) if doubts else (Outcome.FAILS, cure)
    return Outcome.HOLDS, f"the slope is within {SIGNIFICANT} standard errors of the theorem's"
