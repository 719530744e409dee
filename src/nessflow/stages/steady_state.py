"""Stage 2: choose or judge the window."""

import numpy as np
import pandas as pd

from nessflow.estimators.resampling import Groups
from nessflow.estimators.stationarity import History, objections, steady_window
from nessflow.stages.case import Case, stack, with_errors
from nessflow.storage.ensemble import Ensemble
from nessflow.storage.tables import Tables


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
    verdict = {
        "stationary": not failed,
        "window_start": schedule.time(window.start),
        "window_end": schedule.time(window.stop),
        "reason": "; ".join(failed) or "no drift, and both baths balance the bulk flux",
        "note": "",
    }
    times = np.arange(1, schedule.blocks + 1) * schedule.block_time
    monitors = stack(
        {"monitor": name, "time": times} | with_errors(value=Groups.of(series).jackknife())
        for name, series in history.monitors.items()
    )
    tables = {"steady_state": pd.DataFrame([verdict]), "history": monitors}
    return Case(ensemble.within(window), not failed), tables
