"""Stage 5: build surrogates on the training half and score them on the held-out half."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from nessflow.arrays import Array
from nessflow.estimators.correlation import decay_lag
from nessflow.estimators.density import kernel_density, silverman_bandwidth
from nessflow.estimators.energy import transfer
from nessflow.estimators.moments import moments
from nessflow.estimators.resampling import Estimate, Groups
from nessflow.memory.gle import GLE
from nessflow.stages.case import Case, by_observable, stack, with_errors
from nessflow.storage.tables import Tables
from nessflow.surrogates.chaos import HermiteChaos
from nessflow.surrogates.models import Surrogate, chaos_surrogate, gle_surrogate
from nessflow.surrogates.scores import Portrait, is_gaussian, score

PATHS = 256
FLUX_PATHS = 512  # its slow tail makes the scores noisier
PATH_LENGTH = 2  # in units of max_lag


@dataclass(frozen=True)
class Lags:
    fit: int
    most: int


def generate_surrogate(
    case: Case, models: Mapping[str, GLE], *, fit_lag: int, max_lag: int
) -> Tables:
    parameters = case.parameters
    temperatures = np.array([parameters["T_L"], parameters["T_R"]], "<f8").view("<u4").tolist()
    seeds = np.random.SeedSequence([parameters["seed"], *temperatures]).spawn(len(models))
    lags = Lags(fit_lag, max_lag)
    return by_observable(
        {
            observable: _surrogates(case, observable, gle, lags, np.random.default_rng(seed))
            for (observable, gle), seed in zip(models.items(), seeds, strict=True)
        }
    )


def _models(
    gle: GLE, training: Array, mean: float, max_lag: int, paths: int, random: np.random.Generator
) -> Iterator[tuple[tuple[str, ...], Surrogate]]:
    """Each distinct surrogate with its names. Without Ω the two GLEs are the same model."""
    size: dict[str, Any] = {"samples": PATH_LENGTH * max_lag, "paths": paths}
    from_gle = partial(gle_surrogate, gle, mean, training.var(), random=random, **size)
    if gle.omega:
        # Only this one is not stationary from its start: its variance relaxes away from v.
        yield ("gle_classical",), from_gle(generalized=False, burn_in=max_lag)
        yield ("gle_generalized",), from_gle(generalized=True, burn_in=0)
    else:
        yield ("gle_classical", "gle_generalized"), from_gle(generalized=True, burn_in=0)
    chaos = HermiteChaos.of(training - training.mean() + mean)
    yield ("pce",), chaos_surrogate(gle, chaos, random=random, **size)


def _surrogates(
    case: Case, observable: str, gle: GLE, lags: Lags, random: np.random.Generator
) -> Tables:
    training = case.ensemble.training.samples(f"fine/{observable}")
    held_out = case.ensemble.held_out.samples(f"fine/{observable}")
    shape = moments(case.ensemble.training.blocks(f"powers/{observable}"))
    chosen = "gle_generalized" if is_gaussian(shape) else "pce"
    data = Portrait.of(held_out, lags.most)
    floor = score(Portrait.of(training, lags.most), data, lags.fit)
    bandwidth = silverman_bandwidth(held_out, decay_lag(data.correlation.value))

    rows, looks = [], {"held_out": _looks(case, held_out, data, bandwidth)}
    count = FLUX_PATHS if observable == case.ensemble.layout.flux else PATHS
    for names, surrogate in _models(gle, training, shape.mean.value, lags.most, count, random):
        paths = surrogate.paths()
        portrait = Portrait.of(paths, lags.most)
        scores = score(portrait, data, lags.fit)
        looks |= dict.fromkeys(names, _looks(case, paths, portrait, bandwidth))
        rows += [
            {"model": name, "chosen": name == chosen}
            | with_errors(std_ratio=scores.std_ratio)
            | {"ks": scores.ks, "ks_floor": floor.ks}
            | {"correlation_rms": scores.correlation_rms}
            | {"correlation_rms_floor": floor.correlation_rms}
            | {"tail_rms": scores.tail_rms, "tail_rms_floor": floor.tail_rms}
            | with_errors(energy_std_ratio=scores.energy_std_ratio)
            | {"order": getattr(surrogate.transform, "order", 1)}
            | {"repair": surrogate.repair, "unreachable": surrogate.unreachable}
            for name in names
        ]
        if chosen in names:
            prediction = _prediction(case, paths, surrogate.mirrored_paths(), shape.mean, lags.most)
    stacked = {
        name: stack({"model": model, **tables[name]} for model, tables in looks.items())
        for name in looks["held_out"]
    }
    return {"surrogates": pd.DataFrame(rows)} | stacked | prediction


def _looks(case: Case, paths: Array, portrait: Portrait, bandwidth: float) -> Tables:
    """One path, the density and C/C(0), for the figures."""
    times = case.times(len(portrait.correlation.value))
    pdf = kernel_density(paths, bandwidth)
    return {
        "paths": pd.DataFrame({"time": times, "value": paths[0, : len(times)]}),
        "model_pdf": pd.DataFrame({"x": pdf.x} | with_errors(density=pdf.density)),
        "model_correlation": pd.DataFrame({"lag": times} | with_errors(value=portrait.correlation)),
    }


def _prediction(case: Case, paths: Array, mirrored: Array, given: Estimate, lags: int) -> Tables:
    """The mean of u and its integral over time, with the error of the mean that was put in."""
    pairs = (paths + mirrored) / 2
    mean, times = Groups.over_time(pairs).jackknife(), case.times(lags + 1)
    integral, _ = transfer(pairs, lags, case.step)
    _, spread = transfer(paths, lags, case.step)
    mean = Estimate(mean.value, np.hypot(mean.err, given.err))
    integral = Estimate(integral.value, np.hypot(integral.err, given.err * times))
    return {
        "model_mean": pd.DataFrame([with_errors(value=mean)]),
        "model_integral": pd.DataFrame(
            {"time": times} | with_errors(value=integral) | {"std": spread}
        ),
    }
