"""Choose the lags of an imported series, in rows: from the user's settings, or from the data.

`fit_lag` is the longest lag at which the memory kernel is fitted, and `max_lag` the longest at
which the correlation is measured.
"""

import math

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.estimators.correlation import memory_length
from nessflow.notes import Note, NoteKind
from nessflow.simulation.schedule import records_per_replica

FEWEST = 8  # rows in any lag or duration
MOST = {"fit_lag": 10_000, "max_lag": 30_000, "path_duration": 2_000_000}
LONGEST_CHOSEN_FIT = 1500
TAIL = 3  # the default ratio of max_lag to fit_lag


def in_rows(key: str, time: float, dt: float, most: int) -> int:
    """Convert a lag or a duration to a number of rows, and refuse one that is out of range.

    `key` names the setting in `MOST`, and `most` is what the data allow.
    """
    if not FEWEST <= (rows := round(time / dt)) <= (most := min(most, MOST[key])):
        raise NessflowError(
            f"`{key}` = {time:g} is {rows} rows of {dt:g}. Keep it between {FEWEST * dt:g} and "
            f"{most * dt:g}."
        )
    return rows


def choose_lags(
    values: Array, dt: float, fit_lag: float | None = None, max_lag: float | None = None
) -> tuple[int, int, list[Note]]:
    """Convert `fit_lag` and `max_lag` to rows, and choose any that the user left out.

    By default `fit_lag` is about 1.5 times the lag at which C(t) has faded, and `max_lag` is `TAIL`
    times `fit_lag`. Both are limited by the length of the series. Also returns a note if neither
    was given and C(t) has not faded by `fit_lag`.
    """
    longest, notes = values.shape[1] // records_per_replica(len(values)) - 1, []
    last = in_rows("max_lag", max_lag, dt, longest) if max_lag else None
    if fit_lag:
        fit = in_rows("fit_lag", fit_lag, dt, last or longest)
    else:
        most = max(FEWEST, min(LONGEST_CHOSEN_FIT, (last or longest) // 2))
        fit = min(most, max(FEWEST, _rounded_up(1.5 * (memory := memory_length(values, most)))))
        if memory == most and not last:
            notes.append(
                Note(
                    NoteKind.KERNEL_TRUNCATED,
                    f"C(t) has not faded by fit_lag = {fit * dt:g}, so the kernel lacks its tail: "
                    + ("raise fit_lag" if most == LONGEST_CHOSEN_FIT else "take a longer series"),
                )
            )
    return fit, last or max(fit, min(TAIL * fit, MOST["max_lag"], (longest + 1) // 2)), notes


def _rounded_up(rows: float) -> int:
    """Round up to one or two significant digits."""
    grain = 10 ** int(math.log10(rows / 3 + 1))
    return int(grain * math.ceil(rows / grain))
