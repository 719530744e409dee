"""Is a window of a run in a steady state, and where does the transient end?

In a steady state no monitor drifts, and each bath exchanges the heat that the bulk carries. Each
condition is a t-test on independent records, and together they share the level `FALSE_ALARMS`.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from nessflow.arrays import Array
from nessflow.estimators.resampling import (
    ENOUGH_RECORDS,
    Estimate,
    Groups,
    records,
    threshold,
    widening,
)

FALSE_ALARMS = 0.01
NEGLIGIBLE_SHARE = 0.01  # of the flux, or of the temperature
CANDIDATE_STARTS = 10
FIRST_BLOCKS = 2  # those that may hold wild values
WILD = 8.0  # standard deviations of the later blocks


@dataclass(frozen=True)
class Transport:
    """Block series of a system that carries heat."""

    flux: Array  # from right to left
    heat_left: Array  # power taken from the bath
    heat_right: Array
    energy_error: Array  # power that the integrator adds
    apart: Array  # nonzero where the system was seen to have come apart


@dataclass(frozen=True)
class History:
    """Block series of shape (replicas, blocks)."""

    monitors: Mapping[str, Array]
    block_time: float
    transport: Transport | None = None
    temperature: float | None = None  # of the baths, where all have the same, and it is a monitor

    @property
    def watched(self) -> dict[str, Array]:
        return {**self.monitors, **({"flux": self.transport.flux} if self.transport else {})}

    @property
    def shape(self) -> tuple[int, ...]:
        return next(iter(self.monitors.values())).shape


@dataclass(frozen=True)
class Check:
    """A quantity that is zero in a steady state."""

    meaning: str  # a sentence with {} for the value
    estimate: Estimate
    freedom: int
    negligible: float = 0.0

    def fails(self, level: float) -> bool:
        noise = threshold(level, self.freedom) * self.estimate.err
        return bool(abs(self.estimate.value) > max(noise, self.negligible))

    def __str__(self) -> str:
        return self.meaning.format(f"{self.estimate.value:.3g} ± {self.estimate.err:.2g}")


def drift(series: Array, block_time: float) -> tuple[Estimate, int]:
    """The least-squares slope against time, and its degrees of freedom."""
    replicas, blocks = series.shape
    if replicas >= ENOUGH_RECORDS:
        slopes, _ = np.polyfit(np.arange(blocks) * block_time, series.T, 1)
        return Groups.of(slopes, replicas).jackknife(), replicas - 1
    pieces = records(series)[:]
    time = np.arange(len(pieces)) % (len(pieces) // replicas) * pieces.shape[1] * block_time
    (slope, _), covariance = np.polyfit(time, pieces.mean(axis=1), 1, cov=True)
    freedom = len(pieces) - 2
    return Estimate(slope, np.sqrt(covariance[0, 0]) * widening(freedom)), freedom


def wild_start(name: str, series: Array) -> Check:
    """One wild value would widen the errors of the other checks until they pass anything."""
    first, later = np.split(series.mean(axis=0), [FIRST_BLOCKS])
    gap, spread = np.abs(first - later.mean()).max(), later.std(ddof=1)
    meaning = f"{name} starts {{}} off its later values (start the window later)"
    return Check(meaning, Estimate(gap, spread), len(later) - 1, WILD * spread)


def failed_checks(history: History, window: range) -> list[str]:
    """What speaks against a steady state in these blocks. Empty if nothing does."""
    span = np.s_[:, window.start : window.stop]
    checks = [
        Check(f"{name} drifts by {{}} per unit time", *drift(series[span], history.block_time))
        for name, series in history.monitors.items()
    ]
    for meaning, series, negligible in _balances(history, span):
        groups = Groups.over_time(series[span])
        checks.append(Check(meaning, groups.jackknife(), groups.freedom, negligible))
    level = FALSE_ALARMS / len(checks)
    checks += [wild_start(name, series[span]) for name, series in history.watched.items()]
    found = [str(check) for check in checks if check.fails(level)]
    # Loose pieces diffuse apart, too erratically for the test of a drift to be sure to notice.
    if (heat := history.transport) and (apart := np.count_nonzero(heat.apart[span].any(axis=1))):
        found.append(f"{apart} of {len(heat.apart)} replicas have come apart")
    return found


def _balances(history: History, span: tuple[slice, slice]) -> Iterator[tuple[str, Array, float]]:
    """What has the mean zero, and how much of it is negligible.

    The books balance so precisely in a long run that the integrator's O(dt²) error shows. An
    imbalance counts only if it could also matter to the flux or to the temperature.
    """
    if heat := history.transport:
        flux = Groups.over_time(heat.flux[span]).jackknife()
        slack = max(NEGLIGIBLE_SHARE * abs(flux.value), flux.err)
        yield "the left bath's heat is {} off the bulk flux", -heat.heat_left - heat.flux, slack
        yield "the right bath's heat is {} off the bulk flux", heat.heat_right - heat.flux, slack
        yield "the integrator adds {} of energy per unit time (lower dt)", heat.energy_error, slack
    if T := history.temperature:
        meaning = "the temperature is {} off the baths' (lower dt, or run for longer)"
        yield meaning, history.monitors["temperature"] - T, NEGLIGIBLE_SHARE * T


def settling_block(series: Array) -> int:
    """The blocks that the ensemble mean needs to first cross its mean over the second half.

    The first blocks do not count: a wild one on the far side would look like a crossing.
    """
    mean = series.mean(axis=0)
    side = np.sign(mean - mean[len(mean) // 2 :].mean())[FIRST_BLOCKS:]
    return FIRST_BLOCKS + int(np.argmax(side != side[0]))


def steady_window(history: History) -> range:
    """The longest window that passes the checks; the second half of the run if none does.

    A monitor that has just settled is still off by one block's noise, too little to detect but
    not to matter. So the window starts no earlier than twice the slowest settling time.
    """
    blocks = history.shape[1]
    latest = blocks // 2
    earliest = min(latest, 2 * max(map(settling_block, history.watched.values())))
    for start in np.linspace(earliest, latest, CANDIDATE_STARTS, dtype=int):
        if not failed_checks(history, window := range(start, blocks)):
            break
    return window
