"""The stage that builds surrogate models on half of the data, and scores them on the rest."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from nessflow.arrays import Array
from nessflow.coordinate.dynamics import Coordinate, MeanForceModel
from nessflow.estimators.correlation import decay_lag
from nessflow.estimators.density import (
    Density,
    kernel_density,
    silverman_bandwidth,
)
from nessflow.estimators.streams import ArrayOrStream, thinned
from nessflow.memory.gle import GLE
from nessflow.notes import Notes
from nessflow.stages.case import CaseData, moments_of
from nessflow.stages.columns import stack, with_errors
from nessflow.stages.heat import surrogate_heat
from nessflow.stages.own import for_each_observable
from nessflow.stages.passage import compare_passages
from nessflow.stages.settings import SurrogateSettings
from nessflow.stages.surrogate_basis import SurrogateBasis
from nessflow.stages.transfer import (
    energy_fluctuations,
    mean_transfer,
    skewness_of_transfer,
    with_noise_of,
)
from nessflow.storage.tables import Tables
from nessflow.surrogates.chaos import HermiteChaos
from nessflow.surrogates.models import (
    CoordinatePaths,
    SurrogatePaths,
    chaos_surrogate,
    gle_surrogate,
)
from nessflow.surrogates.quantile_map import QuantileMap
from nessflow.surrogates.scores import PathStatistics, Scores, is_gaussian, score
from nessflow.surrogates.verdict import is_faithful, is_near_normal, misfits, several_peaks

PATHS = 256
FLUX_PATHS = 512  # more, since the slow tail of the flux's C(t) makes its scores noisier
PATH_LENGTH = 2  # in units of max_lag
USUAL_MAX_LAG = 3500  # samples; with a shorter max_lag, more paths are generated
MOST_PATHS = 8192
MOST_CHAOS_SAMPLES = 4_000_000
COORDINATES_PER_SAMPLE, FEWEST_COORDINATES = 16, 10**6  # simulated with a mean force


def generate_surrogate(
    case: CaseData,
    models: Mapping[str, GLE],
    settings: SurrogateSettings,
    coordinate: Coordinate | None = None,
) -> Tables:
    """Generate paths of each observable's surrogates, and compare them with held-out data.

    The chosen model is the first that has the marginal of the training half: `gle_generalized`,
    `pce` (the polynomial chaos expansion), or else `quantile_map`, which is built only then.
    `gle_classical` is never chosen. The column `inputs` lists what each has been given of that
    half.

    Parameters
    ----------
    case
        A simulated case or an imported series.
    models
        The GLE of each observable, from `fit_kernel`.
    settings
        The lags, the length of the chosen surrogate's sample path, and the seed.
    coordinate
        A series' GLE with a mean force. If it is given, it is added as `mean_force`, and chosen.

    Returns
    -------
    Tables
        `surrogates`, with the scores; and `paths`, `model_pdf` and `model_correlation`, of each
        model and of the held-out data. A heat flux adds `energy_spread`, `energy_pdf` and
        `surrogate_heat`, and the chosen model's `model_mean` and `model_integral`. A coordinate
        adds `passage`.
    """
    settings = case.with_measured_lags(settings)
    # The temperatures enter the seed, so that each case gets its own noise.
    temperatures = () if case.is_imported else case.spec.temperatures
    baths = np.array(temperatures, "<f8").view("<u4").tolist()
    random = np.random.default_rng([settings.seed, *baths])

    def compare(own: CaseData, u: str) -> Tables:
        return _Comparison(own, u, models[u], settings, random.spawn(1)[0]).tables(coordinate)

    return for_each_observable(case, compare)


@dataclass(frozen=True)
class _Candidate:
    """A surrogate, with its paths and their statistics."""

    names: tuple[str, ...]  # if Ω = 0, the two GLEs are one model
    surrogate: SurrogatePaths | CoordinatePaths
    paths: Array
    values: Array  # samples of its marginal
    statistics: PathStatistics
    chosen: bool = False  # under its last name


class _Comparison:
    """The surrogates of one observable, beside the two halves of its data."""

    def __init__(
        self,
        case: CaseData,
        observable: str,
        gle: GLE,
        settings: SurrogateSettings,
        random: np.random.Generator,
    ) -> None:
        self.case, self.settings, self.random = case, settings, random
        self.is_flux = observable == case.ensemble.layout.flux and case.system.has_heat_baths
        self.training = case.ensemble.training.samples(f"fine/{observable}")
        self.held_out = case.ensemble.held_out.samples(f"fine/{observable}")
        self.shape = moments_of(case.ensemble.training, observable)
        self.data, self.source = (
            PathStatistics.of(half, settings.max_lag) for half in (self.held_out, self.training)
        )
        self.floor = score(self.source, self.data, settings.fit_lag)
        self.bandwidth = silverman_bandwidth(self.held_out, decay_lag(self.data.correlation.value))
        self.basis = SurrogateBasis(gle, self.source.energy_std.err)
        if self.is_flux:
            self.basis = self.basis.of_flux(case, self.shape.std.value, self.data, settings)

    def tables(self, coordinate: Coordinate | None) -> Tables:
        """Score and describe each surrogate."""
        case, settings, rows, extra = self.case, self.settings, [], {}
        flux_paths: dict[str, tuple[Array, Array]] = {}
        curves = {"held_out": self._described(self.held_out, self.held_out, self.data)}
        for each in self._candidates(coordinate):
            scores = score(each.statistics, self.data, settings.fit_lag)
            columns, notes = self._columns(each, scores), [*misfits(scores, self.floor)]
            tables = self._described(each.paths, each.values, each.statistics)
            if self.is_flux:
                tables = with_noise_of(curves["held_out"], tables)
                both = each.paths, each.surrogate.mirrored_paths()
                columns |= skewness_of_transfer(case, *both, settings.max_lag)
                flux_paths[each.names[-1]] = both
                if each.chosen:
                    extra = mean_transfer(case, *both, self.shape.mean, settings.max_lag)
            elif coordinate and each.chosen:
                extra["passage"], of_passages = compare_passages(
                    case, coordinate, each.paths, self._moved(coordinate.whole).paths()
                )
                notes += of_passages
            elif case.is_imported:
                notes += several_peaks(self.training, self.bandwidth)
            curves |= dict.fromkeys(each.names, tables)
            if each.chosen and settings.path_samples:
                path = each.surrogate.long_path(settings.path_samples, self.random.spawn(1)[0])
                curves[each.names[-1]] = tables | {"paths": _path(case, path)}
            for name in each.names:
                labels = {"model": name, "chosen": each.chosen and name == each.names[-1]}
                rows.append(labels | columns | {"note": Notes(notes)})
        by_model = {
            name: stack({"model": model, **tables[name]} for model, tables in curves.items())
            for name in curves["held_out"]
        }
        if flux_paths:
            extra["surrogate_heat"] = surrogate_heat(case, flux_paths, settings.max_lag)
        return {"surrogates": pd.DataFrame(rows)} | by_model | extra

    def _candidates(self, coordinate: Coordinate | None) -> Iterator[_Candidate]:
        """Yield each distinct surrogate, from the simplest on."""
        gle, shape, max_lag = self.basis.gle, self.shape, self.settings.max_lag
        count = (FLUX_PATHS if self.is_flux else PATHS) * max(1, USUAL_MAX_LAG // max_lag)
        size: dict[str, Any] = {"samples": PATH_LENGTH * max_lag, "paths": min(count, MOST_PATHS)}
        size["random"], mean, std = self.random, shape.mean.value, shape.std.value
        from_gle = partial(gle_surrogate, gle, mean, std**2, **size)
        if gle.omega:
            # Only the classical GLE needs a burn-in: its variance relaxes away from the data's.
            yield self._candidate(from_gle(generalized=False, burn_in=max_lag), "gle_classical")
        names = ("gle_classical", "gle_generalized")[bool(gle.omega) :]
        gaussian = self._candidate(from_gle(generalized=True, burn_in=0), *names)
        independent = self.training.size / (2 * decay_lag(self.source.correlation.value))
        fits = is_gaussian(shape) and is_near_normal(self.source, independent)
        yield replace(gaussian, chosen=fits and not coordinate)

        values = thinned(self.training, MOST_CHAOS_SAMPLES)
        chaos = HermiteChaos.of(scaled := (values - values.mean()) * (std / values.std()) + mean)
        polynomial = self._candidate(chaos_surrogate(gle, chaos, **size), "pce")
        is_open = not (fits or coordinate)  # whether no model is chosen yet
        fits = is_open and is_faithful(chaos, polynomial.paths, scaled)
        yield replace(polynomial, chosen=fits)
        if is_open and not fits:
            # The samples of a simulation span only a part of the window that gives its mean.
            mapped = QuantileMap.of(values + self.is_flux * (mean - values.mean()))
            candidate = self._candidate(chaos_surrogate(gle, mapped, **size), "quantile_map")
            yield replace(candidate, chosen=True)
        if coordinate:
            moved = self._moved(coordinate.trained)
            yield replace(self._candidate(moved, "mean_force"), chosen=True)

    def _moved(self, model: MeanForceModel) -> CoordinatePaths:
        wanted = max(FEWEST_COORDINATES, COORDINATES_PER_SAMPLE * self.training.size)
        shortest = PATH_LENGTH * self.settings.max_lag
        return CoordinatePaths.of(model, self.case.step, wanted, shortest, self.random)

    def _candidate(self, surrogate: SurrogatePaths | CoordinatePaths, *names: str) -> _Candidate:
        paths, values = surrogate.paths(), surrogate.values()
        statistics = PathStatistics.of(
            paths, self.settings.max_lag, values, surrogate.correlation()
        )
        statistics = replace(  # add the sampling error of the training data
            statistics,
            std=statistics.std.widened(self.shape.std.err),
            energy_std=statistics.energy_std.widened(self.basis.energy_err),
        )
        return _Candidate(names, surrogate, paths, values, statistics)

    def _described(
        self, paths: ArrayOrStream, values: ArrayOrStream, statistics: PathStatistics
    ) -> Tables:
        tables = _curves(
            self.case, paths[:1][0], statistics, kernel_density(values, self.bandwidth)
        )
        lags = self.settings.fit_lag, self.settings.max_lag
        return tables | (energy_fluctuations(self.case, paths, *lags) if self.is_flux else {})

    def _columns(self, candidate: _Candidate, scores: Scores) -> dict[str, Any]:
        """Lay out a surrogate's scores, beside the floor that the training data score."""
        surrogate, floor = candidate.surrogate, self.floor
        columns = with_errors(std_ratio=scores.std_ratio)
        for name in ("ks", "correlation_rms", "tail_rms"):
            columns |= {name: getattr(scores, name), f"{name}_floor": getattr(floor, name)}
        columns |= with_errors(energy_std_ratio=scores.energy_std_ratio)
        columns |= {name: getattr(surrogate, name) for name in ("order", "repair", "unreachable")}
        columns |= {"energy_ks": scores.energy_ks, "energy_ks_floor": floor.energy_ks}
        columns["energy_std_ratio_floor"] = floor.energy_std_ratio.value
        inputs = self.basis.inputs + (", marginal" if surrogate.order != 1 else "")
        if isinstance(surrogate, CoordinatePaths):
            inputs = "potential of mean force, mass, friction kernel"
        return columns | {"inputs": inputs, **self.basis.columns}


def _curves(case: CaseData, path: Array, statistics: PathStatistics, pdf: Density) -> Tables:
    """Tabulate one path, the density and C(t)/C(0), for the figures."""
    times = case.times(len(statistics.correlation.value))
    return {
        "paths": _path(case, path[: len(times)]),
        "model_pdf": pd.DataFrame({"x": pdf.x} | with_errors(density=pdf.density)),
        "model_correlation": pd.DataFrame(
            {"lag": times} | with_errors(value=statistics.correlation)
        ),
    }


def _path(case: CaseData, path: Array) -> pd.DataFrame:
    return pd.DataFrame({"time": case.times(len(path)), "value": path})
