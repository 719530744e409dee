"""The exact solver against published values, closed forms and dense matrices."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

from nessflow.exact.chain import HarmonicChain

TIMES = np.linspace(0, 10, 41)
chains = st.builds(
    HarmonicChain,
    sites=st.integers(3, 12),
    T_L=st.floats(0.5, 5),
    T_R=st.floats(0.5, 5),
    walls=st.booleans(),
    stiffness=st.floats(0.5, 3),
    pinning=st.sampled_from([0.0, 0.7]),
    friction=st.floats(0.3, 3),
)


def test_the_flux_of_rieder_lebowitz_and_lieb():
    assert HarmonicChain(32, 1, 5).mean("J_av") == pytest.approx(3 - np.sqrt(5), rel=1e-12)


@pytest.mark.parametrize("friction", [0.5, 1, 2])
def test_the_flux_with_free_ends(friction):
    chain = HarmonicChain(7, 5, 1, walls=False, friction=friction)
    assert chain.mean("J_av") == pytest.approx(-4 * friction / (2 + 2 * friction**2))


@given(chains)
def test_every_site_and_both_baths_carry_the_same_flux(chain):
    left, right = chain.friction * (chain.temperatures[[0, -1]] - [chain.T_L, chain.T_R])
    fluxes = [-right, chain.mean("J_av"), chain.mean("J_tot"), *chain.local_flux]
    assert fluxes == pytest.approx([left] * len(fluxes), abs=1e-9)


@given(chains)
def test_the_terms_satisfy_the_theorem(chain):
    for u in chain.observables.values():
        terms = chain.system.theorem(u, TIMES)
        assert terms.kernel == pytest.approx(terms.force_term + terms.w_term, rel=0, abs=1e-10)


def test_only_a_bath_out_of_equilibrium_gives_a_momentum_a_w_term():
    def largest(T_R, name):
        chain = HarmonicChain(8, 1, T_R)
        return np.abs(chain.system.theorem(chain.observables[name], TIMES).w_term).max()

    assert largest(5, "p_L") > 0.4
    assert max(largest(1, "p_L"), largest(5, "p_M"), largest(5, "J_av")) < 1e-12


def test_the_w_term_of_the_total_flux_fades_like_one_over_n():
    def share(sites):
        chain = HarmonicChain(sites, 1, 5)
        terms = chain.system.theorem(chain.observables["J_tot"], TIMES[:9])
        return np.abs(terms.w_term).max() / np.abs(terms.kernel).max()

    assert share(128) / share(64) == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize("name", ["p_L", "p_M", "J_av", "J_tot"])
def test_against_dense_matrices_and_the_papers_own_w(name):
    """Four pinned sites. Here w = 𝒮u comes from the density, with no integration by parts."""
    n, k, friction, baths = 4, 1.5, 0.7, np.array([1.0, 5.0])
    stiffness = (2 * k + 0.5) * np.eye(n) - k * np.eye(n, k=1) - k * np.eye(n, k=-1)
    A = np.block([[0 * stiffness, np.eye(n)], [-stiffness, -friction * np.diag([1, 0, 0, 1])]])
    noise = np.diag([0] * n + [2 * friction * baths[0], 0, 0, 2 * friction * baths[1]])
    S = linalg.solve_continuous_lyapunov(A, -noise)
    generator, gram, to_w = A.T, S, -linalg.solve(S, noise)
    q, p = np.split(np.eye(2 * n), 2)
    u = {"p_L": p[0], "p_M": p[2]}.get(name)
    if u is None:
        Q = sum(np.outer(p[i], k * (q[i + 1] - q[i])) for i in (1, 2)) / 2
        if name == "J_tot":
            Q = (2 * Q + friction * (np.outer(p[0], p[0]) - np.outer(p[3], p[3]))) / 4
        u, gram, one = (Q + Q.T).ravel() / 2, 2 * np.kron(S, S), np.eye(2 * n)
        generator, to_w = (np.kron(m, one) + np.kron(one, m) for m in (generator, to_w))
    v = u @ gram @ u
    orthogonal = generator - np.outer(u, u @ gram @ generator) / v
    f = np.array([linalg.expm(orthogonal * t) @ orthogonal @ u for t in TIMES])

    chain = HarmonicChain(n, *baths, stiffness=k, pinning=0.5, friction=friction)
    terms = chain.system.theorem(chain.observables[name], TIMES)
    assert terms.omega == pytest.approx(u @ gram @ generator @ u / v, abs=1e-12)
    assert terms.kernel == pytest.approx(f @ generator.T @ gram @ u / v, abs=1e-10)
    assert terms.force_term == pytest.approx(-f @ gram @ f[0] / v, abs=1e-10)
    assert terms.w_term == pytest.approx(f @ gram @ to_w @ u / v, abs=1e-10)
    covariance = [u @ gram @ linalg.expm(generator * t) @ u for t in TIMES]
    assert chain.system.correlation(chain.observables[name], TIMES) == pytest.approx(
        covariance, abs=1e-10
    )


def test_a_force_changes_no_energy_and_a_temperature_no_mean_to_first_order():
    chain = HarmonicChain(4, 1, 5)
    p = chain.observables["p_L"]
    assert chain.system.step_response(p, p, TIMES)[1] > 0.1
    assert not chain.system.step_response(np.outer(p, p), p, TIMES).any()
    assert not chain.system.step_response(p, np.outer(p, p), TIMES).any()
