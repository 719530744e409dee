"""A potential from a formula: its derivatives, and what it refuses to read."""

import math
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nessflow.errors import NessflowError
from nessflow.simulation.formula import formula_parameters, formula_potential
from nessflow.simulation.potential_base import BOND_METHODS, monitors, scaled
from nessflow.simulation.potentials import FPU, LennardJones, Morse, Rotor, Toda


@pytest.mark.parametrize(
    ("energy", "potential"),
    [
        ("k*x^2/2 + alpha*x^3/3 + beta*x^4/4", FPU(1.1, 0.3, 0.7)),
        ("4*epsilon*((sigma/r)**12 - 2*(sigma/r)**6)", LennardJones(0.3, 1.1)),
        ("depth*(1 - exp(-a*x))**2", Morse(2.0, 0.7)),
        ("a/b*(exp(-b*x) - 1) + a*x", Toda(0.5, 1.3)),
        ("k*(1 - cos(x))", Rotor(1.7)),
    ],
)
def test_a_formula_is_the_potential_that_it_spells(energy, potential):
    formula = formula_potential(energy, potential._asdict())
    assert monitors(formula) == monitors(potential)
    for x in (-0.2, 0.013, 0.9):
        for method in BOND_METHODS:
            expected = getattr(potential, method)(x, 1.2 + x)
            assert getattr(formula, method)(x, 1.2 + x) == pytest.approx(expected, rel=1e-12)
            assert getattr(scaled(formula, 3), method)(x, 1.2 + x) == pytest.approx(3 * expected)


def test_a_parameter_may_be_an_exponent_or_have_the_name_of_a_method():
    formula = formula_potential("count * abs(x)**n", {"count": 2, "n": 2.5})
    assert formula.slope(-4.0, 0.0) == pytest.approx(-40)
    assert pickle.loads(pickle.dumps(formula)) == formula
    assert formula_parameters(formula) == {"energy": "count * abs(x) ** n", "n": 2.5, "count": 2}


@pytest.mark.parametrize(
    ("energy", "message"),
    [
        ("open('made', 'w')", "cannot hold"),
        ("print(x)", "cannot hold 'print"),
        ("x.real", "cannot hold 'x.real"),
        ("(lambda: x)()", "cannot hold"),
        ("x if x else 1", "if cannot be a name"),
        ("x**9**9**9", "exponent is beyond"),
        ("k x**2", "write each product with"),
        ("k*x**2", "k has no value"),
        ("x/0", "divides by zero"),
        ("x*sqrt(-1)", "no finite, real number"),
        ("2", "does not depend on x"),
    ],
)
def test_anything_but_a_formula_is_refused(energy, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(NessflowError, match=message):
        formula_potential(energy, {})
    assert not [*tmp_path.iterdir()]


terms = st.recursive(
    st.sampled_from(["x", "r", "2", "0.3"]),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*"), inner)
        | st.builds("{}({})".format, st.sampled_from(["sin", "cos", "tanh"]), inner)
        | st.builds("({})**2".format, inner)
    ),
    max_leaves=4,
)


@given(terms)
def test_the_slope_and_the_curvature_are_the_derivatives(term):
    try:
        formula = formula_potential(f"x**8 + {term}", {})
    except NessflowError as error:
        assert "nested" in str(error)
        return
    for value, derivative in ((formula.energy, formula.slope), (formula.slope, formula.curvature)):
        difference = (value(0.4 + 1e-6, 1.4 + 1e-6) - value(0.4 - 1e-6, 1.4 - 1e-6)) / 2e-6
        assert math.isclose(derivative(0.4, 1.4), difference, rel_tol=1e-5, abs_tol=1e-5)
