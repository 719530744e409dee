"""Check the arguments of the public functions, and pass their notes on as warnings."""

import json
import math
import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nessflow.arrays import Array
from nessflow.errors import NessflowError, NessflowWarning
from nessflow.notes import Note, NoteKind
from nessflow.series.copies import without_copies
from nessflow.series.read import TimeSeries
from nessflow.series.timeline import FEWEST_ROWS
from nessflow.stages.series import Imported
from nessflow.stages.settings import SeriesTimes


def imported(
    values: ArrayLike,
    dt: float,
    times: SeriesTimes | None = None,
    velocity: ArrayLike | None = None,
) -> Imported:
    """Check a user's array, test all of it for stationarity, choose its lags, and warn.

    Parameters
    ----------
    values
        The series, of shape (samples,) or (replicas, samples).
    dt
        The time between samples.
    times
        The lags that the user gave. Its window is ignored.
    velocity
        That of a coordinate, of the same shape.

    Returns
    -------
    Imported
        The series, without any replica that repeats another.
    """
    times = times or SeriesTimes()
    check_positive(dt=dt or 0, fit_lag=times.fit_lag, max_lag=times.max_lag, period=times.period)
    array = _as_replicas("values", values)
    labels = [f"replica {index}" for index in range(len(array))]
    series, kept = without_copies(TimeSeries(array, dt, ()), labels)
    data = Imported.of(series, replace(times, window=(0, (array.shape[1] - 1) * dt)))
    if velocity is not None:
        if (speeds := _as_replicas("velocity", velocity)).shape != array.shape:
            raise NessflowError("`velocity` and `values` differ in shape. Give one for each value.")
        data = replace(data, velocity=speeds[kept])
    notes = [
        n for n in data.notes if not times.is_coordinate or n.kind is not NoteKind.KERNEL_TRUNCATED
    ]
    unsteady = Note(
        NoteKind.NOT_STATIONARY, f"it is {data.verdict.steadiness}: {data.verdict.reason}"
    )
    warn(notes if data.verdict.stationary else [unsteady, *notes], depth=4)
    return data


def _as_replicas(name: str, values: ArrayLike) -> Array:
    try:
        array = np.atleast_2d(np.asarray(values))
    except ValueError as error:
        raise NessflowError(f"The replicas in `{name}` differ in length. Cut them.") from error
    if array.dtype.kind not in "fiu" or array.ndim > 2 or array.shape[1] < FEWEST_ROWS:
        raise NessflowError(
            f"`{name}` holds {array.dtype} of shape {np.shape(values)}. Give real numbers of shape "
            f"(samples,) or (replicas, samples), with {FEWEST_ROWS} samples or more."
        )
    if len(bad := np.argwhere(~np.isfinite(array) | np.ma.getmask(values))):
        raise NessflowError(
            f"`{name}` is masked, NaN or infinite at sample {bad[0, 1]}. Cut it there."
        )
    return array.astype(float, copy=False)


def check_model(model: str, velocity: ArrayLike | None, period: float | None) -> bool:
    """Refuse an unknown model, and options that it has no use for.

    Parameters
    ----------
    model, velocity, period
        As the user gave them.

    Returns
    -------
    bool
        Whether the model treats the series as a coordinate.
    """
    if model not in ("mori", "mean_force"):
        raise NessflowError(f"`model` is {model!r}. Choose mori or mean_force.")
    if model == "mori" and (velocity is not None or period is not None):
        raise NessflowError(
            "`velocity` and `period` are for a coordinate. Set `model` to mean_force."
        )
    return model == "mean_force"


def check_positive(**numbers: float | None) -> None:
    """Refuse an argument that is neither None nor a finite number above 0.

    Parameters
    ----------
    **numbers
        The arguments, by name.
    """
    for name, number in numbers.items():
        if number is not None and not (isinstance(number, Real) and 0 < float(number) < math.inf):
            raise NessflowError(f"`{name}` is {number!r}. Give a number above 0.")


def warn(notes: Iterable[Note], depth: int = 3) -> None:
    """Issue each note as a warning.

    Parameters
    ----------
    notes
        In order.
    depth
        How many calls up the user's own is, at which the warning should point.
    """
    for note in notes:
        warnings.warn(note, NessflowWarning, stacklevel=depth)


def as_config_data(given: Any, name: str) -> dict[str, Any]:
    """Copy a dictionary with only the types that a config file has.

    Parameters
    ----------
    given
        It may also hold NumPy's numbers and arrays, ranges and paths.
    name
        What a message calls it.

    Returns
    -------
    dict
        The copy.
    """

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic | range):
            return np.asarray(value).tolist()
        if isinstance(value, Mapping | os.PathLike):
            return dict(value) if isinstance(value, Mapping) else os.fspath(value)
        raise TypeError(f"{value!r:.60} is no number, text, list or dictionary")

    if not isinstance(given, Mapping):
        raise NessflowError(f"{name} is {given!r:.60}. Give a dictionary of config keys.")
    try:
        return dict(json.loads(json.dumps(given, default=plain)))
    except (TypeError, ValueError, RecursionError) as error:
        raise NessflowError(f"{name} cannot be used: {error}. Correct it.") from error
