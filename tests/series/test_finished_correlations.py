"""Correlation functions that LAMMPS or GPUMD has made, of series whose integral is known."""

import numpy as np
import pytest
from scipy import constants as si

from correlation_files import EVERY, EXACT, LAGS, MEMORY, TIMESTEP, ave_correlate, correlation
from imports import imported, rows_of, written
from nessflow.config.series import Series
from nessflow.config.series_files import files_of
from nessflow.errors import NessflowError
from nessflow.estimators.resampling import Estimate
from nessflow.notes import NoteKind
from nessflow.series.kinds import Route, routes_of
from oracles import assert_agrees, autoregressive, column


def integral(folder, *texts, **keys):
    paths = written(folder, {f"J{index}.dat": text for index, text in enumerate(texts)})
    return imported(paths, **{"timestep": TIMESTEP} | keys)["integral"]


@pytest.mark.parametrize(
    ("blocks", "is_running", "source"),
    [(10, True, "scatter of 10 blocks"), (10, False, "10 blocks"), (1, True, "length of the run")],
)
def test_the_error_covers_and_its_source_is_named(tmp_path, random, blocks, is_running, source):
    gaps = []
    for series in autoregressive(random, (30, 3, 10_000), MEMORY):
        (row,) = integral(
            tmp_path, ave_correlate(series, blocks, is_running=is_running)
        ).itertuples()
        gaps.append((row.integral - EXACT) / row.integral_err)
        assert source in row.error_from
        assert row.integral_err < 0.2 * EXACT
    assert abs(np.mean(gaps)) < 0.7
    assert 0.6 < np.std(gaps) < 1.5


def test_several_files_give_their_scatter_and_options_the_coefficient(tmp_path, random):
    texts = [ave_correlate(u, 1) for u in autoregressive(random, (10, 3, 5000), MEMORY)]
    table = integral(tmp_path, *texts, units="metal", temperature=300, volume=1e-3)
    factor = (100 * si.eV) ** 2 * 1e-12 / (1e-33 * si.k * 300**2)
    assert_agrees(column(table, "kappa"), EXACT * factor, precision=0.08 * EXACT * factor)
    assert "10 files" in table["error_from"].item()


def test_an_integral_that_still_grows_is_given_at_its_last_lag_with_a_warning(tmp_path, random):
    series = autoregressive(random, (3, 100_000), 0.99)
    (row,) = integral(tmp_path, ave_correlate(series, 10)).itertuples()
    naive = np.trapezoid(correlation(series).mean(axis=0), dx=EVERY * TIMESTEP)
    assert row.integral == pytest.approx(naive, rel=1e-5)
    assert row.note.has(NoteKind.NOT_CONVERGED)


def test_the_long_form_has_its_own_times(tmp_path, random):
    series, text = autoregressive(random, (3, 40_000), MEMORY), ""
    kept = np.r_[:16, 16:32:2, 32:64:4, 64:128:8, 128:512:32]
    for end in range(4000, 40_001, 4000):
        table = np.c_[EVERY * TIMESTEP * kept, correlation(series[:, :end], 512).T[kept]]
        text += f"# Timestep: {EVERY * end}\n{rows_of(table, 7)}"
    head = "# Time-correlated data for fix JJ\n# Time v_a*v_a v_b*v_b v_c*v_c\n"
    table = integral(tmp_path, head + text, timestep=None)
    assert_agrees(column(table, "integral"), EXACT, precision=0.08 * EXACT)


def test_gpumd_s_runs_are_pooled_along_the_sheet(tmp_path, random):
    text, lags = "", 0.01 * (0.5 + np.arange(LAGS))
    for series in autoregressive(random, (8, 4, 10_000), MEMORY):
        C = np.vstack([correlation(series), np.zeros(LAGS)])
        text += rows_of(np.vstack([lags, C, 1000 * (C.cumsum(axis=1) - C / 2 - C[:, :1] / 2)]).T)
    tables = imported(written(tmp_path, {"hac.out": text}))
    assert [*tables["components"]["column"]] == ["x", "y"]
    (row,) = tables["integral"].itertuples()
    assert_agrees(Estimate(row.kappa, row.kappa_err), 2 * 1e5 * EXACT, precision=600)


@pytest.mark.parametrize(
    ("name", "top", "row", "columns"),
    [
        ("flux.dat", "# Timestep: 2\n", "%g %g", None),
        ("log", "LAMMPS (2 Aug 2023)\n# Timestep Number-of-bins\n", "%g %g", 2),
        ("flux.dat", "", " ".join(["%.15f"] * 5), [2, 3, 4]),
        ("flux.dat", "", " ".join(["%.15e"] * 11), [2, 3, 4]),
        ("compute_flux.out", "", "%g", None),
    ],
)
def test_a_series_that_looks_a_little_like_another_file_stays_one(
    tmp_path, name, top, row, columns
):
    (path,) = written(tmp_path, {name: top + 3 * (row % ((0,) * row.count("%")) + "\n")})
    series = Series(name="a", path=path, columns=columns, quantity="conductivity")
    assert routes_of([*files_of(series).values()]) == [Route.SERIES]


def test_a_file_without_times_or_with_the_log_of_another_run_is_refused(tmp_path, random):
    text = ave_correlate(autoregressive(random, (3, 2000), MEMORY), 2)
    with pytest.raises(NessflowError, match="give `timestep`"):
        integral(tmp_path, text, timestep=None)
    log = (
        "LAMMPS (2 Aug 2023)\nunits metal\nfix 1 all nve\nrun 10\nStep Temp\n0 1\n10 1\nLoop time "
        "of"
    )
    with pytest.raises(NessflowError, match="does not belong to the log"):
        integral(tmp_path, text, log)
