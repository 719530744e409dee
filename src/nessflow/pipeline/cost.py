"""Rough estimates of what each job takes. A stage that is not named here gets a default."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from nessflow.pipeline.job import Job
from nessflow.pipeline.trajectories import ObserveSettings, ShardSettings
from nessflow.series.parsing.source import MOST_VALUES
from nessflow.simulation.cost import BYTES_TO_START, SECONDS_TO_START, Cost, simulation_cost
from nessflow.simulation.footprint import run_footprint, single_samples
from nessflow.simulation.run_spec import RunSpec
from nessflow.stages.settings import ExactSettings, MatrixSettings, SurrogateSettings

SECONDS_PER_SAMPLE = {"measure_theorem": 1e-6, "predict_response": 1e-6}
USUAL_SECONDS_PER_SAMPLE = 4e-7
USUAL_MAX_LAG = 3500  # in samples; the next figures are for this
SECONDS_FOR_MODELS = {"fit_kernel": 6, "generate_surrogate": 6}
SECONDS_FOR_MODELS |= {f"render{of}_figures": 8 for of in ("", "_study", "_series")}
BYTES_OF_TABLES = 2e6
SECONDS_PER_BYTE, SAMPLED_BYTES = 1e-7, 16_000_000  # of a trajectory
SITES_PER_THREAD = 8192  # with fewer, trading sites at each step can cost more than a thread gains
FEWEST_STREAMED = 8  # replicas; fewer are all held in memory


def job_cost(job: Job[Any], jobs: Mapping[str, Job[Any]]) -> Cost:
    """Estimate the time, memory and disk of a job. `jobs` are all those of its plan, by key."""
    if isinstance(shard := job.settings, ShardSettings):
        stored = shard.earlier.spec.schedule.steps if shard.earlier else 0
        cost = simulation_cost(shard.spec, len(shard.replicas), stored)
        along = shard.observe and _observing_cost(shard.observe, is_stored=False)
        return replace(cost, memory=along.memory) if along else cost
    if isinstance(job.settings, ObserveSettings):
        return _observing_cost(job.settings, is_stored=jobs[job.needs[0]].output.exists())
    shards = job.inputs.get("shards")
    source = jobs[shards[-1].stem] if isinstance(shards, list) else job
    if source.files:
        size = sum(file.stat().st_size for file in source.files)
        if source.stage == "read_trajectory":  # it is streamed, and only a sample is kept
            seconds = 3 * SECONDS_TO_START + SECONDS_PER_BYTE * size * (source is job)
            return replace(
                _series_cost(min(size, SAMPLED_BYTES), reads=source is job), seconds=seconds
            )
        return _series_cost(size, reads=source is job)
    return _analysis_cost(job, source.settings.spec if shards else None)


def simulation_threads(job: Job[ShardSettings], cores: int, seconds: float) -> int:
    """Give a simulation its share of the cores, as far as it can use them.

    Jobs side by side lose less time than the threads of one job, so a job gets several cores only
    if it holds that much of the work. `seconds` is the estimated time of all simulations that have
    yet to run.
    """
    size, own = run_footprint(job.settings.spec), job_cost(job, {}).seconds
    useful = min(size.threads, size.sites // SITES_PER_THREAD)
    return max(1, min(useful, round(cores * own / max(own, seconds))))


def simulation_seconds(some: Iterable[Job[Any]], jobs: Mapping[str, Job[Any]]) -> float:
    """Add up the time of the simulations among some jobs."""
    return sum(job_cost(j, jobs).seconds for j in some if isinstance(j.settings, ShardSettings))


def _observing_cost(settings: ObserveSettings, *, is_stored: bool) -> Cost:
    """A shard that is not stored yet records the formulas itself, for a part of the time."""
    spec, replicas = settings.spec, len(settings.shard.replicas)
    fine = simulation_cost(
        spec, replicas, spec.schedule.first_fine * spec.schedule.steps_per_sample
    )
    size = sum(20 if formula.has_terms else 4 for formula in settings.formulas)
    disk = replicas * size * single_samples(spec)
    return Cost(fine.seconds * (1.5 if is_stored else 0.5), fine.memory + 2 * disk, disk)


def _analysis_cost(job: Job[Any], spec: RunSpec[Any] | None) -> Cost:
    """`spec` is that of the trajectories, if the job reads any."""
    settings = job.settings
    lags = max(1, getattr(settings, "max_lag", 0) / USUAL_MAX_LAG)
    seconds = SECONDS_TO_START + lags * SECONDS_FOR_MODELS.get(job.stage, 0)
    path = (settings.path_samples or 0) if isinstance(settings, SurrogateSettings) else 0
    memory, disk = BYTES_TO_START + 2e8 * lags + 800 * path, lags * BYTES_OF_TABLES + 64 * path
    if isinstance(settings, ExactSettings):
        size = settings.system.footprint()
        coordinates = size.sites * size.components
        is_noisy = bool(settings.system.bulk_noise)
        seconds += 1e-6 * coordinates**2 * settings.max_lag * max(1, 10 * settings.step)
        seconds += settings.realisations * (2e-7 + 1e-6 * is_noisy) * coordinates**3
        memory += (2000 + 20_000 * is_noisy) * coordinates**2
    if spec:
        schedule, replicas = spec.schedule, job.replicas["shards"]
        rate = SECONDS_PER_SAMPLE.get(job.stage, USUAL_SECONDS_PER_SAMPLE)
        entries = len(settings.basis) ** 2 if isinstance(settings, MatrixSettings) else 1
        seconds += entries * replicas * schedule.fine_samples * rate
        held = replicas if replicas < FEWEST_STREAMED else 1
        memory += 100 * replicas * schedule.blocks + 300 * entries * held * schedule.fine_samples
        memory += 100 * spec.system.footprint().places * min(128, 20 * replicas)
    return Cost(seconds, memory, disk)


def _series_cost(size: int, *, reads: bool) -> Cost:
    """For files of this many bytes, which a gzip may have packed as tightly as floats."""
    values = min(size / 4, MOST_VALUES)
    disk = BYTES_OF_TABLES + (8 * values if reads else 0)
    return Cost(3 * SECONDS_TO_START + 1e-6 * values, 2 * BYTES_TO_START + 80 * values, disk)
