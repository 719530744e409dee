import math

import numpy as np
import pytest
from numba import njit
from scipy import stats

import nessflow.simulation.simd.functions  # noqa: F401 (teaches `math` about lanes)
from nessflow.simulation.formula import ELEMENTARY
from nessflow.simulation.simd.lanes import rows
from nessflow.simulation.simd.random import draw_normals
from nessflow.simulation.simd.width import WIDTH
from oracles import box_muller


@njit
def functions(x, out):
    values, results = rows(x), rows(out)
    for i in range(len(x)):
        results[3 * i] = math.exp(values[i])
        results[3 * i + 1] = math.sin(values[i])
        results[3 * i + 2] = math.cos(values[i])


def evaluate(x):
    out = np.empty((len(x), 3, WIDTH), x.dtype)
    functions(x, out)
    return out.swapaxes(0, 1)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_the_error_is_that_of_rounding_the_argument(dtype):
    x = np.linspace(-60, 60, 4000, dtype=dtype).reshape(-1, WIDTH)
    exp, sin, cos = evaluate(x)
    x = x.astype(float)
    rounding = 2 * np.finfo(dtype).eps * (1 + np.abs(x))
    assert np.all(np.abs(exp / np.exp(x) - 1) < rounding)
    assert np.all(np.abs(sin - np.sin(x)) < rounding)
    assert np.all(np.abs(cos - np.cos(x)) < rounding)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_exp_underflows_to_zero_and_overflows_to_infinity(dtype):
    exp, _, _ = evaluate(np.array([[-1e3, -1e6, 1e3, 1e6] * 4], dtype))
    assert exp[0, :4].tolist() == [0, 0, np.inf, np.inf]


def test_the_normals_are_those_of_numpys_words_and_normal():
    count, stream = 2**20, np.random.Generator(np.random.SFC64(1))
    normals = np.ones((1, 2, count), np.float32)
    draw_normals(stream.bit_generator.state["state"]["state"][None].copy(), normals, count)
    assert np.abs(normals[0].T - box_muller(stream, count)).max() < 1e-5
    assert stats.kstest(normals.ravel().astype(float), "norm").pvalue > 1e-4
    assert np.abs(np.cov(normals[0]) - np.eye(2)).max() < 4.5 * np.sqrt(2 / count)


@pytest.mark.parametrize("name", ELEMENTARY)
def test_every_function_that_a_formula_may_call_compiles_for_lanes(name):
    function, x = getattr(math, name), np.linspace(-1.2, 1.3, WIDTH)[None]
    x = np.abs(x) + 0.1 if name in ("log", "sqrt") else x
    first = (1.0,) if name == "copysign" else ()

    @njit
    def apply(x):
        values = rows(x)
        values[0] = function(*(first + (values[0],)))  # noqa: RUF005 (Numba needs the sum)

    expected = [function(*first, value) for value in x[0]]
    apply(x)
    assert x[0] == pytest.approx(expected, rel=1e-9)
