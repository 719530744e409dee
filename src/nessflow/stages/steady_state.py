"""The stage that chooses the window of time to analyse, and tests it for stationarity."""

import math

import numpy as np
import pandas as pd

from nessflow.estimators.correlation import correlation_time
from nessflow.estimators.resampling import ENOUGH_RECORDS, PIECE_LENGTH, Groups, pieces_per_replica
from nessflow.estimators.stationarity import History, Transport, failed_checks, steady_window
from nessflow.notes import Note, NoteKind, Notes
from nessflow.stages.case import CaseData
from nessflow.stages.columns import stack, with_errors
from nessflow.stages.settings import (
    WindowSettings,
)
from nessflow.storage.ensemble import Ensemble
from nessflow.storage.tables import Tables


def detect_steady_state(ensemble: Ensemble, settings: WindowSettings) -> tuple[CaseData, Tables]:
    """Find where the transient ends, and test whether the run is stationary from there on.

    A run that fails the tests is only marked, and is analysed all the same. docs/estimators.md
    lists the tests.

    Parameters
    ----------
    ensemble
        All replicas of a simulated case, over the whole run.
    settings
        If it gives a window, that one is tested and no other is sought.

    Returns
    -------
    case
        The replicas within the window, and whether they are stationary.
    tables
        `steady_state`, with the window and the reason for the verdict, and `history`, with the mean
        of each monitor in each block of the run.
    """
    schedule, history = ensemble.layout.schedule, _history(ensemble)
    window = range(*settings.window) if settings.window else steady_window(history)
    failed = failed_checks(history, window)
    if schedule.time(window.stop) < (crossing := _crossing_time(ensemble)):
        failed.append(f"the window ends before sound can cross the chain, at t = {crossing:.2g}")
    balance = "both baths balance the bulk flux" if history.transport else "the baths' temperature"
    verdict = {
        "stationary": not failed,
        "window_start": schedule.time(window.start),
        "window_end": schedule.time(window.stop),
        "reason": "; ".join(failed) or f"no drift, and {balance}",
        "note": Notes.of([None if failed else _short_pieces(history, ensemble.within(window))]),
    }
    times = np.arange(1, schedule.blocks + 1) * schedule.block_time
    monitors = stack(
        {"monitor": name, "time": times} | with_errors(value=Groups.of(series).jackknife())
        for name, series in history.monitors.items()
    )
    tables = {"steady_state": pd.DataFrame([verdict]), "history": monitors}
    return CaseData(ensemble.within(window), not failed), tables


def _history(ensemble: Ensemble) -> History:
    layout, time = ensemble.layout, ensemble.layout.schedule.block_time
    monitors = {name: ensemble.blocks(f"blocks/{name}") for name in layout.monitors}
    if not layout.flux:
        return History(monitors, time, temperature=ensemble.spec.T_L)
    balance = (
        ensemble.blocks(f"blocks/{n}") for n in ("heat_L", "heat_R", "energy_error", "apart")
    )
    return History(
        monitors, time, Transport(ensemble.blocks(f"powers/{layout.flux}")[..., 0], *balance)
    )


def _crossing_time(ensemble: Ensemble) -> float:
    """Estimate the least time that sound needs to cross the chain, or 0 if there is no p_M.

    A window that ends earlier cannot be stationary, though a long chain drifts too slowly for a
    test on few replicas to notice. In sites per unit time, the speed of sound is at most the square
    root of ⟨V''⟩ = ⟨F²⟩ / 2⟨p²⟩.
    """
    if "p_M" not in ensemble.layout.observables:
        return 0.0
    force, p = (ensemble.samples(f"{kind}/p_M")[:ENOUGH_RECORDS] for kind in ("drift", "fine"))
    sites = ensemble.layout.reach or ensemble.profile("profile/p")[0].shape[-1]
    return sites * math.sqrt(2 * p.var() / force.var()) if force.any() else math.inf


def _short_pieces(history: History, ensemble: Ensemble) -> Note | None:
    """Warn if the errors rest on pieces of replicas that are too short to be independent.

    With few replicas, each is cut into pieces for the jackknife. Those of the fine period are the
    shortest, so they are the ones compared with the correlation time.
    """
    window, fine = ensemble.window, len(ensemble.fine_blocks)
    pieces = pieces_per_replica(history.shape[0], len(window))
    if pieces == 1:
        return None
    watched = (series[:, window.start : window.stop] for series in history.watched.values())
    needed = pieces * PIECE_LENGTH * max(map(correlation_time, watched))
    if fine >= needed:
        return None
    key = "run.fine_duration" if len(window) >= needed else "run.duration and run.fine_duration"
    return Note(
        NoteKind.TOO_SHORT,
        "errors may be too small, as there are few replicas and the system forgets slowly: take "
        f"8 replicas, or make {key} at least {math.ceil(needed / fine)} times as long",
    )
