"""The matrix GLE and the first FDT against the exact solver, identities and perturbed runs."""

import numpy as np
import pytest
from scipy import linalg

from nessflow.exact.chain import HarmonicChain
from nessflow.stages.exact import solve_exactly
from nessflow.stages.matrix import measure_matrix_gle
from nessflow.stages.response import predict_response
from nessflow.stages.settings import (
    MatrixSettings,
)
from oracles import assert_agrees, column
from studies import Study

pytestmark = pytest.mark.simulation

TIMES = np.linspace(0, 6, 13)
RESPONSE = {"force": 0.2, "temperature": 0.5, "duration": 3}
CHAIN = {"system.sites": 4, "run.replicas": 32, "run.duration": 6000, "analysis.fit_lag": 3}


def test_the_exact_matrices_are_those_of_dense_projections():
    chain = HarmonicChain(5, 1, 5, pinning=0.3)
    u = np.array([chain.observables[name] for name in ("p_L", "p_M", "p_R")])
    A, S = chain.system.drift, chain.system.covariance
    gram = u @ S @ u.T
    along = S @ u.T @ np.linalg.inv(gram)  # a row's coefficients in the basis
    orthogonal = A - A @ along @ u
    kernel = [u @ orthogonal @ linalg.expm(orthogonal * t) @ A @ along for t in TIMES]
    terms = chain.system.matrix_theorem(list(u), TIMES)
    assert terms.gram == pytest.approx(gram, abs=1e-12)
    assert terms.omega == pytest.approx(u @ A @ along, abs=1e-12)
    assert terms.kernel == pytest.approx(np.moveaxis(kernel, 0, -1), abs=1e-10)


def test_the_exact_matrices_satisfy_the_theorem():
    chain = HarmonicChain(6, 1, 5)
    basis = [*map(chain.form, ("p_L", "J_av", "p_L^2", "p_M", "p_R^2"))]
    terms = chain.system.matrix_theorem(basis, TIMES)
    assert terms.kernel == pytest.approx(terms.force_term + terms.w_term, rel=0, abs=1e-10)
    assert np.abs(terms.w_term[2, 1]).max() > 0.01


def run(folder, changes):
    planned = Study(folder, CHAIN | changes)
    return planned, planned.steady_state()[0]


def responses(planned, case):
    perturbed = {
        kind: planned.ensemble("predict_response", kind) for kind in ("force", "temperature")
    }
    return predict_response(case, perturbed)


@pytest.fixture(scope="module")
def harmonic(tmp_path_factory):
    changes = {"system.potential": {"kind": "fpu", "beta": 0}, "analysis.response": RESPONSE}
    basis = {"analysis.basis": ["p_L", "p_M", "p_L^2", "J_av"]}
    planned, case = run(tmp_path_factory.mktemp("run"), changes | basis)
    return planned, case, solve_exactly(planned.settings("solve_exactly"))


def test_the_measured_matrices_are_the_exact_ones(harmonic):
    planned, case, exact = harmonic
    tables = measure_matrix_gle(case, planned.settings("measure_matrix_gle"))
    entries = tables["matrix_gle"].query("omega_err > 0")
    for name in ("gram", "omega"):
        truth = exact["exact_matrix_gle"][name][entries.index]
        assert_agrees(column(entries, name), truth, precision=0.06)
    rows = tables["matrix_fdt"].query("lag in (0, 1, 3)")
    for name in ("kernel", "force_term", "w_term"):
        truth = exact["exact_matrix_fdt"][name][rows.index]
        assert_agrees(column(rows, name), truth, precision=0.15)


def test_the_cube_of_a_gaussian_adds_nothing_to_its_own_equation(harmonic):
    _, case, _ = harmonic
    tables = measure_matrix_gle(case, MatrixSettings(30, ["p_L", "p_L^3"]))
    rows = tables["matrix_fdt"].query("row == 'p_L' and lag in (0, 1, 3)")
    chain = HarmonicChain(4, 1, 5)
    linear = chain.system.theorem(chain.observables["p_L"], np.array([0, 1, 3])).kernel
    assert_agrees(column(rows, "kernel"), [*linear, 0, 0, 0], precision=0.03)


def test_powers_obey_the_matrix_theorem_in_an_anharmonic_chain(tmp_path):
    changes = {"system.potential": {"kind": "fpu"}, "run.dt": 0.01, "run.sample_every": 0.05}
    planned, case = run(tmp_path, changes | {"analysis.response": RESPONSE})
    entries = measure_matrix_gle(case, MatrixSettings(30, ["p_L", "p_L^2", "p_L^3"]))["matrix_gle"]
    assert entries["generalized_miss"].max() < 0.05 < entries["classical_miss"].max()

    rows = responses(planned, case)["response"].query("time in (0.5, 1.5, 3)")
    predicted, perturbed = column(rows, "predicted"), column(rows, "perturbed")
    assert_agrees(predicted.widened(perturbed.err), perturbed.value, precision=0.1)
    assert np.max(predicted.value / predicted.err) > 30


def test_both_responses_are_the_exact_one(harmonic):
    planned, case, exact = harmonic
    tables = responses(planned, case)
    rows = tables["response"].query("time in (0.5, 1.5, 3)")
    truth = exact["exact_response"]["value"][rows.index].to_numpy()
    assert_agrees(column(rows, "predicted"), truth, precision=0.06)
    # Common noise leaves a linear response no scatter, and so bares the step's O(dt²) error.
    assert_agrees(column(rows, "perturbed").widened(0.02**2), truth, precision=0.06)
    assert tables["first_fdt"]["agrees"].all()
