"""Stage 2: choose or judge the window."""

import math

import numpy as np
import pandas as pd

from nessflow.estimators.correlation import correlation_time
from nessflow.estimators.resampling import ENOUGH_RECORDS, Groups, pieces_per_replica
from nessflow.estimators.stationarity import History, objections, steady_window
from nessflow.stages.case import Case, stack, with_errors
from nessflow.storage.ensemble import Ensemble
from nessflow.storage.tables import Tables

PIECE_LENGTH = 10  # correlation times


def detect_steady_state(ensemble: Ensemble, window: range | None) -> tuple[Case, Tables]:
    layout, schedule = ensemble.layout, ensemble.layout.schedule
    history = History(
        monitors={name: ensemble.blocks(f"blocks/{name}") for name in layout.monitors},
        flux=ensemble.blocks(f"powers/{layout.flux}")[..., 0],
        heat_left=ensemble.blocks("blocks/heat_L"),
        heat_right=ensemble.blocks("blocks/heat_R"),
        energy_error=ensemble.blocks("blocks/energy_error"),
        apart=ensemble.blocks("blocks/apart"),
        block_time=schedule.block_time,
    )
    window = window or steady_window(history)
    failed = objections(history, window)
    if schedule.time(window.stop) < (crossing := _crossing_time(ensemble)):
        failed.append(f"the window ends before sound can cross the chain, at t = {crossing:.2g}")
    verdict = {
        "stationary": not failed,
        "window_start": schedule.time(window.start),
        "window_end": schedule.time(window.stop),
        "reason": "; ".join(failed) or "no drift, and both baths balance the bulk flux",
        "note": "" if failed else _short_pieces(history, ensemble.within(window)),
    }
    times = np.arange(1, schedule.blocks + 1) * schedule.block_time
    monitors = stack(
        {"monitor": name, "time": times} | with_errors(value=Groups.of(series).jackknife())
        for name, series in history.monitors.items()
    )
    tables = {"steady_state": pd.DataFrame([verdict]), "history": monitors}
    return Case(ensemble.within(window), not failed), tables


def _crossing_time(ensemble: Ensemble) -> float:
    """At the earliest. A long chain drifts too slowly for a test on few replicas to notice.

    In sites per unit time, the speed of sound is at most the root of ⟨V''⟩ = ⟨F²⟩ / 2⟨p²⟩.
    """
    force, p = (ensemble.samples(f"{kind}/p_M")[:ENOUGH_RECORDS] for kind in ("drift", "fine"))
    sites = ensemble.profile("profile/p")[0].shape[-1]
    return sites * math.sqrt(2 * p.var() / force.var()) if force.any() else math.inf


def _short_pieces(history: History, ensemble: Ensemble) -> str:
    """A warning if replicas are cut into pieces, and those of the fine stretch are too short."""
    window, fine = ensemble.window, len(ensemble.fine_blocks)
    pieces = pieces_per_replica(len(history.flux), len(window))
    if pieces == 1:
        return ""
    watched = (series[:, window.start : window.stop] for series in history.watched.values())
    needed = pieces * PIECE_LENGTH * max(map(correlation_time, watched))
    if fine >= needed:
        return ""
    key = "run.fine_duration" if len(window) >= needed else "run.duration and run.fine_duration"
    return (
        "errors may be too small, as there are few replicas and the system forgets slowly: take "
        f"8 replicas, or make {key} at least {math.ceil(needed / fine)} times as long"
    )
