"""The slope of another program's profile between its sources, and the error of a mean over blocks.

A *branch* is the row of bins from one source to the next. Interfaces cut it into *layers*, and a
line is fitted to each.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, special

from nessflow.arrays import Array
from nessflow.estimators.green_kubo import integrate
from nessflow.estimators.resampling import MOST_SERIAL_CORRELATION, Estimate, widening

FEWEST_BINS = 3  # of a layer
MARGIN, WIDEST_MARGIN = 0.1, 0.25  # the shares of a branch that are left out next to a source
STEEPER = 0.03  # the change of the slope from which the margins are widened
CLEAR_JUMP = 6  # errors by which the step at an interface has to exceed those around it
ROUNDING = 1e-8  # blocks that differ by less than this share are constant
FEWEST_MERGED = 8  # bins, among which one is still sought
BLOCKS_FOR_SPECTRUM = 64
MEDIAN_TO_SPREAD = 1.483  # of a normal distribution's absolute values


@dataclass(frozen=True)
class Line:
    """Some neighbouring bins of a profile."""

    bins: Array  # their indices
    x: Array  # their positions, which rise even where they pass the end of a periodic box

    def __getitem__(self, part: slice) -> "Line":
        return Line(self.bins[part], self.x[part])

    def __len__(self) -> int:
        return len(self.bins)

    @property
    def length(self) -> float:
        """From the outer edge of its first bin to that of its last."""
        return float(np.ptp(self.x)) * len(self) / (len(self) - 1)

    def slope(self, values: Array) -> Array:
        """Give the least-squares slope of values that have the shape (..., all bins)."""
        offsets = self.x - self.x.mean()
        return values[..., self.bins] @ offsets / (offsets @ offsets)

    def at(self, x: float | Array, values: Array) -> Array:
        """Give the value of that line at any position."""
        return values[..., self.bins].mean(axis=-1) + (x - self.x.mean()) * self.slope(values)

    def scatter(self, mean: Array) -> float:
        """Estimate from second differences the noise that a bin shares with no neighbour."""
        slopes = np.diff(mean[self.bins]) / np.diff(self.x)
        return float(np.sqrt(np.mean((np.diff(slopes) * np.diff(self.x).mean()) ** 2) / 6))

    def slope_noise(self, scatter: float) -> float:
        """Give the error that such noise puts into the slope."""
        return scatter / float(np.linalg.norm(self.x - self.x.mean()))

    def contrast(self, other: "Line", values: Array, scatter: float) -> Estimate:
        """Give the slope of another line less this one's, from blocks of shape (blocks, bins)."""
        found = mean_of_blocks(other.slope(values) - self.slope(values))
        noise = math.hypot(self.slope_noise(scatter), other.slope_noise(scatter))
        return Estimate(found.value, found.err if len(values) > 3 else 2 * noise)


def mean_of_blocks(series: Array) -> Estimate:
    """Average a series of correlated blocks. The error is NaN if there are fewer than three.

    With many blocks, it comes from their spectrum at zero frequency. With few, it comes from their
    scatter and the correlation of neighbours. Either way it includes Student's factor.
    """
    count, mean = len(series), float(np.mean(series))
    gaps = series - mean
    if count < 3 or np.abs(gaps).max() <= ROUNDING * abs(mean):
        return Estimate(mean, math.nan if count < 3 else 0.0)
    if count >= BLOCKS_FOR_SPECTRUM and (level := integrate(gaps[None], 1.0).estimate).err > 0:
        freedom = max(3.0, 2 * (level.value / level.err) ** 2)
        return Estimate(mean, math.sqrt(2 * level.value / count) * widening(freedom))
    rho = float(gaps[1:] @ gaps[:-1] / (gaps @ gaps))
    rho = float(np.clip(rho + (1 + 3 * rho) / count, 0, MOST_SERIAL_CORRELATION))  # less its bias
    independent = count * (1 - rho) / (1 + rho)
    err = gaps.std(ddof=1) / math.sqrt(independent) * widening(max(2.0, (count - 1) * (1 - rho)))
    return Estimate(mean, err)


def layers_of(branch: Line, values: Array, *, has_contacts: bool) -> list[Line]:
    """Cut a branch at its interfaces, and leave out the bins next to those and to its sources.

    `values` has the shape (blocks, all bins). The list is empty if too few bins are left.
    """
    if len(branch) < FEWEST_BINS:
        return []
    most = (len(branch) - FEWEST_BINS) // 2
    margin = has_contacts * min(max(1, round(MARGIN * len(branch))), most)
    inner = branch[margin : len(branch) - margin]
    jumps, size = _jumps(inner, values)
    layers = _cut(inner, jumps, size)
    if len(layers) < 2 and np.any(np.abs(jumps + 1 + margin - len(branch) / 2) < len(branch) / 4):
        layers = _cut(branch, jumps + margin, 0)  # there are no bins to spare
        return layers if len(layers) > 1 else []
    if len(layers) == 1 and has_contacts:
        return [_trimmed(layers[0], values, int(WIDEST_MARGIN * len(branch)) - margin)]
    return layers or [inner]


