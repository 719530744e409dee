"""The analysis stages on awkward runs: not stationary, unstable, or as small as allowed."""

import re

import numpy as np
import pytest
from matplotlib.figure import Figure

from nessflow.estimators.numbers import plus_minus
from nessflow.figures import render
from nessflow.memory import methods
from nessflow.memory.gle import GLE
from nessflow.notes import Note, NoteKind, Notes
from nessflow.report.display import Subject
from nessflow.report.results import SOURCES
from nessflow.report.summary import summary
from nessflow.report.warnings import warnings_of
from nessflow.stages.conductance import estimate_conductance
from nessflow.stages.conductivity import compare_conductivity
from nessflow.stages.findings import decide_claims
from nessflow.stages.kernels import fit_kernel
from nessflow.stages.settings import (
    CaseFigureSettings,
    StudySettings,
)
from nessflow.stages.statistics import estimate_statistics
from nessflow.stages.surrogates import generate_surrogate
from nessflow.stages.theorem import measure_theorem
from nessflow.storage.results import CaseLabel, Listing
from studies import Study

pytestmark = pytest.mark.simulation


def analyse(folder, changes):
    """The tables of the config's first case, which serves as its own equilibrium."""
    study = Study(folder, changes)
    case, tables = study.steady_state()
    kernels, models = fit_kernel(case, study.settings("fit_kernel"))
    tables |= estimate_statistics(case, study.settings("estimate_statistics")) | kernels
    tables |= measure_theorem(case, study.settings("measure_theorem"))
    tables |= generate_surrogate(case, models, study.settings("generate_surrogate"))
    conductances = [estimate_conductance(case)["conductance"]]
    return tables | compare_conductivity(
        case, tables, conductances, study.settings("compare_conductivity")
    )


def rows_of(tables):
    about = {"case": "A", "stationary": tables["steady_state"]["stationary"].item()}
    names = ("observables", "steady_state", "kernels", "surrogates", "fdt", "conductivity")
    rows = {name: tables[SOURCES.get(name, name)].assign(**about) for name in names}
    return rows | decide_claims([CaseLabel("A", 1, 5)], [tables])


def subject(rows):
    return Subject(Listing("small", (CaseLabel("A", 1, 5),), ()), rows)


def summary_of(tables):
    return summary(subject(rows_of(tables)))


def saved_titles(tables, monkeypatch):
    """Of the figures of the case and of its study, as they are when they go into their files."""
    titles = []
    monkeypatch.setattr(
        Figure, "savefig", lambda self, *_, **__: titles.append(self.get_suptitle())
    )
    render.case_sheet(tables, CaseFigureSettings("small", 1, 5, 4, [(0, 1), (7, 5)])).files()
    steady = tables["steady_state"]["stationary"].item()
    study = StudySettings("small", [CaseLabel("A", 1, 5)])
    flagged = {name: table.assign(stationary=steady) for name, table in tables.items()}
    render.study_sheet([flagged], {}, study).files()
    return titles


def test_a_steady_chain_is_marked_nowhere(tmp_path, monkeypatch):
    tables = analyse(tmp_path, {})
    texts = [*saved_titles(tables, monkeypatch), summary_of(tables)]
    assert ["stationary" in text.lower() for text in texts] == [False] * 23


def test_a_chain_that_breaks_up_says_so_everywhere(tmp_path, monkeypatch):
    system = {"sites": 32, "potential": {"kind": "lennard_jones"}}
    run = {"replicas": 16, "dt": 0.002, "duration": 60}
    tables = analyse(tmp_path, {"system": system, "run": run})
    assert "length drifts" in tables["steady_state"]["reason"].item()
    assert not tables["conductivity"]["stationary"].any()
    assert summary_of(tables).count("NOT STATIONARY") == 2
    assert "A steady state is reached: fails at (1, 5). 16 of 16 replicas" in summary_of(tables)
    assert warnings_of(subject(rows_of(tables))) == []  # once is enough
    assert ["NOT STATIONARY" in title for title in saved_titles(tables, monkeypatch)] == [True] * 22


@pytest.mark.parametrize(("boundary", "apart"), [("free", True), ("fixed", False)])
def test_broken_bonds_count_only_where_nothing_holds_the_pieces(tmp_path, boundary, apart):
    system = {
        "sites": 8,
        "potential": {"kind": "lennard_jones"},
        "spacing": 3,
        "boundary": boundary,
    }
    tables = analyse(
        tmp_path, {"system": system, "run": {"replicas": 8, "dt": 0.002, "duration": 400}}
    )
    assert ("8 of 8 replicas have come apart" in tables["steady_state"]["reason"].item()) == apart


def test_a_chain_that_sound_has_not_crossed_is_not_stationary(tmp_path):
    changes = {
        "system.sites": 3000,
        "system.potential.k": 4,
        "run.replicas": 1,
        "run.duration": 900,
    }
    reason = analyse(tmp_path, changes)["steady_state"]["reason"].item()
    crossing = re.search(r"sound takes about (\S+) to cross the chain", reason)[1]
    assert float(crossing) == pytest.approx(3000 / 2, rel=0.1)


def test_sampling_that_is_too_coarse_is_reported(tmp_path):
    changes = {"run.sample_every": 4, "run.duration": 8000, "analysis": {"fit_lag": 20}}
    tables = analyse(tmp_path, changes | {"cases": [{"T_L": 1, "T_R": 1}]})
    assert "lower run.sample_every" in str(tables["conductivity"]["note"].iloc[-1])
    notes = tables["kernels"].query("used and observable == 'p_L'")["note"].item()
    assert notes.has(NoteKind.COARSE_SAMPLING)
    assert "first lags of a kernel depend on run.sample_every" in summary_of(tables)


