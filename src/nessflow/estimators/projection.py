"""Remove from a mixture's heat flux the part that its other conserved currents carry.

The conductivity is the response of the heat flux J when no species flows. With the Green-Kubo
integrals L of J and of the species' currents A, it is L_JJ - L_JA L_AA⁻¹ L_AJ (Bertossa, Grasselli,
Ercole and Baroni, Phys. Rev. Lett. 122, 255901). That is the plain integral of J - λ·A, for
λ = L_AA⁻¹ L_AJ. This λ also makes that integral smallest, so an error in λ matters only in second
order, and the usual estimator and its error apply to the projected series.
"""

import numpy as np
from scipy import fft

from nessflow.arrays import Array
from nessflow.estimators.green_kubo import integrate

LEAST_FREQUENCIES = 16  # for each current, in all replicas together


def carried_shares(flux: Array, currents: Array, dt: float) -> Array:
    """Estimate λ by regressing the flux on the currents at the lowest frequencies.

    A first estimate from very few frequencies shows how far the projected spectrum is flat. The
    second uses that range.

    Parameters
    ----------
    flux
        J, of shape (replicas, samples).
    currents
        A, of shape (currents, replicas, samples). They need not be independent.
    dt
        The time between samples.

    Returns
    -------
    Array
        λ, of shape (currents,).
    """
    replicas, samples = flux.shape
    least = -(-LEAST_FREQUENCIES * len(currents) // replicas)
    first = _regression(flux, currents, least)
    bandwidth = integrate(flux - np.tensordot(first, currents, 1), dt).bandwidth
    return _regression(flux, currents, max(least, round(bandwidth * samples * dt)))


def _regression(flux: Array, currents: Array, frequencies: int) -> Array:
    def amplitudes(series: Array) -> Array:
        low = np.concatenate([fft.rfft(row)[1 : frequencies + 1] for row in series])
        return np.concatenate([low.real, low.imag])

    design = np.column_stack([amplitudes(current) for current in currents])
    sizes = np.linalg.norm(design, axis=0).clip(np.finfo(float).tiny)
    return np.asarray(np.linalg.lstsq(design / sizes, amplitudes(flux), rcond=1e-4)[0] / sizes)