def _jumps(line: Line, values: Array) -> tuple[Array, int]:
    """List the bins after which the profile jumps, and say over how many bins it may do so.

    Fine bins spread an interface and hide it in their noise, so they are also tried merged.
    """
    size = 1
    while size == 1 or len(line) >= FEWEST_MERGED * size:
        groups = np.arange(len(line) // size * size).reshape(-1, size)
        merged = Line(np.arange(len(groups)), line.x[groups].mean(axis=1))
        jumps = groups[:-1, -1][_is_jump(merged, values[:, line.bins[groups]].mean(axis=2))]
        if len(jumps):
            return jumps, size
        size *= 2
    return np.zeros(0, int), 1


def _cut(line: Line, jumps: Array, spared: int) -> list[Line]:
    """Cut a line after these bins, and leave out so many on either side of each cut."""
    starts, ends = np.r_[0, jumps + 1 + spared], np.r_[jumps + 1 - spared, len(line)]
    return [line[a:b] for a, b in zip(starts, ends, strict=True) if b - a >= FEWEST_BINS]


def _is_jump(line: Line, values: Array) -> Array:
    """Mark the steps between bins that are clearly over twice as steep as those around them."""
    slopes = np.diff(values[:, line.bins]) / np.diff(line.x)
    mean = slopes.mean(axis=0) * np.sign(np.median(slopes.mean(axis=0)) or 1)
    usual = ndimage.median_filter(mean, 7, mode="mirror")
    # A jump spoils two differences, which is many of a few. Unlike layers spoil the plain scatter.
    gaps = np.diff(mean) / math.sqrt(2), mean - np.median(mean)
    noise = MEDIAN_TO_SPREAD * min(np.median(np.abs(each)) for each in gaps)
    if len(values) > 3:
        noise = max(noise, np.median(slopes.std(axis=0, ddof=1)) / math.sqrt(len(values)))
    # A rough estimate of the noise needs a higher bar.
    bar = -special.stdtrit(len(mean) * min(len(values), 4), special.ndtr(-CLEAR_JUMP))
    return (mean - usual > bar * noise) & (mean - usual > np.abs(usual))


def _trimmed(line: Line, values: Array, most: int) -> Line:
    """Widen the margins while that clearly changes the slope, as it does in a ballistic crystal."""
    step, scatter = max(1, len(line) // 16), line.scatter(values.mean(axis=0))
    while most >= step and len(line) - 2 * step >= 2 * FEWEST_BINS:
        change = line.contrast(inner := line[step:-step], values, scatter)
        if not abs(change.value) > max(3 * change.err, STEEPER * abs(line.slope(values).mean())):
            break
        line, most = inner, most - step
    return line


def transient_blocks(series: Array) -> int:
    """Count the first blocks whose removal makes the mean most precise, up to half of all.

    This is White's marginal standard error rule. A start within 3 spreads of the rest is kept.
    """
    count = len(series)
    if count < 8:
        return 0
    late = series[count // 2 :]
    tries = np.unique(np.linspace(0, count // 2, 41).astype(int))
    best = int(tries[np.argmin([series[n:].var() / (count - n) for n in tries])])
    starts = (series[:n].mean() for n in tries if 0 < n <= best)
    return best if any(abs(start - late.mean()) > 3 * late.std() for start in starts) else 0


def transient_left(series: Array, start: int) -> float:
    """Fit a + b exp(-t/τ) to all blocks, and give the mean size of that term from `start` on.

    That is 0 unless the transient stands clear of the noise.
    """
    count = len(series)
    if count < 8 or not start:
        return 0.0
    decays = np.exp(-np.arange(count) / np.geomspace(0.5, count / 2, 40)[:, None])
    shapes, gaps = decays - decays.mean(axis=1, keepdims=True), series - series.mean()
    sizes = shapes @ gaps / np.sum(shapes**2, axis=1)
    residuals = gaps - sizes[:, None] * shapes
    best = int(np.argmin(np.sum(residuals**2, axis=1)))
    noise = mean_of_blocks(residuals[best]).err * math.sqrt(count) / np.linalg.norm(shapes[best])
    is_clear = abs(sizes[best]) > CLEAR_JUMP * noise
    return float(abs(sizes[best]) * decays[best, start:].mean()) if is_clear else 0.0
