"""The profiles of a chain's stretch, its pressure, and the kurtosis of its momenta."""

import numpy as np

from nessflow.arrays import Array
from nessflow.estimators.moments import over_segments
from nessflow.estimators.resampling import Estimate
from nessflow.estimators.streams import map_lazily
from nessflow.simulation.recording import LOOKS
from nessflow.simulation.schedule import samples_per_look
from nessflow.storage.ensemble import Ensemble


def local_state(ensemble: Ensemble) -> dict[str, Estimate]:
    """Estimate the three profiles by name, or none if the run has not looked at them throughout.

    In local equilibrium a momentum is Gaussian, and its excess kurtosis is 0. Rotors wind without
    bound, so they have no mean stretch. If a torque spins them, the kurtosis would need ⟨p³⟩ too.
    """
    schedule, merged = ensemble.layout.schedule, ensemble.merged
    segments = [schedule.segments[i] for i in schedule.segments_within(ensemble.window)]
    edges = schedule.samples_per_block * np.array([(each.start, each.stop) for each in segments]).T
    taken = edges // samples_per_look(schedule.steps_per_sample)
    samples, looks = edges[1] - edges[0], taken[1] - taken[0]
    if not (all(map(ensemble.has, LOOKS)) and looks.all()):
        return {}

    def means(p: Array, *sums: Array) -> list[Array]:
        stretch, pressure, p2, p4 = (each * (samples / looks)[:, None] for each in sums)
        return [stretch, pressure, p, p2, p4, _squared(p2, looks)]

    def profiles(mean: Array) -> Array:
        stretch, pressure, p, p2, p4, of_each_row = mean
        squared = of_each_row if ensemble.has_disorder else p2**2
        fourth_cumulant = p4 - 3 * squared + 2 * p**4  # a flow of the chain adds nothing to it
        return np.array([stretch, pressure, fourth_cumulant / (squared - 2 * p2 * p**2 + p**4)])

    series = map_lazily(means, *(merged.profile(name)[0] for name in ("profile/p", *LOOKS)))
    found = over_segments(series, looks).jackknife(profiles)
    stretch = found[0] * (1 if "length" in ensemble.layout.monitors else np.nan)
    kurtosis = found[2] * (np.nan if ensemble.system.is_forced else 1)
    return {"stretch": stretch, "pressure": found[1], "excess_kurtosis": kurtosis}


def _squared(p2: Array, looks: Array) -> Array:
    """Estimate ⟨p²⟩² of each row from the products of different segments, which has no bias.

    Realisations of random masses differ in temperature. Pooled, they would look like a kurtosis.
    """
    weights = np.outer(looks, looks) * (1 - np.eye(len(looks)) * (len(looks) > 1))
    squared = np.einsum("ras,ras->rs", p2, weights @ p2) / weights.sum()
    return np.broadcast_to(squared[:, None], p2.shape)
