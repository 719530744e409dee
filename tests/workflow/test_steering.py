"""A study without a `run`, through Snakemake's checkpoints."""

import re

import pandas as pd
import pytest

from projects import Project, assert_manual_describes

pytestmark = pytest.mark.workflow

EXACT_KAPPA = 8 * 0.190983


def config(**run):
    system = {"sites": 8, "boundary": "fixed", "potential": {"kind": "harmonic"}}
    study = {"name": "small", "system": system, "cases": [{"T_L": 1, "T_R": 3}]}
    return {
        "studies": [study | {"analysis": {"only": "transport"}} | ({"run": run} if run else {})]
    }


def test_one_command_reaches_the_target_and_a_tighter_one_goes_on(tmp_path):
    project = Project.fresh(tmp_path)
    assert "cannot be known yet" in project.run(config(), "--dry-run")
    assert not re.search(r"(?m)^!|\bopen\b", project.run(config()))
    assert_manual_describes(project)
    (first,) = project.table("runs.csv").itertuples()
    assert first.reached
    assert "The results are up to date" in project.run(config())

    tighter = project.logged(config(target_error=0.005))
    assert "continuing the stored run" in tighter
    (second,) = project.table("runs.csv").itertuples()
    assert (second.dt, second.reached) == (first.dt, True)
    assert second.duration > 2 * first.duration
    direct = project.table("conductivity.csv").set_index("method").loc["direct"]
    assert direct["kappa_err"] / direct["kappa"] == pytest.approx(second.error)
    assert second.error <= 0.005
    assert abs(direct["kappa"] - EXACT_KAPPA) < 4.5 * direct["kappa_err"]


def test_the_errors_of_correlations_and_kernels_cover_the_exact_ones(tmp_path):
    """These many samples would show the bias of the chosen step, if the errors left it out."""
    project, study = Project.fresh(tmp_path), config(fine_duration=10_000)
    study["studies"][0]["analysis"] = {"fit_lag": 5, "max_lag": 30, "green_kubo_at": []}
    study["studies"][0]["system"] |= {"friction": 0.2}
    project.run(study)
    for name, column, error in (("correlation", "value", "err"), ("fdt", "kernel", "kernel_err")):
        measured, exact = (
            pd.read_parquet(project.results / "TL1_TR3" / f"{prefix}{name}.parquet")
            .round({"lag": 6})
            .set_index(["observable", "lag"])
            for prefix in ("", "exact_")
        )
        exact = exact[column].reindex(measured.index)
        assert (abs(measured[column] - exact) < 4.5 * measured[error]).all()
        peak = exact.abs().groupby("observable").max()
        assert (measured[error].groupby("observable").max() < 0.04 * peak).all()
