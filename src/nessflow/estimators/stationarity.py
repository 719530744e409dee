"""Stationarity test for a simulated run, and the end of its initial transient.

In a steady state no monitor (such as the energy or the length) drifts, nor does the shape of the
temperature profile, and the energy balance holds: each bath exchanges the heat that the bulk
carries. Each condition is a t-test on independent records, and together they share the significance
level `FALSE_ALARMS`. The flux is also tested for a drift or a jump, as an imported series is.

A `History` holds the block means of a run. `failed_checks` tests one window of it, and
`steady_window` searches for a window that passes. A time step that is too long also upsets the
balance, but leaves the run steady, so `step_faults` reports that apart.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from nessflow.arrays import Array
from nessflow.estimators.profile_checks import FEWEST_SEGMENTS, SlowModes
from nessflow.estimators.resampling import (
    ENOUGH_RECORDS,
    Estimate,
    Groups,
    records,
    threshold,
    widening,
)
from nessflow.estimators.steadiness import BATCHES, find_change

FALSE_ALARMS = 0.01  # the probability that a stationary window fails one of the t-tests
FALSE_CHANGES = 0.003  # the same for the test of the flux
NEGLIGIBLE_SHARE = 0.01  # an imbalance below this fraction of the flux or temperature is ignored
CANDIDATE_STARTS = 10  # the number of windows that `steady_window` tries
FIRST_BLOCKS = 2  # the blocks at the start that may hold outliers
WILD = 8.0  # an outlier is this many standard deviations from the mean of the later blocks


@dataclass(frozen=True)
class Transport:
    """The energy balance of a system that carries heat. Each array is (replicas, blocks)."""

    flux: Array  # the bulk flux, positive from right to left
    heat_left: Array  # power that the system takes from the left bath
    heat_right: Array  # the same for the right bath
    energy_error: Array  # power that the integrator adds
    apart: Array  # nonzero where the system was seen to have come apart
    square: Array | None = None  # the mean of the flux's square


@dataclass(frozen=True)
class History:
    """The block means of a run that the stationarity test needs.

    Attributes
    ----------
    monitors
        The quantities that must not drift, by name, each of shape (replicas, blocks).
    block_time
        The duration of one block.
    transport
        The energy balance, if the system carries heat.
    temperature
        The temperature of the baths, if all have the same one and there is a monitor named
        "temperature" to compare it with.
    modes
        The shape of the temperature profile, if there is one.
    step_bias
        The relative bias of the flux that is expected of the time step.
    """

    monitors: Mapping[str, Array]
    block_time: float
    transport: Transport | None = None
    temperature: float | None = None
    modes: SlowModes | None = None
    step_bias: float = 0.0

    @property
    def watched(self) -> dict[str, Array]:
        """The monitors, and the flux if there is one."""
        return {**self.monitors, **({"flux": self.transport.flux} if self.transport else {})}

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape (replicas, blocks) of every series."""
        return next(iter(self.monitors.values())).shape

    def replicas_apart(self, window: range) -> int:
        """Count the replicas that were seen to have come apart within these blocks."""
        if not self.transport:
            return 0
        return int(self.transport.apart[:, window.start : window.stop].any(axis=1).sum())


@dataclass(frozen=True)
class Check:
    """A t-test of a quantity that is zero in a steady state."""

    meaning: str  # the message if it fails, with {} for the value
    estimate: Estimate
    freedom: int  # the degrees of freedom of the error
    negligible: float = 0.0  # a value up to this size passes, however significant
    explained: float = 0.0  # this much of the value has a known cause, and does not count

    def fails(self, level: float) -> bool:
        """Tell whether the value is both significant at this level and more than negligible."""
        noise = threshold(level, self.freedom) * self.estimate.err
        return bool(abs(self.estimate.value) - self.explained > max(noise, self.negligible))

    def __str__(self) -> str:
        return self.meaning.format(f"{self.estimate.value:.3g} ± {self.estimate.err:.2g}")


def drift(series: Array, block_time: float) -> tuple[Estimate, int]:
    """Fit a straight line to a series against time, by least squares.

    With enough replicas, the error comes from the scatter of their slopes. Otherwise one line is
    fitted to the means of their pieces, and the error comes from its residuals.

    Parameters
    ----------
    series
        Block means, of shape (replicas, blocks).
    block_time
        The duration of one block.

    Returns
    -------
    slope
        The change per unit time, with its error.
    freedom
        The degrees of freedom of that error.
    """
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
    """Build the check that the first blocks of a window hold no outlier.

    One outlier would widen the errors of the other checks until they pass anything.

    Parameters
    ----------
    name
        The name of the quantity, for the message.
    series
        Its block means in the window, of shape (replicas, blocks).

    Returns
    -------
    Check
        Of the largest deviation of the first `FIRST_BLOCKS` ensemble means from the later ones.
    """
    first, later = np.split(series.mean(axis=0), [FIRST_BLOCKS])
    gap, spread = np.abs(first - later.mean()).max(), later.std(ddof=1)
    meaning = f"{name} starts {{}} off its later values (start the window later)"
    return Check(meaning, Estimate(gap, spread), len(later) - 1, WILD * spread)


