"""What is said of a study whose numbers are not what they seem, and of keys without an effect."""

import numpy as np
import pandas as pd
import pytest

from configs import DELETE, changed
from nessflow.config.idle import idle_keys
from nessflow.config.load import load
from nessflow.errors import NessflowError
from nessflow.estimators.resampling import Estimate
from nessflow.exact.chain import HarmonicChain
from nessflow.notes import Note, NoteKind, Notes
from nessflow.report.cross_checks import cross_checked
from nessflow.report.details import kernels
from nessflow.report.display import Subject
from nessflow.report.transport import conductivities
from nessflow.report.warnings import side_notes, warnings_of
from nessflow.simulation.formula import formula_potential
from nessflow.simulation.springs import spring_constant
from nessflow.stages.conductivity import compare_conductivity
from nessflow.stages.dt_bias import estimate_dt_bias
from nessflow.stages.statistics import estimate_statistics
from nessflow.storage.results import CaseLabel, Listing
from oracles import assert_agrees
from studies import Study


@pytest.mark.parametrize(
    ("energy", "parameters", "k"),
    [
        ("x**2/2 + 5*exp(-25*(x-2)**2)", {}, None),
        ("x**2/2 + exp(-1e6*(x-2.1)**2)", {}, None),
        ("x**2/2 + abs(x-5000) + x", {}, None),
        ("x**2/2 + x", {}, None),
        ("k*(r-1.5)**2/2 + b*cos(x)", {"k": 3, "b": 0}, 3),
        ("abs(x)**n", {"n": 2}, 2),
        ("(x+1)**2 - 2*x", {}, 2),
    ],
)
def test_a_formula_is_harmonic_only_by_its_algebra(energy, parameters, k):
    assert spring_constant(formula_potential(energy, parameters), 1.5) == k


def test_a_bump_gets_no_exact_solution():
    bump = {"kind": "formula", "energy": "x**2/2 + 5*exp(-25*(x-2)**2)"}
    with pytest.raises(NessflowError, match="not all of its forces are harmonic"):
        load(changed({"system.potential": bump, "analysis.only": "exact"}))


OWN = {"sites": 4, "potential": {"kind": "harmonic"}}
SEGMENTS = {"system.sites": DELETE, "system.segments": [OWN, OWN]}


@pytest.mark.parametrize(
    ("changes", "keys"),
    [
        ({}, []),
        ({"analysis": {"only": "transport", "green_kubo_at": [], "max_lag": 5}}, []),
        (
            {"analysis.only": "transport", "analysis.kernel": "volterra"},
            ["analysis.kernel, analysis.fit_lag"],
        ),
        (
            {"analysis": {"only": "exact", "dt_bias": True, "window": [9, 900]}},
            ["analysis.window, analysis.dt_bias"],
        ),
        ({"analysis.only": "exact", "run": DELETE}, ["analysis.fit_lag, analysis.max_lag"]),
        (
            {"analysis": {"only": "exact"}, "observables": {"u": "p[0]**2", "v": "p[0]**4"}},
            ["observables.v"],
        ),
        (SEGMENTS | {"sweep": {"potential.k": [1, 2], "friction": [1, 2]}}, ["sweep.potential.k"]),
        (SEGMENTS | {"system.segments": [OWN, {"sites": 4}], "sweep": {"potential.k": [1, 2]}}, []),
        (SEGMENTS, ["system.potential"]),
    ],
)
def test_a_key_without_an_effect_is_named(changes, keys):
    (study,) = load(changed(changes)).studies
    assert [text.partition(" ha")[0] for text in idle_keys(study)] == keys


LISTING = Listing("small", (CaseLabel("A", 1, 5),), ())


def study_tables(kappa=3.0, verdict="stationary", heat_notes=()):
    case = {"case": "A", "stationary": verdict == "stationary"}
    values = {"flux": 1.0, "flux_err": 0.1, "kappa": kappa, "kappa_err": 0.01}
    exact = {"observable": "J_av", "mean": 1.0, "mean_err": 0.0, "kappa": 3.0, "kappa_err": 0.0}
    rate = {"order": 2, "rate": 1.0, "rate_err": 0.1}
    rows = {
        "steady_state": {"verdict": verdict, "note": Notes()},
        "conductivity": {"method": "direct", "note": Notes()} | values,
        "exact": exact,
        "cumulants": rate | {"note": Notes(heat_notes)},
        "exact_cumulants": rate,
    }
    tables = cross_checked({name: pd.DataFrame([case | row]) for name, row in rows.items()})
    return Subject(LISTING, tables)


