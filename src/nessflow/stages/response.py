"""The stage that tests the first FDT: it predicts a response, and checks it by perturbed runs."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from nessflow.estimators.resampling import Estimate, Groups, threshold
from nessflow.estimators.streams import ArrayOrStream, map_batches, map_lazily
from nessflow.simulation.run_spec import Perturbation
from nessflow.stages.case import CaseData
from nessflow.stages.columns import stack, with_errors
from nessflow.storage.ensemble import Ensemble
from nessflow.storage.tables import Tables
from nessflow.theorem.response import step_response

FALSE_ALARMS = 0.001  # the chance that a correct curve is said to disagree
FEWEST_DEGREES_OF_FREEDOM = 7


def predict_response(case: CaseData, perturbed: Mapping[str, Ensemble]) -> Tables:
    """Compare the step response that the first FDT predicts with the one that was simulated.

    The prediction comes from the fluctuations of the unperturbed case. `perturbed` has the runs
    with a step in `force` or in `temperature`.
    """
    rows, curves = [], []
    for kind, runs in perturbed.items():
        step, names = runs.spec.perturbation, runs.layout.observables
        assert step is not None
        predicted, times = _predicted(case, names, step), case.times(step.period + 1)[1:]
        for index, name in enumerate(names):
            measured = _measured(runs.within_window_of(case.ensemble), name, step.period)
            labels = {"perturbation": kind, "observable": name}
            both = {"predicted": predicted[index], "perturbed": measured}
            curves.append(labels | {"time": times} | with_errors(**both))
            last = with_errors(**{method: curve[-1] for method, curve in both.items()})
            about = {"bath": step.bath, "step": step.size, "time": times[-1]}
            rows.append(labels | about | last | _agreement(predicted[index], measured))
    return {"first_fdt": pd.DataFrame(rows), "response": stack(curves)}


def _predicted(case: CaseData, names: tuple[str, ...], step: Perturbation) -> Estimate:
    def samples(term: str) -> ArrayOrStream:
        name, _, squared = term.partition("^")
        u = case.ensemble.samples(f"fine/{name}")
        return map_lazily(lambda rows: [rows**2], u)[0] if squared else u

    spec = case.spec
    momentum, temperature = ("p_L", spec.T_L) if step.bath == "left" else ("p_R", spec.T_R)
    return step_response(
        [*map(samples, names)],
        case.ensemble.samples(f"noise/{momentum}"),
        step.kind,
        lags=step.period,
        friction=spec.system.frictions[step.bath == "right"],
        temperature=temperature,
        step=case.step,
    )


def _measured(runs: Ensemble, name: str, period: int) -> Estimate:
    """Average the response over the perturbed branches that lie wholly in the window."""
    schedule, responses = runs.layout.schedule, runs.samples(f"fine/{name}")
    first = (schedule.fine.start - runs.fine_blocks.start) * schedule.samples_per_block % period
    whole = np.s_[:, first : first + (responses.shape[1] - first) // period * period]
    (means,) = map_batches(lambda u: [u[whole].reshape(len(u), -1, period).mean(axis=1)], responses)
    return Groups.of(means).jackknife()


def _agreement(predicted: Estimate, measured: Estimate) -> dict[str, Any]:
    """Find the largest gap between two curves, in standard errors, and test it against chance."""
    gaps = np.abs(predicted.value - measured.value) / np.hypot(predicted.err, measured.err)
    allowed = threshold(FALSE_ALARMS / len(gaps), FEWEST_DEGREES_OF_FREEDOM)
    return {"largest_gap": gaps.max(), "agrees": bool(gaps.max() < allowed)}
