"""The cumulants of the heat, the fluctuation theorem and the bulk conductivity."""

import numpy as np
import pytest

from chains import ensemble
from nessflow.estimators.bulk import fit_bulk
from nessflow.estimators.heat import HeatRecord, growth, long_time_limit, symmetry_slope
from nessflow.estimators.resampling import Groups
from nessflow.exact.chain import HarmonicChain
from nessflow.stages.case import CaseData
from nessflow.stages.heat import heat_statistics
from oracles import assert_agrees, autoregressive, column

pytestmark = pytest.mark.simulation

SPRING = {"kind": "harmonic"}


def hopping(random, forward, backward, shape):
    """Quanta that hop at two Poisson rates, plus a term that is stored and given back."""
    stored = 0.7 * autoregressive(random, (shape[0], shape[1] + 1), 0.1)
    return random.poisson(forward, shape) - random.poisson(backward, shape) + np.diff(stored)


def test_hopping_has_the_cumulants_and_the_symmetry_of_its_rates(random):
    heat = hopping(random, 0.6, 0.2, (32, 80_000))
    record = HeatRecord(heat, 1.0, 32, np.full(32, heat.mean()), heat.size)
    limit = long_time_limit([growth(record, n) for n in record.lengths()], memory=0.5)
    assert limit.has_settled
    assert_agrees(limit.rates, [0.8, 0.4], precision=0.07)
    assert_agrees(limit.symmetry_slope(np.log(3))[0], np.log(3), precision=0.05)
    assert np.isnan(symmetry_slope(growth(record, 256)).value)  # no interval is then reversed


def test_realisations_with_different_fluxes_add_nothing_to_the_cumulants(random):
    rates = np.linspace(1, 3, 16_000)[:, None]
    heat = hopping(random, rates, 0.5, (16_000, 128))
    record = HeatRecord(heat, 1.0, 16_000, heat.mean(axis=1), span=128)
    assert_agrees(growth(record, 8).rates, [2.5, 1.5], precision=0.25)


@pytest.mark.parametrize("baths", [(1, 2), (2, 1)])
def test_a_harmonic_chain_has_the_exact_cumulants_and_obeys_the_theorem(baths):
    times = {"dt": 0.05, "sample_every": 0.1, "duration": 20_000, "fine": 10_000}
    run = ensemble(SPRING, baths, replicas=64, sites=8, **times)
    tables = heat_statistics(CaseData(run.within(range(10, run.layout.schedule.blocks)), True))
    exact = HarmonicChain(8, *baths).cumulant_rates
    assert_agrees(column(tables["cumulants"], "rate"), exact, precision=[0.002, 0.03, 0.35])
    assert_agrees(column(tables["fluctuation_theorem"], "slope"), 0.5, precision=0.04)
    assert tables["fluctuation_theorem"]["verdict"].item() == "holds"
    assert np.all(tables["heat_symmetry"]["value"][1:] > 0)


def test_the_fit_of_a_profile_leaves_out_the_contacts_and_finds_the_jumps(random):
    x = np.arange(60.0)
    temperature = np.where(x < 40, 1.1 + 0.01 * x + 1e-4 * x**2, 2.8 + 0.005 * (x - 59))
    temperature[[0, 1, 39, 40, 59]] += 0.3  # boundary layers
    profiles = np.array([temperature, np.full(60, 0.02)]) * random.normal(1, 1e-3, (64, 2, 60))
    fit, junction = fit_bulk(Groups.of(profiles), [40, 20], (1, 3)), 2.7025 - 1.651025
    assert_agrees(fit.resistance, np.array([0.0139, 0.005]) / 0.02, precision=0.005)
    assert_agrees(fit.jump_left, [0.1, junction], precision=0.003)
    assert_agrees(fit.jump_right, [junction, 0.2], precision=0.003)


def test_a_ballistic_chain_has_no_bulk_conductivity():
    chain = HarmonicChain(16, 1, 2)
    fit = fit_bulk(Groups.of(np.array([[chain.temperatures, chain.local_flux]])), [16], (1, 2))
    assert np.isnan(fit.resistance.value).all()
    assert fit.jump_left.value == pytest.approx([0.5], abs=1e-3)


def kirchhoff(sites, cold, hot, power):
    """The profile between two contacts for κ ∝ T^-power, and its slope in the middle."""
    ends = np.array([cold, hot]) ** (1 - power)
    profile = np.linspace(*ends, sites) ** (1 / (1 - power))
    middle = ends.mean() ** (1 / (1 - power))
    return profile, middle, middle**power * np.diff(ends)[0] / (1 - power) / (sites - 1)


@pytest.mark.parametrize(("sites", "hot", "power"), [(100, 9.9, 1.8), (128, 2.9, 3), (24, 2, 1.5)])
def test_a_curved_profile_gives_its_own_jumps_and_central_slope(random, sites, hot, power):
    temperature, middle, slope = kirchhoff(sites, 1.14, hot, power)
    temperature[[0, -1]] = 1.03, hot + 0.07
    profiles = np.array([temperature, np.ones(sites)]) * random.normal(1, 2e-3, (32, 2, sites))
    fit = fit_bulk(Groups.of(profiles), [sites], (1, hot + 0.1))
    assert_agrees(fit.resistance, [slope], precision=0.02 * slope)
    assert_agrees(fit.temperature, [middle], precision=0.02)
    assert_agrees(fit.jump_left, [0.14], precision=0.01)
    assert_agrees(fit.jump_right, [0.1], precision=0.04)


def test_the_zigzag_of_two_masses_is_smoothed_or_else_counted_as_a_misfit(random):
    sites = np.arange(32)
    temperature = 1.2 + 0.02 * sites + 0.03 * (-1) ** sites
    groups = Groups.of(np.array([temperature, np.ones(32)]) * random.normal(1, 1e-3, (32, 2, 32)))
    assert_agrees(fit_bulk(groups, [32], (1, 2), [2]).slope, [0.02], precision=2e-4)
    rough = fit_bulk(groups, [32], (1, 2))
    assert rough.slope.err > rough.slope_misfit > abs(rough.slope.value - 0.02) / 2