def failed_checks(history: History, window: range) -> list[str]:
    """Test one window of a run for a steady state.

    The tests cover drifts and jumps, the energy balance, outliers at the start, and replicas that
    have come apart.

    Parameters
    ----------
    history
        The whole run.
    window
        The blocks to test.

    Returns
    -------
    list[str]
        A message for each test that fails. Empty if the window passes.
    """
    span = np.s_[:, window.start : window.stop]
    checks = [
        Check(f"{name} drifts by {{}} per unit time", *drift(series[span], history.block_time))
        for name, series in history.monitors.items()
    ]
    checks += _balances(history, span)
    checks += _profile_drifts(history, window)
    level = FALSE_ALARMS / len(checks)
    checks += [wild_start(name, series[span]) for name, series in history.watched.items()]
    found = [str(check) for check in checks if check.fails(level)]
    found += _flux_changes(history, window)
    # The pieces of a broken chain diffuse apart too erratically for the drift test to be reliable.
    if apart := history.replicas_apart(window):
        cause = "as bonds that can break do when no walls hold them"
        found.insert(0, f"{apart} of {history.shape[0]} replicas have come apart, {cause}")
    return found


def _profile_drifts(history: History, window: range) -> Iterator[Check]:
    if modes := history.modes:
        negligible = NEGLIGIBLE_SHARE * modes.temperature / (len(window) * history.block_time)
        for name, series in modes.within(window).items():
            if series.shape[1] >= FEWEST_SEGMENTS:
                slope = drift(series, modes.blocks_per_segment * history.block_time)
                meaning = f"the {name} of the temperature profile drifts by {{}} per unit time"
                yield Check(meaning, *slope, negligible)


def _flux_changes(history: History, window: range) -> Iterator[str]:
    heat, size = history.transport, len(window) // BATCHES
    if heat and heat.square is not None and size:
        first = window.stop - BATCHES * size
        means, squares = (
            series[:, first : window.stop].reshape(-1, BATCHES, size).mean(axis=2)
            for series in (heat.flux, heat.square)
        )
        centre = means.mean()
        squares += centre**2 - 2 * centre * means
        if change := find_change(means - centre, squares, FALSE_CHANGES):
            time = (first + change.batch * size) * history.block_time
            yield f"the flux's {change.in_words(f't = {time:.4g}')}"


def _zero_mean(meaning: str, series: Array, negligible: float, explained: float = 0) -> Check:
    groups = Groups.over_time(series)
    return Check(meaning, groups.jackknife(), groups.freedom, negligible, explained)


def _slack(heat: Transport, span: tuple[slice, slice]) -> float:
    """A long run measures its balance so precisely that a gap counts only if it matters."""
    flux = Groups.over_time(heat.flux[span]).jackknife()
    return float(max(NEGLIGIBLE_SHARE * abs(flux.value), flux.err))


def _balances(history: History, span: tuple[slice, slice]) -> Iterator[Check]:
    """Each bath must exchange the bulk's flux, but for what the time step adds or distorts."""
    if heat := history.transport:
        of_step = abs(heat.energy_error[span].mean()) + history.step_bias * abs(
            heat.flux[span].mean()
        )
        for side, taken in (("left", -heat.heat_left), ("right", heat.heat_right)):
            meaning = f"the {side} bath's heat is {{}} off the bulk flux"
            yield _zero_mean(meaning, (taken - heat.flux)[span], _slack(heat, span), of_step)


def step_faults(history: History, window: range) -> list[str]:
    """Say in what the time step visibly spoils a window: it heats the system, or shifts its T."""
    span, checks = np.s_[:, window.start : window.stop], []
    if heat := history.transport:
        meaning = "the integrator adds {} of energy per unit time, which distorts the profile"
        checks.append(_zero_mean(meaning, heat.energy_error[span], _slack(heat, span)))
    if T := history.temperature:
        excess = history.monitors["temperature"][span] - T
        checks.append(
            _zero_mean("the temperature is {} off the baths'", excess, NEGLIGIBLE_SHARE * T)
        )
    return [str(check) for check in checks if check.fails(FALSE_CHANGES)]


def settling_block(series: Array) -> int:
    """Find the block at which the ensemble mean first crosses its mean over the second half.

    The first `FIRST_BLOCKS` are skipped, since an outlier on the far side would look like a
    crossing.

    Parameters
    ----------
    series
        Block means, of shape (replicas, blocks).

    Returns
    -------
    int
        The index of that block.
    """
    mean = series.mean(axis=0)
    side = np.sign(mean - mean[len(mean) // 2 :].mean())[FIRST_BLOCKS:]
    return FIRST_BLOCKS + int(np.argmax(side != side[0]))


def steady_window(history: History, skipped: int = 0) -> range:
    """Choose the longest window at the end of a run that passes the stationarity test.

    A monitor that has just settled can still be off by the noise of one block. That is too little
    to detect, but enough to matter. So the window starts no earlier than twice the slowest settling
    time, or halfway through the run if that comes first.

    Parameters
    ----------
    history
        The whole run.
    skipped
        So many blocks are left out in any case, but no more than half of the run.

    Returns
    -------
    range
        The blocks of the window. If no window passes, the second half of the run.
    """
    blocks = history.shape[1]
    latest = blocks // 2
    earliest = min(latest, max(skipped, 2 * max(map(settling_block, history.watched.values()))))
    for start in np.linspace(earliest, latest, CANDIDATE_STARTS, dtype=int):
        if not failed_checks(history, window := range(start, blocks)):
            break
    return window
