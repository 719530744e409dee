"""How often the 95 % intervals of own observables, and of the flux by frequency, hold the truth.

Each seed is a harmonic chain with unequal masses, so the exact solver knows every answer. It runs
at the step that a target error would choose, and its errors cover that step as they would there.
"""

from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache

import numpy as np
from tabulate import tabulate

from nessflow.config.model import Study
from nessflow.config.observables import own_formulas, recorded_formulas
from nessflow.config.runs import noise_frequency, run_spec
from nessflow.simulation.observables.batch import observed_batches, split
from nessflow.simulation.runner import Simulation
from nessflow.stages.exact import solve_exactly
from nessflow.stages.local_state import local_state
from nessflow.stages.settings import (
    ExactSettings,
    StatisticsSettings,
    TheoremSettings,
    WindowSettings,
)
from nessflow.stages.spectral_flux import measure_spectral_flux
from nessflow.stages.statistics import estimate_statistics
from nessflow.stages.steady_state import detect_steady_state
from nessflow.stages.theorem import measure_theorem
from nessflow.storage.ensemble import Ensemble
from nessflow.storage.shards import Header
from nessflow.storage.tables import Tables

SEEDS, REPLICAS, LAGS = 200, 32, 40
MASSES = [1.2, 0.8, 1.1, 0.9, 1, 1.3, 0.85, 1]
STUDY = Study(
    name="_",
    system={"sites": 8, "potential": {"kind": "harmonic"}, "boundary": "fixed", "masses": MASSES},
    run={
        "replicas": REPLICAS,
        "dt": 0.08,
        "sample_every": 0.16,
        "duration": 4000,
        "fine_duration": 3000,
    },
    observables={
        "bath_energy": "p[0]**2/2",
        "momentum": "sum(p[i])",
        "energy": "sum(p[i]**2/(2*m[i])) + sum(V(q[i+1] - q[i])) + V(q[0]) + V(-q[N-1])",
        "mode": "sum(p[i]*sin(3*pi*(i+1)/(N+1)))**2",
    },
    analysis={"spectral_flux": True},
    cases=[{"T_L": 1, "T_R": 5}],
)


@cache
def exact() -> Tables:
    given = ExactSettings(STUDY.system.spec, 1, 5, 0.16, LAGS, LAGS, has_spectrum=True)
    return solve_exactly(replace(given, formulas=own_formulas(STUDY)))


def scores(seed: int) -> dict[str, np.ndarray]:
    """Give the deviations from the truth in one run, in units of their errors."""
    spec, formulas = run_spec(STUDY, STUDY.cases[0], seed), recorded_formulas(STUDY)
    run = Simulation(spec, range(REPLICAS), batch_for=observed_batches(formulas))
    header = Header.of(spec, range(REPLICAS))
    usual, own = (Ensemble.of(each, header) for each in split(run.recording(), formulas))
    case, _ = detect_steady_state(usual, WindowSettings(None, noise_frequency(STUDY)))
    case = replace(case, own=own.within(case.ensemble.window))
    tables = estimate_statistics(case, StatisticsSettings(LAGS)) | measure_spectral_flux(case)
    tables |= measure_theorem(case, TheoremSettings(LAGS))
    found, is_own = {}, f"observable in {[*STUDY.observables]}"
    for table, truth, columns in (
        ("observables", "exact", ["mean", "std"]),
        ("fdt_verdict", "exact", ["omega"]),
        ("fdt", "exact_fdt", ["kernel", "force_term", "w_term"]),
    ):
        keys = ["observable", "lag"][: 1 + (table == "fdt")]
        both = tables[table].query(is_own).merge(exact()[truth], on=keys, suffixes=("", "_true"))
        found |= {c: (both[c] - both[f"{c}_true"]) / both[f"{c}_err"] for c in columns}

    curve, truth = tables["spectral_flux"].query("0 < omega < 2.1"), exact()["exact_spectral_flux"]
    (row,), total = tables["flux_frequencies"].itertuples(), truth["cumulative"].iloc[-1]
    edges = curve["omega"].to_numpy() + row.bin_width * np.array([[-0.5], [0.5]])
    low, high = np.interp(edges, truth["omega"], truth["cumulative"])
    found["bins of the spectrum"] = (curve["value"] - (high - low) / row.bin_width) / curve["err"]
    found["its integral"] = (row.flux - total) / row.flux_err
    median = np.interp(total / 2, truth["cumulative"], truth["omega"])
    found["its median"] = (row.median - median) / row.median_err
    found |= {name: each.value / each.err for name, each in local_state(case.ensemble).items()}
    return {name: np.ravel(values) for name, values in found.items()}


def main() -> None:
    every = defaultdict(list)
    with ProcessPoolExecutor() as pool:
        for found in pool.map(scores, range(SEEDS)):
            for name, values in found.items():
                every[name].extend(values)
    rows = [(name, f"{100 * np.mean(np.abs(z) < 1.96):.0f} %", len(z)) for name, z in every.items()]
    print(tabulate(rows, ["result", "covered", "values"], "pipe"))


if __name__ == "__main__":
    main()
