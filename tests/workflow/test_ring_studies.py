"""Rings, from the config to the first screen."""

from contextlib import chdir

import pytest

import nessflow
from oracles import assert_agrees, column
from projects import Project, assert_manual_describes

pytestmark = pytest.mark.workflow

RING = {
    "name": "ring",
    "system": {"sites": 64, "potential": {"kind": "harmonic"}, "boundary": "periodic"}
    | {"bulk_noise": {"flips": 0, "swaps": 1}},
    "run": {"target_error": 0.04},
    "sweep": {"bulk_noise.flips": [0, 0.5]},
    "analysis": {"only": "transport"},
    "cases": [{"T": 2}],
}
OWN = {
    "name": "own",
    "system": {"sites": 16, "potential": {"kind": "fpu"}, "boundary": "periodic", "pressure": 0.5},
    "run": {"replicas": 32, "dt": 0.025, "duration": 1000, "sample_every": 0.05},
    "observables": {"seam": "q[N] - q[N-1]", "flux": "sum(p[i]*(dV(q[i+1] - q[i]) + 0.5))/N"},
    "analysis": {"fit_lag": 2, "max_lag": 4},
    "cases": [{"T": 1}],
}


def finished(root, study):
    with chdir(root):
        tables = nessflow.run({"studies": [study]}, cores=2)
    assert_manual_describes(Project(root, study["name"]), swept=study.get("sweep", ()))
    return tables, " ".join((root / "results" / study["name"] / "brief.txt").read_text().split())


@pytest.mark.filterwarnings("ignore::nessflow.NessflowWarning")
def test_a_steered_sweep_says_where_there_is_a_kappa(tmp_path):
    tables, brief = finished(tmp_path, RING)
    kappas = tables["conductivity"]
    assert [*kappas["method"]] == ["green_kubo_ring"] * 2
    assert "the Green-Kubo integral diverges" in kappas["note"][0]
    assert kappas["kappa_err"][1] < 0.04 * kappas["kappa"][1]
    assert tables["runs"]["reached"].all()
    assert "0 2 anomalous none" in brief
    assert "The transport is normal: holds" in brief
    assert "!" not in brief


@pytest.mark.filterwarnings("ignore::nessflow.NessflowWarning")
def test_formulas_count_around_the_ring_and_obey_the_classical_theorem(tmp_path):
    tables, _ = finished(tmp_path, OWN)
    moments = tables["observables"].set_index("observable")
    assert moments["std"]["flux"] == pytest.approx(moments["std"]["J_av"], rel=1e-4)
    stretch = tables["hydrodynamics"].set_index("quantity")["theory"]["stretch"]
    assert_agrees(column(moments.loc[["seam"]], "mean"), stretch, precision=0.05)
    assert (tables["fdt"]["generalized_miss"] < 0.05).all()
    assert (tables["fdt"]["w_share"] == 0).all()
