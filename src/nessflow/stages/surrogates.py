"""The stage that builds surrogate models on half of the data, and scores them on the rest."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from nessflow.arrays import Array
from nessflow.estimators.correlation import decay_lag
from nessflow.estimators.density import Density, kernel_density, silverman_bandwidth
from nessflow.estimators.moments import Moments
from nessflow.estimators.streams import ArrayOrStream, thinned
from nessflow.memory.gle import GLE
from nessflow.stages.case import CaseData, moments_of
from nessflow.stages.columns import by_observable, stack, with_errors
from nessflow.stages.settings import (
    SurrogateSettings,
)
from nessflow.stages.surrogate_basis import SurrogateBasis
from nessflow.stages.transfer import (
    energy_fluctuations,
    mean_transfer,
    skewness_of_transfer,
    with_noise_of,
)
from nessflow.storage.tables import Tables
from nessflow.surrogates.chaos import HermiteChaos
from nessflow.surrogates.models import SurrogatePaths, chaos_surrogate, gle_surrogate
from nessflow.surrogates.scores import Portrait, Scores, is_gaussian, score

PATHS = 256
FLUX_PATHS = 512  # more, since the slow tail of the flux's C(t) makes its scores noisier
PATH_LENGTH = 2  # in units of max_lag
USUAL_MAX_LAG = 3500  # samples; with a shorter max_lag, more paths are generated
MOST_PATHS = 8192
MOST_CHAOS_SAMPLES = 4_000_000


def generate_surrogate(
    case: CaseData, models: Mapping[str, GLE], settings: SurrogateSettings
) -> Tables:
    """Generate paths of each observable's surrogates, and compare them with held-out data.

    The models are `gle_classical`, `gle_generalized` and `pce`, the polynomial chaos expansion. The
    second is chosen if the training half passes a test of Gaussianity, and otherwise the third. The
    column `inputs` lists what each has been given of that half.

    Parameters
    ----------
    case
        A simulated case or an imported series.
    models
        The GLE of each observable, from `fit_kernel`.
    settings
        The lags, the length of the chosen surrogate's sample path, and the seed.

    Returns
    -------
    Tables
        `surrogates`, with the scores; and `paths`, `model_pdf` and `model_correlation`, of each
        model and of the held-out data. A heat flux adds `energy_spread` and `energy_pdf`, and the
        chosen model's `model_mean` and `model_integral`.
    """
    settings = case.with_measured_lags(settings)
    # The temperatures enter the seed, so that each case gets its own noise.
    temperatures = () if case.is_imported else case.spec.temperatures
    baths = np.array(temperatures, "<f8").view("<u4").tolist()
    streams = np.random.default_rng([settings.seed, *baths]).spawn(len(models))
    results = {
        observable: _surrogates(case, observable, gle, settings, random)
        for (observable, gle), random in zip(models.items(), streams, strict=True)
    }
    return by_observable(results)


def _surrogates(
    case: CaseData,
    observable: str,
    gle: GLE,
    settings: SurrogateSettings,
    random: np.random.Generator,
) -> Tables:
    fit_lag, max_lag = settings.fit_lag, settings.max_lag
    training = case.ensemble.training.samples(f"fine/{observable}")
    held_out = case.ensemble.held_out.samples(f"fine/{observable}")
    shape = moments_of(case.ensemble.training, observable)
    chosen = "gle_generalized" if is_gaussian(shape) else "pce"
    data, source = (Portrait.of(half, max_lag) for half in (held_out, training))
    floor = score(source, data, fit_lag)
    bandwidth = silverman_bandwidth(held_out, decay_lag(data.correlation.value))
    is_flux = observable == case.ensemble.layout.flux

    def describe(paths: ArrayOrStream, values: ArrayOrStream, portrait: Portrait) -> Tables:
        tables = _curves(case, paths[:1][0], portrait, kernel_density(values, bandwidth))
        return tables | (energy_fluctuations(case, paths, fit_lag, max_lag) if is_flux else {})

    basis = SurrogateBasis(gle, source.energy_std.err)
    basis = basis.of_flux(case, shape.std.value, data, settings) if is_flux else basis

    rows, curves, prediction = [], {"held_out": describe(held_out, held_out, data)}, {}
    count = (FLUX_PATHS if is_flux else PATHS) * max(1, USUAL_MAX_LAG // max_lag)
    candidates = _models(basis.gle, training, shape, max_lag, min(count, MOST_PATHS), random)
    for names, surrogate in candidates:
        paths, values = surrogate.paths(), surrogate.values()
        portrait = Portrait.of(paths, max_lag, values, surrogate.correlation())
        portrait = replace(  # add the sampling error of the training data
            portrait,
            std=portrait.std.widened(shape.std.err),
            energy_std=portrait.energy_std.widened(basis.energy_err),
        )
        columns = _columns(surrogate, score(portrait, data, fit_lag), floor)
        columns |= {"inputs": basis.inputs + ", marginal" * ("pce" in names), **basis.columns}
        mirrored = surrogate.mirrored_paths() if is_flux else paths
        columns |= skewness_of_transfer(case, paths, mirrored, max_lag) if is_flux else {}
        rows += [{"model": name, "chosen": name == chosen} | columns for name in names]
        tables = describe(paths, values, portrait)
        tables = with_noise_of(curves["held_out"], tables) if is_flux else tables
        curves |= dict.fromkeys(names, tables)
        if chosen in names and settings.path_samples:
            path = surrogate.long_path(settings.path_samples, random.spawn(1)[0])
            curves[chosen] = curves[chosen] | {"paths": _path(case, path)}
        if chosen in names and is_flux:
            prediction = mean_transfer(case, paths, mirrored, shape.mean, max_lag)
    by_model = {
        name: stack({"model": model, **tables[name]} for model, tables in curves.items())
        for name in curves["held_out"]
    }
    return {"surrogates": pd.DataFrame(rows)} | by_model | prediction


def _models(
    gle: GLE,
    training: ArrayOrStream,
    shape: Moments,
    max_lag: int,
    paths: int,
    random: np.random.Generator,
) -> Iterator[tuple[tuple[str, ...], SurrogatePaths]]:
    """Yield each distinct surrogate with its names. If Ω = 0, the two GLEs are one model."""
    size: dict[str, Any] = {"samples": PATH_LENGTH * max_lag, "paths": paths}
    mean = shape.mean.value
    from_gle = partial(gle_surrogate, gle, mean, shape.std.value**2, random=random, **size)
    if gle.omega:
        # Only the classical GLE needs a burn-in: its variance relaxes away from the data's.
        yield ("gle_classical",), from_gle(generalized=False, burn_in=max_lag)
        yield ("gle_generalized",), from_gle(generalized=True, burn_in=0)
    else:
        yield ("gle_classical", "gle_generalized"), from_gle(generalized=True, burn_in=0)
    values = thinned(training, MOST_CHAOS_SAMPLES)
    chaos = HermiteChaos.of((values - values.mean()) * (shape.std.value / values.std()) + mean)
    yield ("pce",), chaos_surrogate(gle, chaos, random=random, **size)


def _columns(surrogate: SurrogatePaths, scores: Scores, floor: Scores) -> dict[str, Any]:
    """Lay out a surrogate's scores, beside the `floor` that the training data themselves score."""
    columns = with_errors(std_ratio=scores.std_ratio)
    for name in ("ks", "correlation_rms", "tail_rms"):
        columns |= {name: getattr(scores, name), f"{name}_floor": getattr(floor, name)}
    columns |= with_errors(energy_std_ratio=scores.energy_std_ratio)
    chaos = surrogate.transform
    columns["order"] = chaos.order if isinstance(chaos, HermiteChaos) else 1
    columns |= {"repair": surrogate.repair, "unreachable": surrogate.unreachable}
    columns |= {"energy_ks": scores.energy_ks, "energy_ks_floor": floor.energy_ks}
    return columns | {"energy_std_ratio_floor": floor.energy_std_ratio.value}


def _curves(case: CaseData, path: Array, portrait: Portrait, pdf: Density) -> Tables:
    """Tabulate one path, the density and C(t)/C(0), for the figures."""
    times = case.times(len(portrait.correlation.value))
    return {
        "paths": _path(case, path[: len(times)]),
        "model_pdf": pd.DataFrame({"x": pdf.x} | with_errors(density=pdf.density)),
        "model_correlation": pd.DataFrame({"lag": times} | with_errors(value=portrait.correlation)),
    }


def _path(case: CaseData, path: Array) -> pd.DataFrame:
    return pd.DataFrame({"time": case.times(len(path)), "value": path})