def test_a_simulation_that_misses_the_exact_value_is_warned_of():
    assert warnings_of(study_tables(3.02)) == []
    (warning,) = warnings_of(study_tables(3.05))
    assert warning.startswith("The direct κ is 3.050 ± 0.010, and the exact one 3,")


@pytest.mark.parametrize("verdict", ["too short to tell", "not stationary"])
def test_a_row_is_marked_with_the_verdict_of_its_run(verdict):
    assert conductivities(study_tables(verdict=verdict)).rows[0][-1] == verdict.upper()


def test_a_note_that_is_no_warning_is_still_listed():
    tables = study_tables(heat_notes=[Note(NoteKind.COARSE_SAMPLING, "it may be too high")])
    assert side_notes(tables) == ["In cumulants.csv, it may be too high. This concerns (1, 5)."]


def test_the_page_gives_a_kernel_s_start_where_it_is_resolved():
    row = {"observable": "J_av", "omega": 0.0, "omega_err": 0.0, "kernel_0_err": 1.0}
    fit = {"method": "volterra", "used": True, "note": "", "kernel_0": -54.0, "resolution": 0.02}
    misses = dict.fromkeys(["classical_miss", "generalized_miss"], 0.0)
    misses |= {f"{name}_err": 0.0 for name in misses} | {"verdict": "", "reason": ""}
    fine = {"kernel_0": -72.0, "resolution": 0.002} | misses
    tables = {"kernels": pd.DataFrame([row | fit]), "fdt": pd.DataFrame([row | fine])}
    assert [cells[3] for cells in kernels(Subject(LISTING, tables)).rows] == [
        "-72.0 ± 1.0",
        "not resolved",
    ]


def transport_of(folder, changes):
    lean = {"analysis.only": "transport", "analysis.green_kubo_at": [], "run.fine_duration": 2000}
    study = Study(folder, lean | changes)
    case, tables = study.steady_state()
    tables |= estimate_statistics(case, study.settings("estimate_statistics"))
    tables |= compare_conductivity(case, tables, [], study.settings("compare_conductivity"))
    return study, case, tables


@pytest.mark.simulation
@pytest.mark.parametrize(("dt", "is_warned"), [(0.25, True), (0.025, False)])
def test_the_expected_bias_of_dt_is_that_of_a_harmonic_chain(tmp_path, dt, is_warned):
    changes = {"run.dt": dt, "run.sample_every": 0.5, "run.duration": 100_000}
    _, _, tables = transport_of(tmp_path, changes)
    (row,), (steady,) = tables["conductivity"].itertuples(), tables["steady_state"].itertuples()
    ratio = Estimate(row.flux, row.flux_err) * (1 / HarmonicChain(8, 1, 5).mean("J_av"))
    assert_agrees(ratio, 1 + steady.expected_dt_bias, precision=0.003)
    assert (steady.stationary, row.note.has(NoteKind.TIME_STEP)) == (True, is_warned)


@pytest.mark.simulation
def test_a_step_that_heats_the_chain_is_named_and_its_bias_covers_the_bulk(tmp_path):
    system = {"system.sites": 32, "system.onsite": {"kind": "quartic"}}
    run = {"run.dt": 0.2, "run.sample_every": 1, "run.duration": 100_000, "analysis.dt_bias": True}
    study, case, tables = transport_of(tmp_path, system | run | {"cases": [{"T_L": 1, "T_R": 2}]})
    (steady,) = tables["steady_state"].itertuples()
    assert steady.stationary
    assert "the integrator adds" in str(steady.note)
    assert tables["bulk"]["note"].item().has(NoteKind.TIME_STEP)
    biases = estimate_dt_bias(case, study.ensemble("estimate_dt_bias", "halved"))["dt_bias"]
    (bulk,) = biases.query("quantity == 'bulk_kappa'").itertuples()
    assert bulk.at_dt == tables["bulk"]["kappa"].item()
    assert np.isfinite(bulk.bias_err)
