"""Convert a study's times to steps, samples and blocks, and choose the default lags."""

from dataclasses import dataclass
from typing import Self

from nessflow.config.model import Study
from nessflow.simulation.schedule import Schedule, overlap, records_per_replica
from nessflow.steering.policy import USUAL_MAX_LAG, usual_max_lag

MAX_OVER_FIT_LAG = 7  # of their defaults


@dataclass(frozen=True)
class Timing:
    """The schedule of a study's runs, and its window and lags in blocks and samples.

    Attributes
    ----------
    schedule
        How a run is divided into steps, samples and blocks.
    window
        The blocks to analyse. For `auto` this is the second half of the run, which any window that
        is chosen later contains. A ring has no transient, so it is the whole run.
    longest_lag
        The longest lag that the single samples in the window allow. It and the rest are in samples.
    max_lag, fit_lag
        The last lag of C(t), and the last one that the kernels are fitted to.
    path_samples
        The length of the chosen surrogate's path, if the user gave one.
    response_lag
        How long the response to a step is followed.
    """

    schedule: Schedule
    window: range
    longest_lag: int
    max_lag: int
    fit_lag: int
    path_samples: int | None
    response_lag: int

    @classmethod
    def of(cls, study: Study) -> Self:
        """Convert a study's times. `checks` tests afterwards whether the lags fit the window."""
        schedule, analysis = study.choice.schedule, study.analysis
        usual_lag = usual_max_lag(schedule.sample_time) if study.is_steered else USUAL_MAX_LAG
        window = range(0 if study.system.is_ring else schedule.blocks // 2, schedule.blocks)
        if analysis.window:
            window = schedule.blocks_between(*analysis.window)

        def samples(time: float) -> int:
            return round(time / schedule.sample_time)

        available = len(overlap(window, schedule.fine)) * schedule.samples_per_block
        longest = available // records_per_replica(study.choice.replicas) - 1
        fit_lag = samples(analysis.fit_lag) if analysis.fit_lag else None
        if analysis.max_lag:
            max_lag = samples(analysis.max_lag)
        else:
            max_lag = max(min(samples(usual_lag), (longest + 1) // 2), fit_lag or 0)
        if fit_lag is None:
            fit_lag = min(samples(usual_lag / MAX_OVER_FIT_LAG), max_lag // 2)
        path = 1 + samples(analysis.path_duration) if analysis.path_duration else None
        followed = analysis.response and analysis.response.duration
        response = samples(followed) if followed else min(fit_lag, longest // 2)
        return cls(schedule, window, longest, max_lag, fit_lag, path, response)
