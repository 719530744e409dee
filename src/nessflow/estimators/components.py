"""The Green-Kubo integral of each part of a series, and a test that the parts are alike.

The columns of a series are pooled as replicas. That is wrong for the directions of a layered
crystal, or for files of different materials, although their means and spreads may well agree.
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from nessflow.arrays import Array
from nessflow.estimators.green_kubo import SpectralIntegral, integrate
from nessflow.estimators.resampling import Estimate
from nessflow.estimators.spectrum import Periodogram, Replicas

MOST_FITS = 64  # with more parts than this, they share the shape of the pooled spectrum
FALSE_ALARMS = 0.001
NEGLIGIBLE = 1.1  # the ratio of two parts' integrals up to which their mean stands for both


def own_integrals(parts: Sequence[Replicas], dt: float, pooled: SpectralIntegral) -> list[Estimate]:
    """Integrate the correlation of each part."""
    if len(parts) == 1:
        return [pooled.estimate]
    if len(parts) <= MOST_FITS:
        return [integrate(part, dt).estimate for part in parts]
    levels, freedom = _low_frequency_power(parts, dt, pooled.bandwidth)
    shares = levels / np.average(levels, weights=freedom)
    noise = pooled.estimate.value * shares * np.sqrt(2 / freedom)
    return [(pooled.estimate * s).widened(err) for s, err in zip(shares, noise, strict=True)]


def are_unlike(parts: Sequence[Replicas], dt: float, pooled: SpectralIntegral) -> bool:
    """Compare the parts' power at the frequencies that the pooled integral rests on.

    If they are alike, each is one level times χ²/ν, whatever the shape of the spectrum. Bartlett's
    test for equal variances applies to that.
    """
    if len(parts) < 2 or not pooled.fit:
        return False
    levels, freedom = _low_frequency_power(parts, dt, pooled.bandwidth)
    statistic = freedom @ np.log(np.average(levels, weights=freedom) / levels)
    statistic /= 1 + (np.sum(1 / freedom) - 1 / freedom.sum()) / (3 * (len(parts) - 1))
    is_significant = special.chdtrc(len(parts) - 1, statistic) < FALSE_ALARMS
    return bool(is_significant and levels.max() > NEGLIGIBLE * levels.min())


def _low_frequency_power(parts: Sequence[Replicas], dt: float, width: float) -> tuple[Array, Array]:
    """Give each part's mean spectrum over that of all, and the degrees of freedom of that mean."""
    longest, spectra = dt * max(len(row) for part in parts for row in part), []
    for spectrum in (Periodogram.pooled(part, dt) for part in parts):
        last = max(max(4, round(width * longest)) + 0.5, spectrum.frequencies[0] * longest + 0.5)
        spectra.append(spectrum[spectrum.frequencies * longest < last])
    # A falling spectrum would give its first values too much weight, so each octave is levelled.
    octaves = [np.log2(1 + (s.frequencies * longest - 0.5) // 4).astype(int) for s in spectra]
    values, freedom = (np.hstack([getattr(s, n) for s in spectra]) for n in ("values", "freedom"))
    every = np.hstack(octaves)
    shape = np.bincount(every, freedom * values) / np.bincount(every, freedom).clip(1e-300)
    levels = [
        np.average(s.values / shape[own], weights=s.freedom)
        for s, own in zip(spectra, octaves, strict=True)
    ]
    return np.array(levels), np.array([s.freedom.sum() for s in spectra])
