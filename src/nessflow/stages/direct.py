"""The stage that takes other programs' direct runs to a conductivity or a viscosity."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from nessflow.arrays import Array
from nessflow.estimators.gradient import mean_of_blocks, transient_blocks
from nessflow.estimators.resampling import SIGNIFICANT, UNKNOWN, Estimate
from nessflow.estimators.steadiness import Steadiness
from nessflow.notes import Note, Notes
from nessflow.series.coefficient.sizes import unusual
from nessflow.series.direct.branches import density
from nessflow.series.direct.files import read_direct_runs
from nessflow.series.direct.run import DirectRun, HomogeneousRun
from nessflow.series.meaning.units import REDUCED, STYLES
from nessflow.series.parsing.source import check_digests, naming
from nessflow.stages.columns import with_errors
from nessflow.stages.direct_checks import CLEAR, DRIFT, doubts, steadiness
from nessflow.stages.direct_fit import DirectFit, Slope, window_of
from nessflow.stages.direct_runs import across_runs
from nessflow.stages.settings import ReadSettings
from nessflow.storage.tables import Tables

# The units of the coefficient, the flux, the gradient and a conductance, by quantity and dimension.
UNITS = {
    ("conductivity", 3): ("W/m/K", "W/m²", "K/m", "W/m²/K"),
    ("conductivity", 2): ("W/K", "W/m", "K/m", "W/m/K"),
    ("viscosity", 3): ("Pa s", "Pa", "1/s", "Pa s/m"),
    ("viscosity", 2): ("Pa s m", "Pa m", "1/s", "Pa s"),
}
JUMP_COLUMNS = ["place", "position", "jump", "jump_err", "conductance", "conductance_err"]
JUMP_COLUMNS += ["unit", "conductance_unit"]


@dataclass(frozen=True)
class Scales:
    """The sizes of a run's units in SI, or 1 for reduced units."""

    length: float
    profile: float  # of a temperature or a velocity
    flux: float
    names: Sequence[str]  # as in `UNITS`

    @property
    def gradient(self) -> float:
        """That of the profile's slope."""
        return self.profile / self.length

    @classmethod
    def of(cls, run: DirectRun) -> "Scales":
        """Find them from the run's system of units."""
        style, is_heat = STYLES[run.units], run.quantity == "conductivity"
        flux = style.energy.size / style.length.size ** (run.dimensions - 1)
        flux /= style.time.size if is_heat else style.length.size
        names = ["lj units"] * 4 if run.units == REDUCED else UNITS[run.quantity, run.dimensions]
        return cls(style.length.size, 1 if is_heat else style.velocity.size, flux, names)


def analyse_direct_runs(files: Sequence[Path], settings: ReadSettings) -> Tables:
    """Give the tables `direct`, `jumps`, `lengths` and `steady_state`, and those of the figure."""
    runs, each = read_direct_runs(files, settings.kinds, settings.request), []
    check_digests(files, settings.sha256)
    window = settings.analysis.window
    for path, run in runs:
        with naming(path):
            each.append(
                _of_profile(run, window)
                if isinstance(run, DirectRun)
                else _of_homogeneous(run, window)
            )
    return across_runs(each)


def _of_profile(run: DirectRun, window: Sequence[float] | None) -> Tables:
    fit, scales, style = DirectFit.of(run, window), Scales.of(run), STYLES[run.units]
    times, (blocks, bins) = run.profile.edges - run.profile.edges[0], run.profile.values.shape
    source = (
        f"A direct run by {run.method}: {blocks} block(s) of {bins} bins along {run.axis}, each "
        f"{times[1]:.6g} {style.time.name} long"
    )
    kelvin = "ε/k_B" if run.units == REDUCED else "K"
    units = style.time.name, style.velocity.name if run.quantity == "viscosity" else kelvin
    steady = _steady_state(*steadiness(fit), times, fit.window, source, *units, style.length.name)
    gradients = fit.gradients(fit.slopes[0].lines, run.profile.values) * scales.gradient
    return {
        "direct": pd.DataFrame(_of_slope(fit, slope, scales) for slope in fit.slopes),
        "jumps": pd.DataFrame([*_jumps(fit, scales)], columns=JUMP_COLUMNS),
        "steady_state": steady,
        "direct_profile": _profile(fit),
        "direct_history": pd.DataFrame({"time": times[1:], "value": gradients}),
    }


