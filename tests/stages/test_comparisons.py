"""The law of κ(T), the exact κ at equal temperatures, and the paper's numbers beside ours."""

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy.integrate import quad

from configs import DELETE, ROOT, changed
from nessflow.config.described import repeats_the_paper
from nessflow.config.load import load
from nessflow.notes import NoteKind, Notes
from nessflow.pipeline.plan import Plan
from nessflow.report.display import Subject
from nessflow.report.summary import brief
from nessflow.stages.exact import solve_exactly
from nessflow.stages.paper import beside_the_paper
from nessflow.stages.temperature_law import fit_temperature_laws
from nessflow.storage.results import CaseLabel, Listing, case_name
from oracles import assert_agrees, column

WIDE = [(1, 1.2), (1, 5), (2, 3), (3, 12), (8, 9)]


def label(baths):
    return CaseLabel(case_name(*baths), *baths)


def conductivity(kappa, err, *, stationary=True, methods=("direct",)):
    row = {"kappa": kappa, "kappa_err": err, "flux": kappa, "flux_err": err, "note": Notes()}
    rows = [row | {"method": method, "stationary": stationary} for method in methods]
    return {"conductivity": pd.DataFrame(rows)}


def laws(kappa_of_T, baths, random, share=0.003, **more):
    """By Fourier's law, a case has the mean of κ(T) between its baths."""
    means = [quad(kappa_of_T, *pair)[0] / (pair[1] - pair[0]) for pair in baths]
    tables = [conductivity(k * random.normal(1, share), share * k, **more) for k in means]
    return fit_temperature_laws([*map(label, baths)], tables)["temperature_law"]


@pytest.mark.parametrize("exponent", [-1.35, -1, 0, 0.5])
def test_wide_differences_of_temperature_do_not_bias_the_exponent(exponent, random):
    fit = laws(lambda T: 2.8 * T**exponent, WIDE, random)
    assert_agrees(column(fit, "exponent"), exponent, precision=0.005)
    assert_agrees(column(fit, "prefactor"), 2.8, precision=0.02)


def test_a_curve_that_is_no_power_law_is_noticed(random):
    (fit,) = laws(lambda T: T + 4 / T, WIDE, random).itertuples()
    assert fit.note.has(NoteKind.POOR_FIT)


@pytest.mark.parametrize(
    ("baths", "stationary"),
    [(WIDE[:2], True), ([(1, 1.1), (1.1, 1.3), (1.3, 1.5)], True), (WIDE, False)],
    ids=["two", "close together", "not steady"],
)
def test_temperatures_that_cannot_test_a_law_give_none(baths, stationary, random):
    assert laws(np.sqrt, baths, random, stationary=stationary).empty


def test_the_exact_kappa_at_equal_temperatures_is_the_limit_of_a_small_difference():
    config = {"analysis": {"only": "exact"}, "run": DELETE, "cases": [{"T": 3}], "system.sites": 16}
    job = next(j for j in Plan(load(changed(config))).jobs.values() if j.stage == "solve_exactly")
    (row,) = solve_exactly(job.settings)["exact"].itertuples()
    assert (row.mean, row.kappa) == (0, pytest.approx(16 * 0.190983, rel=1e-5))


def test_only_the_paper_s_own_chain_gets_its_printed_numbers():
    paper, confined = load(yaml.safe_load((ROOT / "config" / "config.yaml").read_bytes())).studies
    assert (repeats_the_paper(paper), repeats_the_paper(confined)) == (True, False)
    cases, methods = (label((5, 9)), label((2, 3))), ("direct", "second_fdt", "green_kubo_cold")
    tables = beside_the_paper(cases, [conductivity(0.39, 0.01, methods=methods)] * 2)
    text = brief(Subject(Listing("paper", cases, ()), tables))
    assert "5 9 0.29" + " 0.390 ± 0.010" * 3 + " The paper's" in " ".join(text.split())
