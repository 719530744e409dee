import pytest
from hypothesis import given
from hypothesis import strategies as st

from nessflow.simulation.particles.potentials import PAIRS
from nessflow.simulation.potentials import BONDS, ONSITE, LennardJones, scaled

KINDS = {*BONDS.values(), *ONSITE.values()}


@pytest.mark.parametrize("kind", sorted(KINDS, key=lambda kind: kind.__name__))
@given(x=st.floats(-0.3, 2), parameters=st.tuples(*[st.floats(0.5, 1.5)] * 3))
def test_slope_and_curvature_are_the_derivatives(kind, x, parameters):
    potential, h = kind(*parameters[: len(kind._fields)]), 1e-6

    def derivative(function):
        return (function(x + h, 1.3 + x + h) - function(x - h, 1.3 + x - h)) / (2 * h)

    close = {"rel": 1e-6, "abs": 1e-6}
    assert potential.slope(x, 1.3 + x) == pytest.approx(derivative(potential.energy), **close)
    assert potential.curvature(x, 1.3 + x) == pytest.approx(derivative(potential.slope), **close)
    assert scaled(potential, 3).energy(x, 1.3 + x) == pytest.approx(
        3 * potential.energy(x, 1.3 + x)
    )


@pytest.mark.parametrize("kind", PAIRS.values())
@given(r=st.floats(0.8, 2), parameters=st.tuples(*[st.floats(0.5, 1.5)] * 3))
def test_a_pairs_secant_is_its_slope_over_its_distance(kind, r, parameters):
    pair, h = kind(*parameters[: len(kind._fields)]), 1e-6
    slope = (pair.pair_energy((r + h) ** 2) - pair.pair_energy((r - h) ** 2)) / (2 * h)
    assert r * pair.secant(r**2) == pytest.approx(slope, rel=1e-6, abs=1e-6)


def test_the_papers_lennard_jones_well_is_four_epsilon_deep_at_sigma():
    bond = LennardJones(epsilon=0.2, sigma=1.5)
    assert bond.energy(0, 1.5) == pytest.approx(-0.8)
    assert bond.slope(0, 1.5) == pytest.approx(0)
