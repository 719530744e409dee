"""Find the rows of bins through which a direct run's flux passes from a source to a sink."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.estimators.gradient import FEWEST_BINS, Line
from nessflow.series.direct.run import DirectRun, Reservoir

SPARSE = 0.3  # a bin with less than this share of the usual atoms is left out
VACUUM = 3  # an empty stretch of so many atomic spacings stops the flux
FROZEN = 0.8  # of the coldest reservoir's temperature; a bin below that holds frozen atoms
OVERLAP = 0.1  # the share of a bin that may lie within a reservoir


@dataclass(frozen=True)
class Branch:
    """The bins between two reservoirs. A sheared periodic box has one branch, and no reservoirs."""

    line: Line
    ends: tuple[Reservoir, ...] = ()  # below and above it
    edges: tuple[float, ...] = ()  # where it meets them


def usual_count(run: DirectRun) -> float:
    """Give the number of atoms in a typical bin."""
    return float(np.median(run.profile.counts[run.profile.counts > 0]))


def density(run: DirectRun, bins: Array) -> float:
    """Give the number of atoms per volume from the first of these bins to the last."""
    profile = run.profile
    inside = (bins[0] + np.arange((bins[-1] - bins[0]) % len(profile.counts) + 1)) % len(
        profile.counts
    )
    return float(np.nanmean(profile.counts[inside] / profile.widths[inside]) / run.area)


def bins_in(run: DirectRun, reservoir: Reservoir) -> Array:
    """List the bins that lie in a reservoir and are not sparse, or else the one that holds it."""
    profile, middle = run.profile, (reservoir.low + reservoir.high) / 2
    distances = np.where(
        profile.counts > SPARSE * usual_count(run), np.abs(profile.positions - middle), np.inf
    )
    reach = max((reservoir.high - reservoir.low) / 2, profile.widths.mean() * 0.51)
    return np.flatnonzero(distances < reach)


def branches_of(run: DirectRun) -> list[Branch]:
    """List the ways from a source to a sink that neither a wall nor a vacuum blocks.

    Raises
    ------
    NessflowError
        If there is none, if one has too few bins, or if the profile rises towards a sink.
    """
    profile, is_full = run.profile, run.profile.counts > SPARSE * usual_count(run)
    if not run.reservoirs:
        return [Branch(Line(np.flatnonzero(is_full), profile.positions[is_full]))]
    mean = profile.values[len(profile.values) // 2 :].mean(axis=0)
    ordered = sorted(run.reservoirs, key=lambda each: each.low)
    pairs = [(a, b, (a.high, b.low)) for a, b in pairwise(ordered)]
    if run.period:
        pairs.append((ordered[-1], ordered[0], (ordered[-1].high, ordered[0].low + run.period)))
    pairs = [pair for pair in pairs if pair[0].sign != pair[1].sign]
    longest, found = max(np.diff(edges)[0] for *_, edges in pairs), []
    for below, above, (start, end) in pairs:
        x = start + (profile.positions - start) % run.period if run.period else profile.positions
        reach = (0.5 - OVERLAP) * profile.widths
        inside = np.flatnonzero((x - reach > start) & (x + reach < end))
        inside = inside[np.argsort(x[inside])]
        is_short = end - start < longest / 2
        if _is_blocked(run, mean, inside, is_full) or (
            run.has_frozen_atoms and is_short and run.period
        ):
            continue
        line = Line(inside[is_full[inside]], x[inside[is_full[inside]]])
        if len(line) < FEWEST_BINS:
            cure = "Put a wall there, or move them apart." if is_short else "Use finer bins."
            raise NessflowError(
                f"the flux passes from {run.axis} = {start:.4g} to {end:.4g}, where fewer than "
                f"{FEWEST_BINS} bins lie between a source and a sink. {cure}"
            )
        found.append(Branch(line, (below, above), (start, end)))
    if not found:
        raise NessflowError("a vacuum or frozen atoms block every way from the source to the sink.")
    if sum(b.ends[1].sign * b.line.slope(mean) for b in found) <= 0 or not _go_one_way(found, mean):
        raise NessflowError(
            "the profile does not fall from the source to the sink. Either the driving is lost in "
            "the noise, or the profile does not belong to this run. Drive harder, or check the "
            "files."
        )
    return found


def _is_blocked(run: DirectRun, mean: Array, inside: Array, is_full: Array) -> bool:
    profile = run.profile
    spacing = (run.area * profile.widths.mean() / np.nanmean(profile.counts)) ** (
        1 / run.dimensions
    )
    is_empty = profile.counts[inside] < 0.01 * usual_count(run)
    gaps = np.diff(np.flatnonzero(np.r_[True, ~is_empty, True])) - 1
    if gaps.max() * profile.widths.mean() > VACUUM * spacing:
        return True
    if run.quantity != "conductivity" or not run.has_frozen_atoms:
        return False
    sinks = np.concatenate([bins_in(run, each) for each in run.reservoirs if each.sign < 0])
    return bool(len(sinks) and np.any(mean[inside[is_full[inside]]] < FROZEN * mean[sinks].max()))


def _go_one_way(branches: list[Branch], mean: Array) -> bool:
    """Tell whether each branch mostly goes one way. Sources in other places would fold it."""
    for branch in branches:
        values, third = branch.ends[1].sign * mean[branch.line.bins], len(branch.line) // 3
        first, middle, last = (
            part.mean() for part in np.split(values, [third, len(values) - third])
        )
        noise = 6 * branch.line.scatter(mean)
        if min(middle - first, last - middle) < -max(noise, 0.5 * abs(last - first)):
            return False
    return True
