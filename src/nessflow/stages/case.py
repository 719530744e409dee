"""A simulated case with the verdict on its window: what every later stage starts from."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from nessflow.arrays import Array
from nessflow.estimators.moments import Moments, moments
from nessflow.estimators.resampling import Estimate, Groups
from nessflow.storage import archive
from nessflow.storage.ensemble import Ensemble
from nessflow.storage.recording import read_parameters
from nessflow.storage.tables import Tables, as_members


@dataclass(frozen=True)
class Case:
    ensemble: Ensemble  # within the window
    stationary: bool
    lags: Mapping[str, int] = field(default_factory=dict)  # where the data decide them

    @classmethod
    def open(cls, shards: Sequence[Path], steady_state: Path) -> Self:
        verdict = archive.read(steady_state, "verdict.json")
        ensemble = Ensemble.open(shards).within(range(*verdict["window"]))
        return cls(ensemble, verdict["stationary"], verdict["lags"])

    def settled(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """With the lags that the plan had to leave open."""
        return {name: self.lags.get(name, value) for name, value in settings.items()}

    @property
    def parameters(self) -> dict[str, Any]:
        """Those of the simulation, and the window."""
        parameters, window = read_parameters(self.ensemble.shards[-1]), self.ensemble.window
        times = [self.ensemble.layout.schedule.time(edge) for edge in (window.start, window.stop)]
        return parameters | {"replicas": parameters["replicas"][1], "window": times}

    @property
    def is_imported(self) -> bool:
        return "system" not in self.parameters

    @property
    def step(self) -> float:
        return self.ensemble.layout.schedule.sample_time

    def times(self, samples: int) -> Array:
        return sample_times(samples, self.step)

    def save(
        self,
        path: Path,
        tables: Tables,
        settings: Mapping[str, Any],
        extras: Mapping[str, Any] | None = None,
    ) -> None:
        """Write a stage's tables, each of which says whether the run is stationary."""
        flagged = {
            name: table if "stationary" in table else table.assign(stationary=self.stationary)
            for name, table in tables.items()
        }
        parameters = self.parameters | {"analysis": self.settled(settings)}
        archive.write(path, as_members(flagged, parameters) | dict(extras or {}))


def verdict_member(window: range, stationary: bool, **lags: int) -> dict[str, Any]:
    """What `Case.open` reads."""
    blocks = [int(window.start), int(window.stop)]
    return {"verdict.json": {"window": blocks, "stationary": stationary, "lags": lags}}


def moments_of(ensemble: Ensemble, observable: str) -> Moments:
    origins = None
    if ensemble.has(f"origin/{observable}"):
        origins = ensemble.blocks(f"origin/{observable}")[:, 0]
    return moments(ensemble.blocks(f"powers/{observable}"), origins)


def monitor_means(ensemble: Ensemble) -> dict[str, Estimate]:
    series = {name: ensemble.blocks(f"blocks/{name}") for name in ensemble.layout.monitors}
    return {name: Groups.over_time(blocks).jackknife() for name, blocks in series.items()}


def sample_times(samples: int, step: float) -> Array:
    """0, h, 2h, ..., rounded so that a table can be searched for `lag == 0.3`."""
    return np.round(np.arange(samples) * step, 12 - int(np.log10(samples * step)))


def with_errors(**estimates: Estimate) -> dict[str, Any]:
    """The columns x and x_err for each estimate; `value` goes with plain `err`."""
    columns = {}
    for name, estimate in estimates.items():
        columns[name] = estimate.value
        columns["err" if name == "value" else f"{name}_err"] = estimate.err
    return columns


def stack(parts: Iterable[Mapping[str, Any]]) -> pd.DataFrame:
    """One table from pieces whose columns are arrays, or scalars that hold for the whole piece."""
    return pd.concat([pd.DataFrame(part) for part in parts], ignore_index=True)


def by_observable(results: Mapping[str, Tables]) -> Tables:
    """Join the tables of each observable, which becomes their first column."""
    parts: dict[str, list[Mapping[str, Any]]] = {}
    for observable, tables in results.items():
        for name, table in tables.items():
            parts.setdefault(name, []).append({"observable": observable, **table})
    return {name: stack(pieces) for name, pieces in parts.items()}
