"""Find replicas that are copies of others, such as the elements xy and yx of a symmetric tensor.

A copy holds no new information. Counted as a replica, it would make every error too small.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import stats

from nessflow.arrays import Array
from nessflow.notes import Note, NoteKind
from nessflow.series.read import TimeSeries

ALIKE = 0.9  # the rank correlation from which two replicas count as copies
BY_CHANCE = 1e-4  # the probability of taking any independent replica for a copy
ROWS_COMPARED, REPLICAS_AT_ONCE = 500, 500


def find_copies(values: Array) -> dict[int, int]:
    """Find the replicas that repeat an earlier one, up to a factor, an offset and a little noise.

    The changes from row to row are compared, so a drift that all replicas share makes no copies.
    `values` has the shape (replicas, rows). Each copy's index maps to that of the first replica
    that it repeats.
    """
    rows = np.unique(np.linspace(1, values.shape[1] - 1, ROWS_COMPARED).astype(int))
    ranks = stats.rankdata(values[:, rows] - values[:, rows - 1], axis=1).astype(np.float32)
    ranks -= ranks.mean(axis=1, keepdims=True)
    ranks /= np.maximum(1e-9, np.linalg.norm(ranks, axis=1, keepdims=True))
    # Short, smooth replicas are often alike by chance. For n independent values, which are about
    # as many as the changes of sign, a correlation r has the probability (1 - r²)^(n/2).
    independent = 1 + np.count_nonzero(np.diff(np.sign(ranks), axis=1), axis=1)
    needed = np.sqrt(1 - (BY_CHANCE / len(values) ** 2) ** (2 / independent)).clip(ALIKE, 0.99999)
    copies = {}
    for start in range(0, len(values), REPLICAS_AT_ONCE):
        part = slice(start, start + REPLICAS_AT_ONCE)
        is_alike = np.tril(
            np.abs(ranks[part] @ ranks[: part.stop].T) > needed[part, None], start - 1
        )
        for index in np.flatnonzero(is_alike.any(axis=1)):
            copies[start + int(index)] = int(np.argmax(is_alike[index]))
    return copies


def without_copies(series: TimeSeries, labels: Sequence[str]) -> tuple[TimeSeries, list[int]]:
    """Drop the replicas that repeat an earlier one, with a note.

    Also returns the indices that the kept replicas had.
    """
    copies = find_copies(series.values)
    kept = [index for index in range(len(labels)) if index not in copies]
    if not copies:
        return series, kept
    pairs = [f"{labels[copy]} repeats {labels[first]}" for copy, first in copies.items()]
    listed = ", ".join(pairs[:3] + ([f"and {len(pairs) - 3} more"] if len(pairs) > 3 else []))
    text = f"copies are not independent replicas, so they are left out: {listed}"
    notes = (*series.notes, Note(NoteKind.COPIES, text))
    return replace(series, values=series.values[kept], notes=notes), kept
