"""The lags of an imported series, in rows: those that the user gave, or else by the data."""

import math

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.estimators.correlation import memory_length
from nessflow.schedule import records_per_replica

FEWEST = 8
MOST = {"fit_lag": 10_000, "max_lag": 30_000, "path_duration": 2_000_000}
LONGEST_CHOSEN_FIT = 1500
TAIL = 3  # max_lag over fit_lag


def in_rows(key: str, time: float, dt: float, most: int) -> int:
    if not FEWEST <= (rows := round(time / dt)) <= (most := min(most, MOST[key])):
        raise NessflowError(
            f"`{key}` = {time:g} is {rows} rows of {dt:g}. Keep it between {FEWEST * dt:g} and "
            f"{most * dt:g}."
        )
    return rows


def choose_lags(
    values: Array, dt: float, fit_lag: float | None = None, max_lag: float | None = None
) -> tuple[int, int, list[str]]:
    """fit_lag, max_lag and notes, for (replicas, rows)."""
    longest, notes = values.shape[1] // records_per_replica(len(values)) - 1, []
    last = in_rows("max_lag", max_lag, dt, longest) if max_lag else None
    if fit_lag:
        fit = in_rows("fit_lag", fit_lag, dt, last or longest)
    else:
        most = max(FEWEST, min(LONGEST_CHOSEN_FIT, (last or longest) // 2))
        fit = min(most, max(FEWEST, _rounded_up(1.5 * (memory := memory_length(values, most)))))
        if memory == most and not last:
            notes.append(
                f"C(t) has not faded by fit_lag = {fit * dt:g}, so the kernel lacks its tail: "
                + ("raise fit_lag" if most == LONGEST_CHOSEN_FIT else "take a longer series")
            )
    return fit, last or max(fit, min(TAIL * fit, MOST["max_lag"], (longest + 1) // 2)), notes


def _rounded_up(rows: float) -> int:
    """To one or two digits."""
    grain = 10 ** int(math.log10(rows / 3 + 1))
    return int(grain * math.ceil(rows / grain))
