import pytest
from hypothesis import given
from hypothesis import strategies as st

from configs import changed
from nessflow.config.load import load
from nessflow.config.runs import run_spec
from nessflow.errors import NessflowError
from nessflow.simulation.particles.potentials import PAIRS, Soft
from nessflow.simulation.potential_base import scaled
from nessflow.simulation.potentials import BONDS, FPU, ONSITE, LennardJones, Quartic
from nessflow.simulation.runner import Simulation

KINDS = sorted({*BONDS.values(), *ONSITE.values()}, key=lambda kind: kind.__name__)


@pytest.mark.parametrize("kind", KINDS)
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
def test_a_pairs_slope_per_length_is_its_slope_over_its_distance(kind, r, parameters):
    pair, h = kind(*parameters[: len(kind._fields)]), 1e-6
    slope = (pair.pair_energy((r + h) ** 2) - pair.pair_energy((r - h) ** 2)) / (2 * h)
    assert r * pair.slope_per_length(r**2) == pytest.approx(slope, rel=1e-6, abs=1e-6)


def test_the_papers_lennard_jones_well_is_four_epsilon_deep_at_sigma():
    bond = LennardJones(epsilon=0.2, sigma=1.5)
    assert bond.energy(0, 1.5) == pytest.approx(-0.8)
    assert bond.slope(0, 1.5) == pytest.approx(0)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if hasattr(kind, "slope_per_length")])
@given(x=st.floats(-2, 2), k=st.floats(0.5, 1.5))
def test_the_slope_per_length_is_the_slope_over_the_stretch(kind, x, k):
    assert x * kind(k).slope_per_length(x**2) == pytest.approx(kind(k).slope(x, 1 + x))


LATTICE = {"kind": "lattice", "sites": 3, "width": 3, "potential": {"kind": "fpu"}}


@pytest.mark.parametrize(
    ("kind", "method", "system"),
    [
        (Quartic, "slope_per_length", LATTICE | {"onsite": {"kind": "quartic"}}),
        (FPU, "slope_per_length", LATTICE),
        (FPU, "curvature", {"sites": 4, "potential": {"kind": "fpu"}}),
        (LennardJones, "finish_slope", {"sites": 4, "potential": {"kind": "lennard_jones"}}),
        (
            Soft,
            "slope_per_length",
            {"kind": "dpd", "particles": 24, "density": 3, "potential": {"kind": "soft"}},
        ),
    ],
)
def test_a_missing_method_is_named_by_the_config_and_by_the_simulator(
    monkeypatch, kind, method, system
):
    raw = changed({"system": system, "cases": [{"T": 1}]})
    (study,) = load(raw).studies
    monkeypatch.delattr(kind, method)
    with pytest.raises(NessflowError, match=rf"system\.(potential|onsite): .*{method}"):
        load(raw)
    with pytest.raises(NessflowError, match=f"{kind.__name__} lacks the method {method}"):
        Simulation(run_spec(study, study.cases[0], seed=1), range(1))


def test_a_term_that_no_strength_multiplies_is_refused(monkeypatch):
    monkeypatch.setattr(FPU, "slope", lambda self, x, r: self.k * x + x**3)
    with pytest.raises(NessflowError, match=r"system\.potential: .*FPU is not proportional"):
        load(changed({"system.potential.kind": "fpu"}))
