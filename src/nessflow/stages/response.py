"""Set the response that the first FDT predicts beside that of the perturbed runs."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from nessflow.estimators.resampling import Estimate, Groups, threshold
from nessflow.stages.case import Case, stack, with_errors
from nessflow.storage.ensemble import Ensemble
from nessflow.storage.recording import read_parameters
from nessflow.storage.tables import Tables
from nessflow.streams import Series, condensed, derived
from nessflow.theorem.response import step_response

FALSE_ALARMS = 0.001  # of each curve
FEWEST_DEGREES_OF_FREEDOM = 7
ENDS = {"left": ("p_L", "T_L"), "right": ("p_R", "T_R")}


def predict_response(case: Case, perturbed: Mapping[str, Ensemble]) -> Tables:
    """`perturbed` holds the runs with a step in the `force` and in the `temperature`."""
    rows, curves = [], []
    for kind, runs in perturbed.items():
        step, names = read_parameters(runs.shards[0])["perturbation"], runs.layout.observables
        predicted, times = _predicted(case, names, step), case.times(step["period"] + 1)[1:]
        for index, name in enumerate(names):
            measured = _measured(runs.within(case.ensemble.window), name, step["period"])
            labels = {"perturbation": kind, "observable": name}
            both = {"predicted": predicted[index], "perturbed": measured}
            curves.append(labels | {"time": times} | with_errors(**both))
            last = with_errors(**{method: curve[-1] for method, curve in both.items()})
            about = {"bath": step["bath"], "step": step["size"], "time": times[-1]}
            rows.append(labels | about | last | _agreement(predicted[index], measured))
    return {"first_fdt": pd.DataFrame(rows), "response": stack(curves)}


def _predicted(case: Case, names: tuple[str, ...], step: Mapping[str, Any]) -> Estimate:
    def samples(term: str) -> Series:
        name, _, squared = term.partition("^")
        u = case.ensemble.samples(f"fine/{name}")
        return derived(lambda rows: [rows**2], u)[0] if squared else u

    (momentum, temperature), given = ENDS[step["bath"]], case.parameters
    return step_response(
        [*map(samples, names)],
        case.ensemble.samples(f"noise/{momentum}"),
        step["kind"],
        lags=step["period"],
        friction=given["system"]["friction"],
        temperature=given[temperature],
        step=case.step,
    )


def _measured(runs: Ensemble, name: str, period: int) -> Estimate:
    """The mean over the branches that lie wholly in the window."""
    schedule, changes = runs.layout.schedule, runs.samples(f"fine/{name}")
    first = (schedule.fine.start - runs.fine_blocks.start) * schedule.samples_per_block % period
    whole = np.s_[:, first : first + (changes.shape[1] - first) // period * period]
    (means,) = condensed(lambda u: [u[whole].reshape(len(u), -1, period).mean(axis=1)], changes)
    return Groups.of(means).jackknife()


def _agreement(predicted: Estimate, measured: Estimate) -> dict[str, Any]:
    gaps = np.abs(predicted.value - measured.value) / np.hypot(predicted.err, measured.err)
    allowed = threshold(FALSE_ALARMS / len(gaps), FEWEST_DEGREES_OF_FREEDOM)
    return {"largest_gap": gaps.max(), "agrees": bool(gaps.max() < allowed)}
