"""Green-Kubo integrated over temperature, against integrals that are known."""

import numpy as np
import pytest

from nessflow.estimators.quadrature import mean_conductance
from nessflow.estimators.resampling import Estimate

NODES = np.array([1.0, 3, 5])


@pytest.mark.parametrize(("power", "integral"), [(0, 4), (1, 12), (-2, 0.8)])
@pytest.mark.parametrize("baths", [(1, 5), (5, 1)])
def test_a_power_law_is_integrated_exactly(power, integral, baths):
    mean = mean_conductance(NODES, Estimate(NODES**power, 0 * NODES), baths)
    assert (4 * mean.value, mean.err) == pytest.approx((integral, 0), abs=1e-9)


def test_the_error_covers_that_of_the_quadrature():
    mean = mean_conductance(NODES, Estimate(NODES / (2 + NODES), 0 * NODES), (1, 5))
    exact = 1 - np.log(7 / 3) / 2
    assert abs(mean.value - exact) < mean.err < 0.02 * exact
    narrow = mean_conductance([1.05], Estimate(np.array([1.05**-2]), np.zeros(1)), (1, 1.1))
    assert narrow.err == pytest.approx(1 / 1.1 - narrow.value, rel=0.01)


def test_the_error_is_the_scatter_that_noisy_nodes_give(random):
    G, err = np.sqrt(NODES), np.array([0.02, 0.05, 0.12])
    values = [
        mean_conductance(NODES, Estimate(random.normal(G, err), err), (1, 5)).value
        for _ in range(800)
    ]
    stated = mean_conductance(NODES, Estimate(G, err), (1, 5)).err
    assert np.std(values) == pytest.approx(stated, rel=4.5 / np.sqrt(2 * 800))


def test_a_node_without_a_value_gives_none():
    assert np.isnan(
        mean_conductance(NODES, Estimate(np.array([1, np.nan, 1]), NODES), (1, 5)).value
    )
