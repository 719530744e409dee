"""The stage that takes a correlation function from another program to a transport coefficient."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd

from nessflow.errors import NessflowError
from nessflow.estimators.plateau import running_integral
from nessflow.estimators.resampling import Groups
from nessflow.estimators.steadiness import Steadiness
from nessflow.labels import SeriesUnits
from nessflow.notes import Note, Notes
from nessflow.series.coefficient.conversion import Conversion
from nessflow.series.coefficient.prefactor import find_conversion
from nessflow.series.coefficient.quantities import QUANTITIES
from nessflow.series.coefficient.shown_units import shown_units
from nessflow.series.coefficient.sizes import implausible
from nessflow.series.direct.gpumd import ONLY_POTENTIAL
from nessflow.series.facts import Origin
from nessflow.series.finished import Correlations, read_correlate, read_hac
from nessflow.series.kinds import FileKind, beside
from nessflow.series.parsing.source import check_digests
from nessflow.series.request import Coefficient, QuantityName, Request
from nessflow.stages.plateau import RunningIntegrals, plateau_tables, shown_lags, too_coarse
from nessflow.stages.settings import ReadSettings
from nessflow.storage.tables import Tables

SHEAR = re.compile(r"(?i)(?<![a-z])[ps]_?(xy|xz|yz)")
EVERY_ROW = range(2**62)
NOT_SHOWN = "the run is steady, and what was correlated has the mean 0"
LONGER_LAGS = "correlate over more lags. If a column's mean is not zero, subtract it first"


def integrate_finished(files: Sequence[Path], settings: ReadSettings) -> Tables:
    """Give the tables of `plateau_tables`, with `finished_correlation` and `steady_state`."""
    each, request = _read(files, settings.kinds, settings.request), settings.request
    check_digests(files, settings.sha256)
    origins = [origin for own in each for origin in own.origins]
    conversion, notes = _conversion(each, request)
    if conversion:
        assumed = "; ".join(filter(None, [conversion.assumed, NOT_SHOWN]))
        conversion = replace(conversion, assumed=assumed)
    prefactors = conversion.prefactors if conversion else [settings.prefactor] * len(origins)
    curves, prefactor = _pooled(each, prefactors), float(np.mean(prefactors))
    found, tables = plateau_tables(curves, conversion, prefactor, notes, LONGER_LAGS)
    C, shown = curves.C.mean(axis=0), shown_lags(len(curves.lags))
    if each[0].running is None:
        more = too_coarse(curves, found, "sample more often")
        if conversion:
            more += implausible(conversion, found.estimate.value, C[0], curves.lags[1])
        tables["integral"]["note"] = [Notes([*more, *tables["integral"]["note"].item()])]
    tables["finished_correlation"] = pd.DataFrame(
        {"lag": curves.lags, "normalised": C / C[0]}
    ).iloc[shown]
    tables["steady_state"] = _steady_state(each, curves, shown_units(origins, request, conversion))
    return {name: table.assign(stationary=True) for name, table in tables.items()}


def _pooled(each: Sequence[Correlations], prefactors: Sequence[float]) -> RunningIntegrals:
    """Weigh the files by the lengths of their runs, up to the last lag that all have."""
    first, size = each[0], min(len(own.lags) for own in each)
    names, lags = [origin.name for origin in first.origins], first.lags[:size]
    if any(len(e.origins) != len(names) or not np.allclose(e.lags[:size], lags) for e in each):
        raise NessflowError("the files differ in their lags or columns. Analyse each on its own.")
    duration, wholes, parts, weights = sum(own.duration for own in each), [], [], []
    for own, factor in zip(each, np.reshape(prefactors, (len(each), -1, 1)), strict=True):
        running = running_integral(own.lags, own.parts) if own.running is None else own.running
        wholes.append(factor * own.whole[:, :size])
        parts.append(factor * running[..., :size])
        weights.append(own.weights * (own.duration / own.weights.sum() if duration > 0 else 1))
    C = np.average(wholes, axis=0, weights=[*map(np.sum, weights)])
    records = Groups(np.concatenate(parts), np.concatenate(weights))
    whole, kind = (
        (running_integral(lags, C), "blocks") if first.running is None else (records.mean, "runs")
    )
    what = f"{len(records.weights)} {kind}" + f" of {len(each)} files" * (len(each) > 1)
    return RunningIntegrals(lags, names, C, whole, records, duration, what)


def _steady_state(
    each: Sequence[Correlations], curves: RunningIntegrals, units: SeriesUnits
) -> pd.DataFrame:
    source = (
        f"From {'each' if len(each) > 1 else 'the'} file: the correlation of "
        f"{', '.join(curves.columns)}, at {len(curves.lags)} lags up to {curves.lags[-1]:.6g}"
    )
    row = {
        "stationary": True,
        "window_start": math.nan,
        "window_end": math.nan,
        "reason": "a correlation function cannot show whether its run was steady",
        "note": Notes(note for own in each for note in own.notes),
        "verdict": Steadiness.STATIONARY.value,
        "source": f"{source} {units.time}".strip(),
        "time_unit": units.time,
        "unit": units.value,
    }
    return pd.DataFrame([row])


def _read(files: Sequence[Path], kinds: Sequence[FileKind], request: Request) -> list[Correlations]:
    def of(*wanted: FileKind) -> list[Path]:
        return [file for file, kind in zip(files, kinds, strict=True) if kind in wanted]

    logs, own = of(FileKind.LOG, FileKind.TABLE), of(FileKind.LAMMPS_CORRELATE)
    if len(logs) not in (0, 1, len(own)) or (of(FileKind.GPUMD_HAC) and (own or logs)):
        raise NessflowError(
            "name correlation functions of one program, and a log for each or for none."
        )
    found = [read_correlate(path, log, request) for path, log in zip(own, cycle(logs or [None]))]
    return found + [
        read_hac(path, beside(path, FileKind.GPUMD_RUN, files, kinds), request)
        for path in of(FileKind.GPUMD_HAC)
    ]


def _conversion(
    each: Sequence[Correlations], request: Request
) -> tuple[Conversion | None, list[Note]]:
    """Settle the claims. Where a log shows what the columns are, that also names the quantity."""
    origins, given = [origin for own in each for origin in own.origins], request.transport
    if each[0].running is not None:
        if request.quantity not in (None, "conductivity"):
            raise NessflowError("GPUMD's hac.out gives the conductivity. Set `quantity` to that.")
        convention = "κ is the running one of GPUMD, with the parts in and out of the plane added"
        assumed = f"the sample fills the box; {ONLY_POTENTIAL}; the run is at equilibrium"
        T = (given and given.temperature) or float(origins[0].facts.temperature)
        state = 1e-12, T, math.nan, math.nan, False, True, False, ""
        return Conversion(
            "conductivity", "gpumd", "W/m/K", [1.0] * len(origins), convention, assumed, *state
        ), []
    if not request.quantity and (name := _shown_quantity(origins, has_units=bool(given))):
        given = replace(given, quantity=name) if given else Coefficient(name)
    return find_conversion(origins, EVERY_ROW, given, is_projected=False) if given else (None, [])


def _shown_quantity(origins: Sequence[Origin], *, has_units: bool) -> QuantityName | None:
    """Go by what a log shows. If some coefficient is wanted, a name such as pxy does too."""
    for name in get_args(QuantityName) if origins[0].definition.is_traced else ():
        if origins[0].definition.observable is QUANTITIES[name].observable:
            return name
    is_shear = all(SHEAR.search(origin.name) for origin in origins)
    return "viscosity" if has_units and is_shear else None
