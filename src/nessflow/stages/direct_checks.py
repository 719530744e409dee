"""Test a direct run: that it is steady, that its heat balances and its profile is straight."""

import math
from collections.abc import Iterator

import numpy as np

from nessflow.estimators.gradient import Line, mean_of_blocks
from nessflow.estimators.numbers import number, plus_minus
from nessflow.estimators.resampling import SIGNIFICANT, Estimate
from nessflow.estimators.steadiness import Steadiness
from nessflow.notes import Note, NoteKind
from nessflow.series.meaning.units import boltzmann
from nessflow.stages.direct_fit import HEAT_CAPACITY, THERMAL_NOISE, DirectFit, Slope

DRIFT, IMBALANCE, WARMING = 0.03, 0.05, 0.1  # smaller relative ones pass, however clear
BENT, UNLIKE_HALVES = 0.05, 0.5  # likewise for the slope of the middle, and for those of the halves
CLEAR = 3.5  # errors, for a test of the steady state
LARGE_TRANSIENT = 0.2  # an expected one beyond this share counts even if the error is larger
OVERSHOOT = 0.1  # of the whole fall; a curved profile has less
AT_CONTACTS = 0.5  # the share of the fall of T at the contacts, from which a sample is too short
STRAIGHTER = (
    "look at the figure. If it shows an interface or two materials, this is neither's coefficient. "
    "Otherwise drive less hard, or take a longer sample"
)
FEWEST_BINS = 6  # for a test of a line


def steadiness(fit: DirectFit) -> tuple[Steadiness, str]:
    """Test that the gradient does not drift, and that what goes in comes out."""
    slope = max(fit.slopes, key=lambda each: sum(map(len, each.lines)))
    change, faults = _drift(fit, slope), [*_imbalance(fit), *_warming(fit, slope)]
    if abs(change.value) > max(DRIFT, CLEAR * change.err):
        text = f"the gradient changes by {100 * change.value:.0f} % within the window"
        faults.insert(0, f"{text}: let the run go on")
    if faults:
        return Steadiness.NOT_STATIONARY, "; ".join(faults)
    # The mean of exp(-t/τ) over the window is what a diffusive transient leaves in it.
    start, length = (t / fit.relaxation for t in (fit.edges[0] - fit.run.start, np.ptp(fit.edges)))
    left = np.exp(-np.maximum(0, start)) * -math.expm1(-length) / length
    is_ruled_out = abs(change.value) + 2 * change.err < 2 * left * math.tanh(length / 4)
    if left > np.clip(slope.share, DRIFT, LARGE_TRANSIENT) and not is_ruled_out:
        return Steadiness.TOO_SHORT, (
            f"the profile takes about {number(fit.relaxation, 2)} to relax, so the gradient may "
            f"still be {100 * left:.0f} % off: let the run go on"
        )
    balance = ", and what goes in comes out" * (len(fit.powers(fit.edges)) > 1)
    return Steadiness.STATIONARY, f"the gradient does not drift{balance}"


def _drift(fit: DirectFit, slope: Slope) -> Estimate:
    """Give the relative change of the gradient between the two halves of the window."""
    if len(fit.values) < 2:
        return Estimate(0.0, math.inf)
    blocks = fit.gradients(slope.lines, fit.values) / slope.gradient.value
    (first, second), index = np.array_split(blocks, 2), np.arange(len(blocks))
    level = mean_of_blocks(blocks - np.polyval(np.polyfit(index, blocks, 1), index)).err
    least = slope.share * (slope.error_from == THERMAL_NOISE)
    return Estimate(second.mean() - first.mean(), 2 * np.fmax(level, least))


def _imbalance(fit: DirectFit) -> Iterator[str]:
    """The sample's energy fluctuates, so two thermostats may differ by that much."""
    run, means = fit.run, fit.powers(fit.edges[[0, -1]])
    if len(means) < 2:
        return
    put_in, taken = means[1].item(), means[-1].item()
    thermal = boltzmann(run.units) * fit.temperature([branch.line for branch in fit.branches])
    energy = thermal * math.sqrt(2 * HEAT_CAPACITY * run.dimensions * np.nansum(run.profile.counts))
    is_fixed = all(each.rates and each.rates.is_constant for each in run.reservoirs)
    noise = 0 if is_fixed else energy / np.ptp(fit.edges)
    if abs(put_in - taken) > max(IMBALANCE * (put_in + taken) / 2, CLEAR * noise):
        yield (
            f"the source puts in {put_in:.4g} per unit time, and the sink takes out {taken:.4g}: "
            "look for a thermostat or a drift of the energy, or let the run go on"
        )


