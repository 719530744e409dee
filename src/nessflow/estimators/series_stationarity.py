"""Is a lone series steady? It has no energy books, so its own mean and spread have to tell.

Its first samples are held against later stretches of the same length. Its batch means are tested
for a drift, and for a jump at each edge. All these tests share the level `FALSE_ALARMS`.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from nessflow.arrays import Array
from nessflow.estimators.resampling import ENOUGH_RECORDS, MOST_SERIAL_CORRELATION

FALSE_ALARMS = 0.01
BATCHES = 20
WILD = 6.0  # standard deviations of later stretches
PAST_THE_LARGEST = 1.3  # of those, as the tails may be heavy
MOST_STRETCHES = 2000
FEW_ROWS = 4
TINY = 1e-300
LONGEST_TRANSIENT = 0.4  # of the series
NEGLIGIBLE_VARIANCE = 0.1  # a relative change
SPIKE, SPIKES = 3.0, 5  # so many times as far out as all but so many other samples


@dataclass(frozen=True)
class Sums:
    """Of x and x², from each row to the end, so that a wild start cannot round the rest away."""

    tails: Array  # (2, replicas, rows + 1)
    dt: float
    offset: int  # rows before the first

    @classmethod
    def of(cls, values: Array, dt: float, offset: int = 0) -> Self:
        tails = np.zeros((2, len(values), values.shape[1] + 1))
        centres = np.array([np.median(row[len(row) // 2 :]) for row in values])
        if len(values) >= ENOUGH_RECORDS:  # they may be short, and lie close to their own centres
            centres[:] = np.median(values[:, values.shape[1] // 2 :])
        for first, second, row, centre in zip(*tails, values, centres, strict=True):
            centred = (row - centre)[::-1]
            first[-2::-1], second[-2::-1] = np.cumsum(centred), np.cumsum(centred**2)
        return cls(tails, dt, offset)

    @property
    def rows(self) -> int:
        return self.tails.shape[2] - 1

    def means(self, starts: Array, length: int) -> Array:
        return (self.tails[..., starts] - self.tails[..., starts + length]) / length

    def time(self, row: int) -> str:
        return f"t = {(self.offset + row) * self.dt:.4g}"


class FailedCheck(NamedTuple):
    text: str
    cure: int  # the least number of first rows whose loss could answer it


WILD_ROWS = FailedCheck("its first values are wild outliers", 1)
TRANSIENT = FailedCheck("it starts far from its later values", FEW_ROWS)


def steady_start(sums: Sums) -> tuple[int, list[str]]:
    """The first row of the steady part, and what speaks against the rows before it.

    It is 0 also if no part is steady. What is left of a transient can be too little to detect and
    still matter, so twice as many rows are left out as the tests need.
    """
    if not (found := failed_checks(sums, 0)):
        return 0, []
    longest = int(LONGEST_TRANSIENT * sums.rows)
    latest, earliest = 3 * longest // 4, min(check.cure for check in found)
    for least in [*range(1, FEW_ROWS), *(2**n for n in range(2, latest.bit_length())), latest]:
        start = least if least < FEW_ROWS else min(2 * least, longest)
        if least >= earliest and not failed_checks(sums, least) and not failed_checks(sums, start):
            return start, [found[0].text]
    if found[0] == WILD_ROWS:  # they mask what else is wrong
        found = [WILD_ROWS, *failed_checks(sums, FEW_ROWS)]
    found = [o for o in found if o != TRANSIENT] or found  # any change makes it so
    return 0, list(dict.fromkeys(check.text for check in found))


def failed_checks(sums: Sums, start: int) -> list[FailedCheck]:
    """What speaks against a steady state from this row on. Empty if nothing does."""
    size = (sums.rows - start) // BATCHES
    edges = sums.rows - size * np.arange(BATCHES, 0, -1)
    means, squares = sums.means(edges, size)
    found = _odd_start(sums, start)
    if change := _change(means, 0):
        what, by = "mean", f"{change.size:.3g}"
    elif change := _change(np.log(np.maximum(squares, TINY)), NEGLIGIBLE_VARIANCE):
        what, by = "spread", f"a factor of {np.exp(change.size / 2):.3g}"
    else:
        return found
    if change.batch:
        edge = int(edges[change.batch])
        return [
            *found,
            FailedCheck(f"its {what} jumps by {by} near {sums.time(edge)}", edge - size),
        ]
    return [*found, FailedCheck(f"its {what} drifts by {by} from start to end", size)]


def spike(values: Array) -> int | None:
    """The row of a sample that lies far outside all but a few."""
    for row in values:
        gaps = np.abs(row - np.median(row))
        if gaps.max() > SPIKE * np.partition(gaps, -SPIKES - 1)[-SPIKES - 1]:
            return int(gaps.argmax())
    return None


def _odd_start(sums: Sums, start: int) -> list[FailedCheck]:
    half = (sums.rows - start) // 2
    for length in (2**n for n in range(max(1, (half // BATCHES).bit_length()))):
        starts = np.linspace(sums.rows - half, sums.rows - length, MOST_STRETCHES, dtype=int)
        means = sums.means(np.append(start, starts), length)[0]
        for rows in (means, means.mean(axis=0, keepdims=True)):
            gaps = rows - rows[:, 1:].mean(axis=1, keepdims=True)
            first, later = np.abs(gaps[:, 0]).max(), np.abs(gaps[:, 1:])
            if first > max(WILD * np.sqrt(np.mean(later**2)), PAST_THE_LARGEST * later.max()):
                return [WILD_ROWS if length < FEW_ROWS else TRANSIENT]
    return []


@dataclass(frozen=True)
class Change:
    batch: int  # the first after a jump; 0 for a drift
    size: float


def _change(batches: Array, negligible: float) -> Change | None:
    """The drift or the jump that fits best, if it is significant."""
    index, replicas = np.arange(BATCHES), len(batches)
    shapes = np.vstack([index / BATCHES, index >= index[1:, None]])
    shapes -= shapes.mean(axis=1, keepdims=True)
    norms = np.sum(shapes**2, axis=1)
    if replicas >= ENOUGH_RECORDS:  # their scatter is right even if they are short
        each, freedom = batches @ shapes.T / norms, replicas - 1
        sizes, variances = each.mean(axis=0), each.var(axis=0, ddof=1) / replicas
    else:
        rows = np.vstack([batches, batches.mean(axis=0)]) if replicas > 1 else batches
        sizes, freedom = rows @ shapes.T / norms, BATCHES - 2
        left = (rows - rows.mean(axis=1, keepdims=True))[:, None] - sizes[..., None] * shapes
        squares = np.sum(left**2, axis=2) + TINY
        rho = np.sum(left[..., 1:] * left[..., :-1], axis=2) / squares + 2 / BATCHES
        rho = np.clip(rho, 0, MOST_SERIAL_CORRELATION)
        variances = squares / freedom / norms * (1 + rho) / (1 - rho)
    chance = FALSE_ALARMS / 2 / sizes.size
    noise = special.stdtrit(freedom, 1 - chance / 2) * np.sqrt(variances)
    explained = np.where(np.abs(sizes) > np.maximum(noise, negligible), sizes**2 * norms, 0)
    best = int(explained.argmax())
    return Change(best % BATCHES, sizes.flat[best]) if explained.any() else None