def test_warnings_go_by_their_kind_and_not_by_their_words(tmp_path):
    rows = rows_of(analyse(tmp_path, {}))
    rows["fdt"]["closes"] = False

    def said(kind, words):
        notes = [Notes([Note(kind, words)])] * len(rows["kernels"])
        return " ".join(
            warnings_of(subject(rows | {"kernels": rows["kernels"].assign(note=notes)}))
        )

    assert "first lags" in said(NoteKind.COARSE_SAMPLING, "other words")
    assert "first lags" not in said(NoteKind.OUTLIER, "lower run.sample_every")
    expected = "p_M by maximum entropy: other words. This concerns (1, 5)."
    assert expected in said(NoteKind.KERNEL_MISFIT, "other words")


def test_an_unstable_kernel_is_reported_and_not_used(tmp_path, monkeypatch):
    def wrong_sign(measured, lags=0):
        gle = volterra(measured)
        return type(gle)(gle.omega, -gle.kernel, gle.step)

    volterra = methods.volterra
    monkeypatch.setattr(methods, "laguerre_lasso", lambda e, tuning, lags: wrong_sign(e))
    tables = analyse(tmp_path, {"analysis.kernel": "laguerre_lasso"})
    kernels = tables["kernels"].set_index("method")
    assert not kernels.loc["laguerre_lasso", ["stable", "used"]].any(axis=None)
    assert kernels.loc["max_entropy", "used"].all()
    assert "laguerre_lasso" not in set(tables["extrapolation"]["method"])
    assert "max_entropy takes its place" in " ".join(summary_of(tables).split())
    scores = tables["surrogates"].query("model == 'gle_generalized'")
    assert np.all(np.abs(scores["std_ratio"] - 1) < 0.1)


def test_a_stable_fit_that_misses_the_kernel_is_marked(tmp_path, monkeypatch):
    def smooth(measured, tuning, lags):
        return GLE(measured.omega, -9 * np.exp(-3 * measured.step * np.arange(lags)), measured.step)

    monkeypatch.setattr(methods, "laguerre_lasso", smooth)
    tables = analyse(tmp_path, {"analysis.kernel": "laguerre_lasso"})
    marked = tables["kernels"][tables["kernels"]["note"].map(str).str.contains("direct inversion")]
    assert list(marked["method"]) == ["laguerre_lasso"] * 4
    assert "p_M by Laguerre (LASSO): K is far" in summary_of(tables)


@pytest.mark.parametrize("replicas", [1, 2, 3, 5])
def test_few_replicas_and_the_longest_lag_still_give_errors(tmp_path, replicas):
    longest = {1: 24.9, 2: 49.9, 3: 49.9, 5: 99.9}[replicas]
    changes = {"run.replicas": replicas, "run.duration": 200, "analysis.max_lag": longest}
    for name, table in analyse(tmp_path, changes).items():
        if name == "surrogates":  # only the flux transfers energy
            assert np.isfinite(table[:3].filter(regex="err$")).all(axis=None)
            table = table.drop(columns=table.filter(regex="skewness|kernel_only"))
        if name in ("bulk", "fluctuation_theorem", "surrogate_heat"):  # ballistic; no reversals
            table = table.drop(columns=table.filter(regex="kappa|slope"))
        if name not in ("history", "conductivity", "energy"):  # no scatter; no Green-Kubo
            assert np.isfinite(table.filter(regex="err$")).all(axis=None), name


@pytest.mark.parametrize(("fine", "warned"), [(200, True), (20_000, False)])
def test_a_single_replica_is_warned_of_pieces_that_are_too_short(tmp_path, fine, warned):
    changes = {"run.replicas": 1, "run.duration": 20_000, "run.fine_duration": fine}
    said = " ".join(summary_of(analyse(tmp_path, changes | {"system.sites": 12})).split())
    assert (
        bool(re.search(r"Errors may be too small.* run.fine_duration at least \d+ times", said))
        == warned
    )


def test_too_little_data_is_said_with_how_much_more_is_needed(tmp_path):
    changes = {"run.replicas": 8, "run.duration": 100, "cases": [{"T_L": 1, "T_R": 1.1}]}
    tables = analyse(tmp_path, changes)
    assert tables["conductivity"]["note"].map(str).str.contains(r"about \d+ times the data").all()
    assert "at least 3 times as long" in str(tables["conductivity"]["note"].iloc[-1])


@pytest.mark.parametrize(
    ("value", "err", "text"),
    [
        (0.74831, 0.00312, "0.7483 ± 0.0031"),
        (1234.5, 56.7, "1234 ± 57"),
        (-0.00001, 0.02, "0.000 ± 0.020"),
        (230820, 16498, "231000 ± 16000"),
        (2.3082e7, 1.6e6, "(2.31 ± 0.16) × 10⁷"),
        (0.25, 1e-17, "0.25"),
        (1.5e-9, 0, "1.5 × 10⁻⁹"),
        (3.66e-15, 1.1e-16, "(3.66 ± 0.11) × 10⁻¹⁵"),
        (-0.0, 0.0, "0"),
        (np.nan, np.nan, "-"),
    ],
)
def test_a_value_is_printed_to_its_error(value, err, text):
    assert plus_minus(value, err) == text