def _warming(fit: DirectFit, slope: Slope) -> Iterator[str]:
    if fit.run.quantity == "conductivity" and len(fit.values) > 3:
        T = fit.values[:, np.concatenate([line.bins for line in slope.lines])].mean(axis=1)
        first, second = map(mean_of_blocks, np.array_split(2 * T / T.mean(), 2))
        change = second.value - first.value
        if abs(change) > max(WARMING, CLEAR * math.hypot(first.err, second.err)):
            text = f"the mean temperature changes by {100 * change:.0f} % within the window"
            yield f"{text}: lower the time step"


def doubts(fit: DirectFit, slope: Slope) -> Iterator[Note]:
    """Test that a slope stands clear of the noise, and that it is that of a bulk material."""
    if SIGNIFICANT * slope.share > 1:
        text = "the gradient is nearly lost in the noise, so the result may be far too high"
        yield Note(NoteKind.IMPRECISE, f"{text}: drive harder, or run longer")
        return
    if len({len(own) for own in fit.layers}) > 1:
        text = (
            "the two ways from the source to the sink have unlike layers, but are taken to share "
            "the flux equally: block one with a wall"
        )
        yield Note(NoteKind.UNSOUND_SETUP, text)
    bends = (text for line in slope.lines for text in _bends(fit, line, slope.share))
    if bend := next(bends, "") or _overshoot(fit):
        text = f"the profile is not straight: {bend}. The result is an average"
        yield Note(NoteKind.POOR_FIT, f"{text}: {STRAIGHTER}")
    yield from _ballistic(fit)


def _bends(fit: DirectFit, line: Line, share: float) -> Iterator[str]:
    """The slopes of the halves may differ widely, since κ(T) leaves their mean as it is."""
    if (count := len(line)) < FEWEST_BINS:
        return
    mean, middle = fit.values.mean(axis=0), line[count // 4 : -(count // 4)]
    for one, other, allowed, least, text in (
        (line, middle, BENT, 2, "the slope of its middle differs from the whole's"),
        (line[: count // 2], line[-(count // 2) :], UNLIKE_HALVES, 4, "its halves' slopes differ"),
    ):
        gap = one.contrast(other, fit.values, line.scatter(mean)) * (1 / abs(line.slope(mean)))
        if abs(gap.value) - SIGNIFICANT * max(gap.err, least * share) > allowed:
            yield f"{text} by {plus_minus(100 * abs(gap.value), 100 * gap.err)} %"


def _overshoot(fit: DirectFit) -> str:
    """No contact raises the profile, so a line that goes beyond its source does not fit."""
    whole = max((jump.size.value for jump in fit.jumps if jump.place == "whole"), default=math.inf)
    sizes = (jump.size for jump in fit.jumps if jump.place in ("source", "sink"))
    is_beyond = any(-size.value > max(CLEAR * size.err, OVERSHOOT * whole) for size in sizes)
    return "its line goes beyond a source or a sink, as across an interface" * is_beyond


def _ballistic(fit: DirectFit) -> Iterator[Note]:
    """Phonons that cross the sample without a collision leave the fall of T to its contacts."""
    sizes: dict[str, list[float]] = {}
    for jump in fit.jumps:
        sizes.setdefault(jump.place, []).append(jump.size.value)
    if fit.run.quantity == "conductivity" and {"source", "sink", "whole"} <= {*sizes}:
        share = (np.mean(sizes["source"]) + np.mean(sizes["sink"])) / np.mean(sizes["whole"])
        if share > AT_CONTACTS:
            text = (
                f"{100 * share:.0f} % of the fall of T lies at the contacts, as in a sample that "
                "is shorter than the phonons' free paths. So this κ is not the material's: quote "
                "the conductance of the whole from jumps.csv, or take longer samples"
            )
            yield Note(NoteKind.SIZE_DEPENDENT, text)
