"""Which frequencies carry a flux that is the product of a velocity and a force.

The real part of their cross-spectrum, folded onto ω ≥ 0, integrates to the mean of their product.
It is taken from the periodogram of each whole record, so a resonance counts in full however narrow
it is, and is then averaged over bins of equal width.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from nessflow.arrays import Array
from nessflow.estimators.resampling import UNKNOWN, Z_95, Estimate, Groups, records
from nessflow.estimators.streams import ArrayOrStream, map_lazily

NARROWEST_BIN = 9  # in lines of the periodogram; leakage would blur a narrower one
FEWEST_BINS, MOST_BINS = 16, 400  # across the band
AIMED_ERROR = 0.07  # of a bin, over the mean of the spectrum in the band
OF_THE_BAND = 0.98  # the share of the fluctuations of the flux's spectrum that lies in the band
CLEAR_FLUX = 5  # errors; a smaller flux has no median frequency


@dataclass(frozen=True)
class FluxSpectrum:
    """The flux by frequency, in bins that are centred on 0, Δω, 2Δω, ...

    The first bin has only its upper half, and the last lies beyond the highest frequency, so the
    trapezoidal rule gives the whole flux.

    Attributes
    ----------
    omega
        The angular frequencies, of shape (bins,).
    groups
        The mean of the spectrum over each bin, of shape (groups, bins).
    below
        The flux that all frequencies below each `omega` carry, of the same shape.
    """

    omega: Array
    groups: Groups
    below: Groups

    @property
    def median(self) -> Estimate:
        """The frequency below which half of the flux is carried; unknown if that is lost in noise.

        Its error spans all frequencies that the data allow, which a gap in the spectrum widens.
        """
        below = self.below
        flux = below.jackknife()[-1]
        if not abs(flux.value) > CLEAR_FLUX * flux.err:
            return UNKNOWN
        excess = replace(below, means=below.means - below.means[:, -1:] / 2).jackknife()
        value, margin = np.sign(flux.value) * excess.value, Z_95 * excess.err
        low, middle, high = (
            np.interp(0, rising, self.omega)
            for rising in (
                np.maximum.accumulate(value + margin),
                np.maximum.accumulate(value),
                np.minimum.accumulate((value - margin)[::-1])[::-1],
            )
        )
        return Estimate(middle, np.hypot((high - low) / (2 * Z_95), self.omega[1] / 12))


def flux_spectrum(
    velocities: Sequence[ArrayOrStream], forces: Sequence[ArrayOrStream], step: float
) -> FluxSpectrum:
    """Estimate the spectrum of the flux ⟨v F⟩, as a mean over some bonds.

    The bins are as narrow as the noise allows.

    Parameters
    ----------
    velocities, forces
        v and F of each bond, all of the shape (replicas, samples).
    step
        The time between samples.

    Returns
    -------
    FluxSpectrum
        Up to the frequency π / step.
    """
    series, count = [*map(records, (*velocities, *forces))], len(velocities)
    length = series[0].shape[1]

    def lines(*rows: Array) -> list[Array]:
        """Give the flux at each frequency. A steady force does no work on a bound site."""
        v, F = np.split(fft.rfft(np.array(rows)), 2)
        flux = 2 * (v.conj() * F).real.sum(axis=0) / (count * length**2)
        flux[:, 0] = 0
        flux[:, -1] /= 2 - length % 2
        return [flux]

    pieces = len(series[0]) // len(velocities[0])
    fine = Groups.of(map_lazily(lines, *series)[0], most=32, pieces=pieces)
    width = _bin_width(fine)
    padded = np.pad(fine.means, [(0, 0), (width // 2, 0)])
    padded = np.pad(padded, [(0, 0), (0, width + -padded.shape[1] % width)])
    sums, spacing = padded.reshape(len(padded), -1, width).sum(axis=2), 2 * np.pi / (length * step)
    sums[:, 0] *= 2
    omega = spacing * width * np.arange(sums.shape[1])
    below = (np.cumsum(padded, axis=1) - padded / 2)[:, width // 2 :: width]
    means = sums / (spacing * width)
    return FluxSpectrum(omega, replace(fine, means=means), replace(fine, means=below))


def _bin_width(fine: Groups) -> int:
    """Choose an odd number of lines, at which a bin has about the `AIMED_ERROR`."""
    errors = fine.means.std(axis=0, ddof=1) / np.sqrt(len(fine.means))
    band = 1 + np.searchsorted(np.cumsum(errors**2), OF_THE_BAND * np.sum(errors**2))
    bins = (AIMED_ERROR * fine.mean.sum()) ** 2 / np.sum(errors**2)
    return max(NARROWEST_BIN, int(band / np.clip(bins, FEWEST_BINS, MOST_BINS)) // 2 * 2 + 1)
