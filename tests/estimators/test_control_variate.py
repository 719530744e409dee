"""The flux with a control variate: no bias, an honest error, and far less noise."""

import numpy as np
import pytest

from chains import ensemble
from nessflow.estimators.control_variate import controlled_mean
from nessflow.exact.chain import HarmonicChain
from nessflow.stages.case import CaseData
from nessflow.stages.settings import StatisticsSettings
from nessflow.stages.statistics import estimate_statistics

pytestmark = pytest.mark.simulation


@pytest.mark.parametrize("replicas", [1, 16])
def test_the_error_covers_the_mean_and_the_gain_is_the_true_one(random, replicas):
    def trial():
        controls = random.normal(size=(replicas, 640 // replicas, 10))
        series = 5 + controls[..., :2] @ [3, -1] + random.normal(size=controls.shape[:2])
        result = controlled_mean(series, controls * np.geomspace(1e-9, 1e3, 10))
        return result.mean.value, result.mean.err, result.gain

    means, errs, gains = np.transpose([trial() for _ in range(400)])
    assert means.mean() == pytest.approx(5, abs=4.5 * means.std() / 20)
    assert np.mean(np.abs(means - 5) < 1.96 * errs) == pytest.approx(0.95, abs=4.5 * 0.011)
    assert np.median(gains) == pytest.approx(11 / 640 / means.var(), rel=4.5 * (2 / 400) ** 0.5)


def test_too_few_blocks_give_no_number(random):
    assert np.isnan(controlled_mean(random.random((2, 20)), random.random((2, 20, 10))).mean.value)


@pytest.mark.parametrize(("boundary", "sites"), [("fixed", 16), ("free", 16), ("fixed", 131)])
def test_a_harmonic_chain_near_equilibrium_gets_its_exact_flux_far_sooner(boundary, sites):
    options = {"dt": 0.02, "sample_every": 0.1, "duration": 500 * sites, "replicas": 16}
    run = ensemble({"kind": "harmonic"}, (1, 1.1), sites=sites, boundary=boundary, **options)
    case = CaseData(run.within(run.window[len(run.window) // 4 :]), stationary=True)
    tables = estimate_statistics(case, StatisticsSettings(max_lag=10))
    (row,) = tables["control_variate"].itertuples()
    exact = HarmonicChain(16, 1, 1.1).mean("J_av") if boundary == "fixed" else 0.1 / 4
    assert row.flux == pytest.approx(exact, abs=4.5 * row.flux_err)
    assert row.flux_err < tables["observables"]["mean_err"][0] / 3**0.5
    assert row.kappa == pytest.approx(row.flux * sites / 0.1)
    assert row.gain > 3