def _of_slope(fit: DirectFit, slope: Slope, scales: Scales) -> dict[str, Any]:
    run, lines, value = fit.run, slope.lines, slope.value * (scales.flux / scales.gradient)
    notes = [*doubts(fit, slope)]
    notes += unusual(run.quantity, run.units, value.value) if run.dimensions == 3 else []
    flux, gradient = slope.flux * scales.flux, slope.gradient * scales.gradient
    row = _result(run.quantity, value, scales.names, flux, gradient)
    row["layer"] = 0 if len(fit.slopes) == 1 else 1 + [s is slope for s in fit.slopes].index(True)
    row |= {"start": _wrapped(run, lines[0].x[0]), "end": _wrapped(run, lines[-1].x[-1])}
    row |= {"temperature": fit.temperature(lines), "length": fit.length * scales.length}
    row["density"] = np.mean([density(run, s.bins) for s in lines]) / scales.length**run.dimensions
    row["error_from"] = slope.error_from
    return row | _claims(run, notes, [*_convention(fit)], [*_assumed(fit)])


def _result(
    quantity: str, value: Estimate, units: Sequence[str], flux: Estimate, gradient: Estimate
) -> dict[str, Any]:
    row = {"quantity": quantity, "value": value.value, "value_err": value.err, "unit": units[0]}
    row |= with_errors(flux=flux, gradient=gradient)
    return row | {"flux_unit": units[1], "gradient_unit": units[2]}


def _claims(
    run: DirectRun | HomogeneousRun, notes: list[Note], sentences: list[str], assumed: list[str]
) -> dict[str, Any]:
    return {
        "convention": ". ".join([*sentences, *(text for c in run.claims for text in c.remarks)]),
        "assumed": "; ".join([*(text for c in run.claims for text in c.assumptions), *assumed]),
        "note": Notes([*(note for claim in run.claims for note in claim.doubts), *notes]),
    }


def _convention(fit: DirectFit) -> Iterator[str]:
    run, ways = fit.run, len(fit.branches)
    symbol, what, driving = (
        ("κ", "T", "power") if run.quantity == "conductivity" else ("η", "v", "force")
    )
    slope, unit = (
        f"|d{what}/d{run.axis}|",
        STYLES[run.units].length.name + "²" * (run.dimensions == 3),
    )
    if run.stress:
        yield f"{symbol} = stress / {slope}, in {run.units} units"
    elif ways > 1:
        yield f"{symbol} = {driving} / ({ways} A {slope}), since it splits over {ways} ways"
    else:
        yield f"{symbol} = {driving} / (A {slope})"
    if not run.stress:
        yield f"Here the units are {run.units}, and A = {run.area:.5g} {unit}"
    used = sum(len(layer) for own in fit.layers for layer in own)
    yield f"Lines are fitted to {used} of the {len(run.profile.positions)} bins"


def _assumed(fit: DirectFit) -> Iterator[str]:
    if len(fit.powers(fit.edges)) == 1:
        yield "the sink takes out what the source puts in"
    if len(fit.values) == 1:
        yield "the profile is steady during its only block"


def _wrapped(run: DirectRun, x: float) -> float:
    low = run.profile.positions[0] - run.profile.widths[0] / 2
    is_beyond = run.period and x > low + run.period * (1 + 1e-9)
    return float(x - run.period if is_beyond else x)


