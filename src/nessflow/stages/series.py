"""Stages 1 and 2 for an imported series: record it as a simulator would, and judge its window."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from nessflow.arrays import Array
from nessflow.schedule import Schedule
from nessflow.series.columns import Request
from nessflow.series.lags import MOST, choose_lags, in_rows
from nessflow.series.read import TimeSeries, read_files
from nessflow.series.steady import Verdict, judge
from nessflow.stages.case import verdict_member
from nessflow.storage import archive
from nessflow.storage.recording import Layout, Recording, shard_members
from nessflow.storage.tables import as_members

OBSERVABLE = "u"
FEWEST_BLOCKS = 20_000  # unless there are fewer rows
HISTORY_POINTS = 1000


@dataclass(frozen=True)
class Imported:
    series: TimeSeries
    verdict: Verdict
    lags: dict[str, Any]
    notes: list[str]

    @classmethod
    def of(
        cls,
        series: TimeSeries,
        *,
        window: Sequence[float] | None = None,
        fit_lag: float | None = None,
        max_lag: float | None = None,
        path_duration: float | None = None,
    ) -> Self:
        verdict, dt = judge(series.values, series.dt, window), series.dt
        steady = verdict.steady(series.values)
        fit, last, notes = choose_lags(steady[:, : _usable(steady.shape[1])], dt, fit_lag, max_lag)
        lags = {"fit_lag": fit, "max_lag": last}
        if path_duration:
            key = "path_duration"
            lags["path_samples"] = 1 + in_rows(key, path_duration, dt, MOST[key])
        notes = notes if verdict.stationary else []
        return cls(series, verdict, lags, [*series.notes, *verdict.notes, *notes])

    @classmethod
    def read(cls, files: Sequence[Path], given: Mapping[str, Any]) -> Self:
        """From the parameters of its job."""
        series = read_files(files, Request(**given["request"]), given["units"])
        return cls.of(series, **given["analysis"])

    @property
    def steady(self) -> Array:
        """The window, less the replicas' levels."""
        return self.verdict.steady(self.series.values)

    def save(self, path: Path, parameters: Mapping[str, Any]) -> None:
        """One file that serves as the shard and as its steady state."""
        recording, window = self._recording()
        parameters = {**parameters, "replicas": [0, len(self.series.values)]}
        tables = {"steady_state": self._steady_state(), "history": self._history()}
        archive.write(
            path,
            shard_members(recording, parameters)
            | as_members(tables, parameters)
            | verdict_member(window, self.verdict.stationary, **self.lags),
        )

    def _recording(self) -> tuple[Recording, range]:
        rows, levels = self.verdict.rows, self.verdict.levels
        size = _block_size(len(rows))
        values = self.series.values[:, rows.start % size :]
        blocks = (rows.stop - rows.start % size) // size
        centred = values[:, : blocks * size] - levels[:, None]
        powers = [
            np.stack([np.mean(row.reshape(blocks, size) ** n, axis=1) for n in (1, 2, 3, 4)], 1)
            for row in centred
        ]
        centred += levels.mean()
        channels = {
            "fine": centred,
            "powers": np.array(powers),
            "origin": np.repeat(levels[:, None], blocks, axis=1),
        }
        schedule = Schedule(self.series.dt, 1, size, blocks, blocks, blocks)
        layout = Layout(schedule, (OBSERVABLE,), flux=None, monitors=(), size=1)
        named = {f"{kind}/{OBSERVABLE}": channel for kind, channel in channels.items()}
        return Recording(layout, named), range(rows.start // size, blocks)

    def _steady_state(self) -> pd.DataFrame:
        verdict, dt = self.verdict, self.series.dt
        start, end = (float(f"{verdict.rows[index] * dt:.12g}") for index in (0, -1))
        row: dict[str, Any] = {"stationary": verdict.stationary}
        row |= {"window_start": start, "window_end": end}
        row |= {"reason": verdict.reason, "note": "; ".join(self.notes), "dt": dt}
        row |= dict(zip(("replicas", "rows"), self.series.values.shape, strict=True))
        return pd.DataFrame([row | {key: self.lags[key] * dt for key in ("fit_lag", "max_lag")}])

    def _history(self) -> pd.DataFrame:
        """Of all replicas together, over stretches of rows."""
        values = self.series.values
        starts = np.arange(0, values.shape[1], 1 + values.shape[1] // HISTORY_POINTS)
        counts = np.diff(starts, append=values.shape[1])

        def each(reduction: np.ufunc) -> Array:
            return reduction.reduce(reduction.reduceat(values, starts, axis=1))

        return pd.DataFrame(
            {
                "time": (starts + (counts - 1) / 2) * self.series.dt,
                "value": each(np.add) / (counts * len(values)),
                "lowest": each(np.minimum),
                "highest": each(np.maximum),
            }
        )


def _block_size(rows: int) -> int:
    return max(1, rows // FEWEST_BLOCKS)


def _usable(rows: int) -> int:
    return rows - rows % _block_size(rows)
