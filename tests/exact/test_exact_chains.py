"""The exact solver for chains with masses, segments and bulk noise."""

import numpy as np
import pytest
from scipy import linalg

from nessflow.config.systems import Chain
from nessflow.exact.chain import SLOWEST_RESOLVED, HarmonicChain, harmonic_chain

SPRING = {"kind": "harmonic"}
JUNCTION = {
    "sites": None,
    "segments": [{"sites": 8}, {"sites": 8, "potential": SPRING | {"k": 0.3}}],
}


def solved(changes, baths=(1, 2)):
    system = Chain(**{"sites": 16, "potential": SPRING, "boundary": "fixed"} | changes)
    return harmonic_chain(system.spec, *baths)


@pytest.mark.parametrize(
    ("changes", "flux"),
    [
        ({}, 0.190983),
        ({"potential": {"kind": "formula", "energy": "x**2/2"}}, 0.190983),
        ({"onsite": SPRING}, 0.133975),
        ({"masses": {"pattern": [1, 2]}}, 0.0886511),
        ({"masses": {"pattern": [1, 2]}, "sites": 17}, 0.0804923),
        ({"friction": [0.5, 2]}, 0.152786),
        (JUNCTION, 0.0644488),
        ({"onsite": SPRING, "bulk_noise": {"flips": 0.5}}, 0.0115259),
        ({"onsite": SPRING, "bulk_noise": {"flips": 0.5}, "sites": 32}, 0.00586378),
        ({"bulk_noise": {"swaps": 1}}, 0.0626977),
        ({"bulk_noise": {"swaps": 1}, "sites": 32}, 0.0393726),
    ],
)
def test_known_fluxes_pass_every_site_and_reverse_with_the_baths(changes, flux):
    chain = solved(changes)
    assert [chain.cumulant_rates[0], *chain.local_flux] == pytest.approx(
        [flux] * (1 + chain.sites), rel=5e-6
    )
    assert solved(changes, (2, 1)).cumulant_rates[0] == pytest.approx(-chain.cumulant_rates[0])


def test_the_cumulants_are_integrals_of_the_transmission(random):
    masses, omega = random.uniform(0.7, 1.3, 8), np.linspace(0, 4, 40_001)
    frictions, determinant, before = {0: 0.5, 7: 2}, 1, 0
    for site, mass in enumerate(masses):
        diagonal = 2 - mass * omega**2 - 1j * omega * frictions.get(site, 0)
        determinant, before = diagonal * determinant - before, determinant
    T = 4 * 0.5 * 2 * omega**2 / np.abs(determinant) ** 2
    spectra = [2 * T, 4 * T**2 + 6 * T, 16 * T**3 + 36 * T**2]  # for the baths 1 and 3
    chain = HarmonicChain(8, 1, 3, masses=masses, friction=(0.5, 2))
    assert chain.cumulant_rates == pytest.approx(
        np.trapezoid(spectra, omega) / (2 * np.pi), rel=1e-6
    )
    assert chain.mean("J_tot") == pytest.approx(chain.mean("J_av"))


def test_weakly_damped_modes_get_the_temperatures_that_the_matrices_still_resolve():
    masses = 1 + 0.5 * np.sin(np.arange(24.0) ** 2)
    chain = HarmonicChain(24, 1, 2, masses=masses, friction=(0.5, 2))
    assert 1e-9 < chain.modes.rates.min() < SLOWEST_RESOLVED
    plain = linalg.solve_continuous_lyapunov(chain.system.drift, -chain.system.diffusion)
    assert chain.covariance == pytest.approx(plain, abs=1e-5)


@pytest.mark.parametrize("T_R", [1, 2])
def test_modes_that_rounding_hides_lie_between_the_baths(T_R, random):
    chain = HarmonicChain(100, 1, T_R, masses=random.uniform(0.2, 1.8, 100))
    assert chain.modes.rates.min() < 1e-25
    assert np.all((chain.temperatures > 1 - 1e-6) & (chain.temperatures < T_R + 1e-6))
