"""The diffusion coefficient of a trajectory's atoms, from their steps or their velocities.

A step over its time is a mean velocity, and the running integral of its correlation is exactly the
slope of the mean squared displacement. So both take the same way.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.estimators.correlation import lagged_sums
from nessflow.estimators.numbers import plus_minus
from nessflow.estimators.plateau import Plateau, running_integral, window_mean
from nessflow.estimators.resampling import MANY_RECORDS, SIGNIFICANT, Groups
from nessflow.estimators.streams import parts
from nessflow.notes import Note, NoteKind, Notes
from nessflow.series.coefficient.conversion import Conversion
from nessflow.series.coefficient.sizes import unusual
from nessflow.series.trajectory.spool import Spool
from nessflow.stages.plateau import (
    NEGLIGIBLE,
    UNLIKE,
    RunningIntegrals,
    plateau_tables,
    shown_lags,
    too_coarse,
)
from nessflow.storage.tables import Tables

DRIFT = 20  # the square of the atoms' mean velocity, over what chance gives, from which it is real
EARLY = 0.05  # the share of the lags at which the atoms' joint motion and their drift are judged
MOST_LISTED = 6
MORE_FRAMES = "write the positions too, or more frames"
LONGER = "take a longer trajectory. In a solid or a glass, the atoms do not diffuse"


def _products(series: Array, count: int) -> Array:
    """Sum u(t) u(t + lag) over time and atoms, from the shape (atoms, 3, times) to (3, lags)."""
    return lagged_sums([*np.swapaxes(series, 0, 1)], [(i, i) for i in range(3)], count)


@dataclass
class LaggedSums:
    """The lagged products of the vectors, less their mean, and how many each sum holds."""

    count: int  # of the lags after 0
    groups: list[Array] = field(default_factory=list)  # of neighbouring atoms, each (3, lags)
    pairs: list[Array] = field(default_factory=list)
    types: dict[str, Array] = field(default_factory=dict)  # the products and the pairs of each
    centres: list[Array] = field(default_factory=list)  # for each file, each group's mean vectors

    @classmethod
    def of(cls, spools: Sequence[Spool], types: Sequence[Array]) -> Self:
        """Go through the atoms of each file."""
        sums = cls(min(spool.length for spool in spools) // 2)
        for spool, own in zip(spools, types, strict=True):
            groups = parts(spool.atoms, max(2, MANY_RECORDS // len(spools)))
            sums.centres.append(np.array([sums._add(spool, group, own) for group in groups]))
        return sums

    def _add(self, spool: Spool, group: range, types: Array) -> Array:
        pairs, products = spool.length - np.arange(self.count + 1), np.zeros((3, self.count + 1))
        total = np.zeros((3, spool.length))
        for atoms in spool.batches(group):
            series, names = spool.read(atoms) - spool.mean[:, None], types[atoms.start : atoms.stop]
            total += series.sum(axis=0)
            for name in np.unique(names):
                own = _products(series[names == name], self.count)
                products += own
                both = np.array([own.sum(axis=0), pairs * np.sum(names == name)])
                self.types[str(name)] = self.types.get(str(name), 0) + both
        self.groups.append(products)
        self.pairs.append(len(group) * pairs)
        return total / len(group)

    def joint_motion(self) -> tuple[Array, int]:
        """Find the division into blocks of atoms whose centres make D the most uncertain.

        The atoms of a molecule move together, so the scatter between groups within it is far too
        small. This gives the correlation of the blocks' centres, and the sum of their frames.
        """
        found = []
        for blocks in (1, 2, 4, 8, 16):
            centres = [
                part.mean(axis=0)
                for groups in self.centres
                for part in np.array_split(groups, min(blocks, len(groups)))
            ]
            frames = sum(centre.shape[1] for centre in centres)
            products = np.sum([_products(centre[None], self.count) for centre in centres], axis=0)
            found.append((products / (frames - len(centres) * np.arange(self.count + 1)), frames))
        return max(found, key=lambda pair: _early_integral(pair[0]) / math.sqrt(pair[1]))


def _early_integral(C: Array) -> float:
    return float(np.trapezoid(C[:, : 2 + int(EARLY * C.shape[1])]).mean())


def diffusion_tables(
    spools: Sequence[Spool],
    types: Sequence[Array],
    dt: float,
    conversion: Conversion | None,
    prefactor: float,
    notes: list[Note],
    *,
    by_steps: bool,
) -> Tables:
    """Give the tables of `plateau_tables`, and `msd`. The frames are `dt` apart."""
    sums, prefactor = (
        LaggedSums.of(spools, types),
        conversion.prefactors[0] if conversion else prefactor,
    )
    scale, lags = prefactor / dt ** (2 * by_steps), dt * np.arange(sums.count + 1)
    pairs, (joint, frames) = np.array(sums.pairs), sums.joint_motion()
    C = np.sum(sums.groups, axis=0) / pairs.sum(axis=0)
    if not (moves := C[:, 0] > 1e-12 * C[:, 0].max()).any():  # in a plane, one axis does not
        raise NessflowError("the atoms do not move. Check `select`.")
    # Taking out a mean that is only chance would lower the D of a few atoms, so that is put back.
    squares = np.mean([spool.mean**2 for spool in spools], axis=0)[:, None]
    chance = max(_early_integral(C) / pairs[:, 0].sum(), _early_integral(joint) / frames)
    is_drifting = squares.mean() > DRIFT * 2 * abs(chance) * len(spools)
    restored = 0 if is_drifting else squares
    each = scale * (np.array(sums.groups) / pairs[:, None] + restored)[:, moves]
    C, axes = scale * (C + restored)[moves], [*np.array([*"xyz"])[moves].tolist()]
    records = Groups(running_integral(lags, each), pairs[:, 0])
    what, together = f"{len(pairs)} groups of atoms", (scale * joint[moves], dt * frames)
    whole, duration = running_integral(lags, C), dt * pairs[:, 0].sum()
    curves = RunningIntegrals(lags, axes, C, whole, records, duration, what, together)
    found, tables = plateau_tables(curves, conversion, prefactor, notes, LONGER)

    more = [*_of_types(found, lags, sums, scale / len(axes))]
    if is_drifting and scale * squares.mean() * found.start > found.estimate.err:
        text = "the atoms drift together. That is taken out, but check that nothing drives them"
        more.append(Note(NoteKind.DRIVEN, text))
    more += [] if by_steps else too_coarse(curves, found, MORE_FRAMES)
    more += unusual("diffusion", conversion.units, found.estimate.value) if conversion else []
    every = _gravest(found, [*tables["integral"]["note"].item(), *more])
    shown, msd = shown_lags(len(lags)), _displacement(curves, by_steps=by_steps) / prefactor
    return tables | {
        "integral": tables["integral"].assign(quantity="diffusion", note=[every]),
        "msd": pd.DataFrame({"lag": lags[shown], "value": msd[shown]}),
    }


def _displacement(curves: RunningIntegrals, *, by_steps: bool) -> Array:
    """For steps, the integral at a lag is the mean of the slopes just before and just after it."""
    dt, integral = curves.lags[1], curves.whole.sum(axis=0)
    if not by_steps:
        return 2 * running_integral(curves.lags, integral)
    slopes = integral + dt * curves.C.sum(axis=0) / 2
    return 2 * dt * np.append(0, np.cumsum(slopes[:-1]))


def _gravest(found: Plateau, notes: list[Note]) -> Notes:
    """Where the atoms stay in their places, no other doubt on the size of D matters."""
    if found.estimate.value > SIGNIFICANT * found.estimate.err:
        return Notes(notes)
    text = (
        "no diffusion is seen: the mean squared displacement does not clearly grow, as in a solid "
        "or a short run, so D is only an upper bound"
    )
    moot = NoteKind.IMPRECISE, NoteKind.IMPLAUSIBLE, NoteKind.UNLIKE_PARTS, NoteKind.MIXTURE
    return Notes([Note(NoteKind.IMPRECISE, text), *(n for n in notes if n.kind not in moot)])


def _of_types(found: Plateau, lags: Array, sums: LaggedSums, scale: float) -> Iterator[Note]:
    value, err, total = found.estimate.value, found.estimate.err, np.sum(sums.pairs, axis=0)[0]
    listed, are_unlike = [], False
    for name, (products, pairs) in sums.types.items():
        D = scale * float(window_mean(lags, running_integral(lags, products / pairs), found.start))
        own = err * math.sqrt(total / pairs[0])
        are_unlike |= abs(D - value) > max(UNLIKE * own, NEGLIGIBLE * abs(value))
        listed.append(f"{name}: {plus_minus(D, own * max(1, abs(D / value)))}")
    if are_unlike and len(listed) > 1:
        text = "the types of atom differ, so their mean describes none of them"
        text += f" ({', '.join(listed[:MOST_LISTED])}): choose one with `select`"
        yield Note(NoteKind.MIXTURE, text)
