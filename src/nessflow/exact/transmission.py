"""The transmission 𝒯(ω) of a harmonic chain. The flux has the spectrum 𝒯(ω) (T_R - T_L) / 2π."""

import numpy as np
from scipy import linalg
from scipy.integrate import cumulative_trapezoid

from nessflow.arrays import Array
from nessflow.exact.chain import HarmonicChain
from nessflow.exact.localised import NormalModes

POINTS_PER_PEAK = 61


def transmission(chain: NormalModes, omega: Array) -> Array:
    """Compute 𝒯 = 4 γ_L γ_R ω² |G|², where G is the response of one end to a force on the other.

    G is the product of the inner springs over the determinant of the dynamical matrix, which is
    tridiagonal. The recursion for it runs on ratios, and so cannot overflow.

    Parameters
    ----------
    chain
        Its masses, springs and baths.
    omega
        Angular frequencies above 0, of shape (frequencies,).

    Returns
    -------
    Array
        Between 0 and 1, of shape (frequencies,).
    """
    (left, right), last = chain.frictions, len(chain.masses) - 1
    logs, pull = np.zeros(len(omega)), 1j * left * omega
    for site, (mass, stiffness) in enumerate(zip(chain.masses, chain.diagonal, strict=True)):
        pivot = stiffness - mass * omega**2 - pull - 1j * right * omega * (site == last)
        spring = chain.springs[site + 1] if site < last else 1
        logs, pull = logs + np.log(spring / np.abs(pivot)), spring**2 / pivot
    return 4 * left * right * omega**2 * np.exp(2 * logs)


def flux_below(chain: HarmonicChain, omega: Array) -> Array:
    """Integrate the spectrum of the flux from 0 up to each frequency.

    A disordered chain transmits in very narrow peaks, so the quadrature has points within the width
    of each: it finds them as the eigenvalues of the equations of motion.

    Parameters
    ----------
    chain
        The chain, without bulk noise.
    omega
        Rising angular frequencies from 0, of shape (frequencies,).

    Returns
    -------
    Array
        Of shape (frequencies,).
    """
    poles = linalg.eigvals(chain.system.drift)
    poles, near = poles[poles.imag >= 0], np.linspace(-1, 1, POINTS_PER_PEAK)
    offsets = np.r_[np.tan(1.3 * near), np.outer([-1, 1], np.geomspace(4, 1e5, 200)).ravel()]
    around = poles.imag[:, None] + poles.real[:, None] * offsets
    grid = np.unique(np.r_[around[(around > 0) & (around < omega[-1])], omega[1:], 1e-9 * omega[1]])
    area = cumulative_trapezoid(transmission(chain.modes, grid), grid, initial=0)
    return np.interp(omega, grid, area) * (chain.T_R - chain.T_L) / (2 * np.pi)
