"""Add up a ring's correlations in space and time while it runs, so that no frame has to be kept.

A *frame* is the stretch, the momentum and the energy of every site at one time. Each is transformed
along the ring and mixed into the modes, and then multiplied by the few frames before it.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import fft

from nessflow.arrays import Array
from nessflow.simulation.schedule import FrameGrid
from nessflow.simulation.simd.functions import compiled


def empty_sums(replicas: int, modes: int, sites: int, grid: FrameGrid) -> dict[str, Array]:
    """Allocate the channels `modes/`, which `recording.py` describes."""
    shape = replicas, modes, grid.intervals + 1
    return {
        "modes/spectra": np.zeros((*shape, 2, sites // 2 + 1), np.float32),
        "modes/totals": np.zeros((*shape, 3)),
        "modes/counts": np.zeros((replicas, shape[-1]), np.int64),
    }


class Correlator:
    """Holds the last frames of the running replicas. `mixing` has a row for each mode."""

    def __init__(self, mixing: Array, replicas: int, sites: int, grid: FrameGrid) -> None:
        self.mixing, self.grid = mixing, grid
        shape = replicas, len(mixing), grid.intervals + 1
        self.spectra = np.zeros((*shape, 2, sites // 2 + 1), np.float32)
        self.totals = np.zeros(shape)

    def add(self, frames: Array, indices: Array, sums: Mapping[str, Array]) -> None:
        """Add frames of the shape (frames, 3, replicas, sites), which have these indices."""
        spectra = fft.rfft(frames).astype(np.complex64, copy=False)
        totals = np.einsum("mf,nfr->nrm", self.mixing, frames.sum(axis=-1, dtype=float))
        new = spectra.view(np.float32), np.ascontiguousarray(totals), indices % self.grid.cycle
        into = (sums[f"modes/{name}"] for name in ("spectra", "totals", "counts"))
        _correlate(self.mixing.astype(np.float32), *new, self.spectra, self.totals, *into)


@compiled
def _add_products(sums: Array, a: Array, b: Array, c: Array, d: Array, sign: Any) -> None:
    """Add ab ± cd. A loop that writes to only one array is turned into vector instructions."""
    for k in range(len(sums)):
        sums[k] += a[k] * b[k] + sign * c[k] * d[k]


@compiled
def _correlate(
    mixing: Array,
    new_spectra: Array,
    new_totals: Array,
    places: Array,
    spectra: Array,
    totals: Array,
    spectrum_sums: Array,
    total_sums: Array,
    counts: Array,
) -> None:
    """`places` counts each frame from the start of its cycle. The last ones are kept in a circle.

    The totals are far larger than their fluctuations, and so are summed apart, in double precision.
    """
    kept = totals.shape[2]
    for replica in range(len(counts)):
        for mode in range(len(mixing)):
            a, b, c = mixing[mode, 0], mixing[mode, 1], mixing[mode, 2]
            for frame in range(len(places)):
                now, fields = places[frame] % kept, new_spectra[frame, :, replica]
                real, imaginary = spectra[replica, mode, now, 0], spectra[replica, mode, now, 1]
                for k in range(1, len(real)):
                    x, y = 2 * k, 2 * k + 1
                    real[k] = a * fields[0, x] + b * fields[1, x] + c * fields[2, x]
                    imaginary[k] = a * fields[0, y] + b * fields[1, y] + c * fields[2, y]
                totals[replica, mode, now] = total = new_totals[frame, replica, mode]
                for lag in range(min(places[frame] + 1, kept)):
                    then = (places[frame] - lag) % kept
                    u, v = spectra[replica, mode, then, 0], spectra[replica, mode, then, 1]
                    even, odd = (
                        spectrum_sums[replica, mode, lag, 0],
                        spectrum_sums[replica, mode, lag, 1],
                    )
                    _add_products(even, real, u, imaginary, v, np.float32(1))
                    _add_products(odd, imaginary, u, real, v, np.float32(-1))
                    earlier = totals[replica, mode, then]
                    total_sums[replica, mode, lag, 0] += total * earlier
                    total_sums[replica, mode, lag, 1] += total
                    total_sums[replica, mode, lag, 2] += earlier
                    counts[replica, lag] += mode == 0