def _jumps(fit: DirectFit, scales: Scales) -> Iterator[dict[str, Any]]:
    """A jump that is not clear of its error gives no conductance, which might be infinite."""
    is_heat = fit.run.quantity == "conductivity"
    unit = "lj units" if fit.run.units == REDUCED else "K" if is_heat else "m/s"
    for jump in fit.jumps:
        size, conductance = jump.size * scales.profile, UNKNOWN
        if size.value > SIGNIFICANT * size.err:
            share = math.hypot(size.err / size.value, fit.flux.err / fit.flux.value)
            conductance = Estimate(1, share) * (fit.flux.value * scales.flux / size.value)
        row = {"place": jump.place, "position": _wrapped(fit.run, jump.position)}
        row |= with_errors(jump=size, conductance=conductance)
        yield row | {"unit": unit, "conductance_unit": scales.names[3]}


def _profile(fit: DirectFit) -> pd.DataFrame:
    profile, mean = fit.run.profile, fit.values.mean(axis=0)
    parts = np.array_split(fit.values, min(len(fit.values), 16))
    err = np.std([part.mean(axis=0) for part in parts], axis=0) / np.sqrt(len(parts) - 1 or np.nan)
    columns = {"position": profile.positions} | with_errors(value=Estimate(mean, err))
    table = pd.DataFrame(columns).assign(fit=np.nan, line=0, reservoir=0)
    for index, line in enumerate((line for own in fit.layers for line in own), 1):
        table.loc[line.bins, "fit"], table.loc[line.bins, "line"] = line.at(line.x, mean), index
    for each in fit.run.reservoirs:
        table.loc[table["position"].between(each.low, each.high), "reservoir"] = each.sign
    return table[profile.counts > 0]


def _steady_state(
    verdict: Steadiness, reason: str, times: Array, window: range, source: str, *units: str
) -> pd.DataFrame:
    """The `units` are those of the times, of the profile and of its positions."""
    start, end = (float(f"{times[index]:.12g}") for index in (window.start, window.stop))
    row: dict[str, Any] = {"stationary": verdict is Steadiness.STATIONARY}
    row |= {"window_start": start, "window_end": end, "reason": reason, "note": Notes()}
    row |= {"verdict": verdict.value, "source": source}
    return pd.DataFrame([row | dict(zip(("time_unit", "unit", "length_unit"), units, strict=True))])


def _of_homogeneous(run: HomogeneousRun, window: Sequence[float] | None) -> Tables:
    count = len(run.values)
    rows = window_of(run.edges, window) if window else range(transient_blocks(run.values), count)
    steady = run.values[rows.start : rows.stop]
    value, (first, second) = mean_of_blocks(steady), map(mean_of_blocks, np.array_split(steady, 2))
    change, verdict, reason = second.value - first.value, Steadiness.STATIONARY, "κ does not drift"
    if abs(change) > max(DRIFT * abs(value.value), CLEAR * math.hypot(first.err, second.err)):
        verdict = Steadiness.NOT_STATIONARY
        reason = (
            f"κ goes from {first.value:.4g} to {second.value:.4g} W/m/K: lower the driving force, "
            "or let the run go on"
        )
    sentence = (
        f"κ is the mean of the rows along {run.axis}, with the parts in and out of the plane added"
    )
    row = _result("conductivity", value, UNITS["conductivity", 3], UNKNOWN, UNKNOWN)
    row |= {"layer": 0, "start": math.nan, "end": math.nan, "temperature": run.temperature}
    row |= {"length": math.nan, "density": math.nan, "error_from": f"{len(steady)} blocks"}
    source = f"A run by GPUMD's homogeneous method: {count} rows"
    units = run.time_unit, "W/m/K", ""
    return {
        "direct": pd.DataFrame([row | _claims(run, [], [sentence], [])]),
        "jumps": pd.DataFrame(columns=JUMP_COLUMNS),
        "steady_state": _steady_state(verdict, reason, run.edges, rows, source, *units),
        "direct_profile": pd.DataFrame(columns=["position", "value", "err"], dtype=float),
        "direct_history": pd.DataFrame({"time": run.edges[1:], "value": run.values}),
    }
