"""Is a window of a run in a steady state, and where does the transient end?

In a steady state no monitor drifts, and each bath exchanges the heat that the bulk carries. Each
condition is a t-test on independent records, and together they share the level `FALSE_ALARMS`.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from nessflow.arrays import Array
from nessflow.estimators.resampling import ENOUGH_REPLICAS, Estimate, Groups, records

FALSE_ALARMS = 0.01
NEGLIGIBLE_SHARE_OF_FLUX = 0.01
CANDIDATE_STARTS = 10


@dataclass(frozen=True)
class History:
    """Block series of shape (replicas, blocks)."""

    monitors: Mapping[str, Array]
    flux: Array  # from right to left
    heat_left: Array  # power taken from the bath
    heat_right: Array
    energy_error: Array  # power that the integrator adds
    apart: Array  # nonzero where the system was seen to have come apart
    block_time: float


@dataclass(frozen=True)
class Check:
    """A quantity that is zero in a steady state."""

    meaning: str  # a sentence with {} for the value
    estimate: Estimate
    freedom: int
    negligible: float = 0.0

    def fails(self, level: float) -> bool:
        threshold = special.stdtrit(self.freedom, 1 - level / 2) * self.estimate.err
        return bool(abs(self.estimate.value) > max(threshold, self.negligible))

    def __str__(self) -> str:
        return self.meaning.format(f"{self.estimate.value:.3g} ± {self.estimate.err:.2g}")


def drift(series: Array, block_time: float) -> tuple[Estimate, int]:
    """The least-squares slope against time, and its degrees of freedom."""
    replicas, blocks = series.shape
    if replicas >= ENOUGH_REPLICAS:
        time = (np.arange(blocks) - (blocks - 1) / 2) * block_time
        slopes = series @ time / (time @ time)
        return Estimate(slopes.mean(), slopes.std(ddof=1) / np.sqrt(replicas)), replicas - 1
    pieces = records(series)
    time = np.arange(len(pieces)) % (len(pieces) // replicas) * pieces.shape[1] * block_time
    (slope, _), covariance = np.polyfit(time, pieces.mean(axis=1), 1, cov=True)
    return Estimate(slope, np.sqrt(covariance[0, 0])), len(pieces) - 2


def objections(history: History, window: range) -> list[str]:
    """What speaks against a steady state in these blocks. Empty if nothing does."""
    span = np.s_[:, window.start : window.stop]
    checks = [
        Check(f"{name} drifts by {{}} per unit time", *drift(series[span], history.block_time))
        for name, series in history.monitors.items()
    ]
    # The books balance so precisely in a long run that the integrator's O(dt²) error shows.
    # An imbalance counts only if it could also matter to the flux.
    flux = Groups.over_time(history.flux[span]).jackknife()
    negligible = max(NEGLIGIBLE_SHARE_OF_FLUX * abs(flux.value), flux.err)
    balances = {
        "the left bath's heat is {} off the bulk flux": -history.heat_left - history.flux,
        "the right bath's heat is {} off the bulk flux": history.heat_right - history.flux,
        "the integrator adds {} of energy per unit time (lower dt)": history.energy_error,
    }
    for meaning, series in balances.items():
        groups = Groups.over_time(series[span])
        checks.append(Check(meaning, groups.jackknife(), len(groups.weights) - 1, negligible))
    found = [str(check) for check in checks if check.fails(FALSE_ALARMS / len(checks))]
    # Loose pieces diffuse apart, too erratically for the test of a drift to be sure to notice.
    if apart := np.count_nonzero(history.apart[span].any(axis=1)):
        found.append(f"{apart} of {len(history.apart)} replicas have come apart")
    return found


def settling_block(series: Array) -> int:
    """The blocks that the ensemble mean needs to first cross its mean over the second half."""
    mean = series.mean(axis=0)
    side = np.sign(mean - mean[len(mean) // 2 :].mean())
    return int(np.argmax(side != side[0]))


def steady_window(history: History) -> range:
    """The longest window that passes the checks; the second half of the run if none does.

    A monitor that has just settled is still off by one block's noise, too little to detect but
    not to matter. So the window starts no earlier than twice the slowest settling time.
    """
    blocks = history.flux.shape[1]
    latest = blocks // 2
    earliest = min(latest, 2 * max(map(settling_block, history.monitors.values())))
    for start in np.linspace(earliest, latest, CANDIDATE_STARTS, dtype=int):
        if not objections(history, window := range(start, blocks)):
            break
    return window
