"""Turn a study into the parameters of its simulations, and split its replicas among jobs."""

import math
from dataclasses import replace
from typing import Any

from nessflow.config.model import Case, Study
from nessflow.simulation.footprint import bytes_per_replica
from nessflow.simulation.ring.hydrodynamics import predict
from nessflow.simulation.run_spec import Precision, RunSpec
from nessflow.simulation.schedule import FrameGrid
from nessflow.simulation.system import Disorder
from nessflow.steering.step import NO_BURST

SHORTEST_MIXED_STEP = 1e-4  # below it, single precision would round weak kicks away
WORK_PER_SHARD = 5e10  # about half a minute
BYTES_PER_SHARD = 2.5e8
LARGEST_SHARD = 1024
FEWEST_REALISATIONS = 8  # for an error from their scatter


def realisations(study: Study) -> int:
    """Count the sets of random masses that a study averages over.

    Unless the config gives it, that is one for each replica, and enough for an error.
    """
    rules = study.system.random_masses
    given = (rule.realisations for rule in rules if rule.realisations)
    return next(given, max(FEWEST_REALISATIONS, study.choice.replicas)) if rules else 1


def replicas(study: Study) -> int:
    """Round `run.replicas` up, so that each realisation of random masses gets equally many.

    Each replica of a ring keeps its own energy, so only their scatter gives an error.
    """
    count = max(study.choice.replicas, FEWEST_REALISATIONS * study.system.is_ring)
    return math.ceil(count / realisations(study)) * realisations(study)


def system_spec(study: Study, seed: int) -> Any:
    """Describe a study's system as the simulator and the exact solver take it.

    The config's seed fixes any random masses.
    """
    if not study.system.random_masses:
        return study.system.spec
    cycle = realisations(study) if replicas(study) > realisations(study) else None
    return replace(study.system.spec, disorder=Disorder(seed, cycle))


def run_spec(
    study: Study, case: Case, seed: int, *, other_noise: int = 0, halve_dt: bool = False
) -> RunSpec[Any]:
    """Gather what a case's simulation is given, with the defaults that depend on the run.

    `other_noise` is added to the seed of the noise, for a run that is independent but has the same
    masses. `halve_dt` takes two steps for each one, and keeps single samples of the last block
    alone.
    """
    run, choice, middle = study.run, study.choice, (case.T_L + case.T_R) / 2
    schedule, burst, initial = choice.schedule, choice.burst, run.initial_temperature
    if halve_dt:
        steps = 2 * schedule.steps_per_sample
        schedule = replace(schedule, dt=schedule.dt / 2, steps_per_sample=steps, fine_blocks=1)
        burst = burst and NO_BURST
    system = system_spec(study, seed)
    initial = middle if system.is_ring else initial
    is_mixed = system.has_fast_loop and schedule.dt >= SHORTEST_MIXED_STEP and not system.is_forced
    usual: Precision = "mixed" if is_mixed else "double"
    return RunSpec(
        T_L=case.T_L,
        T_R=case.T_R,
        system=system,
        schedule=schedule,
        initial_temperature=(choice.boost or 1) * middle if initial is None else initial,
        initial_tilt=(case.T_R - case.T_L) / (2 * middle) if choice.boost else None,
        burst=burst,
        integrator=run.integrator,
        precision=run.precision or usual,
        seed=seed + other_noise,
        alone=system.has_fast_loop and replicas(study) == 1,
        frames=_frames(study, system, middle) if system.is_ring and not halve_dt else None,
    )


def _frames(study: Study, ring: Any, T: float) -> FrameGrid:
    """Choose the lags of a ring's modes. They end at `max_lag`, if that is given."""
    schedule = study.choice.schedule
    if lag := study.analysis.max_lag:
        return FrameGrid.up_to(max(1, round(lag / schedule.sample_time)), schedule.steps_per_sample)
    lag = predict(ring, T).last_valid_lag / schedule.sample_time
    return FrameGrid.near(min(lag, schedule.samples / 2), schedule.steps_per_sample)


def noise_frequency(study: Study) -> float:
    """Give the rate at which the baths, or the jumps of a bulk noise, damp a momentum."""
    noise = study.system.spec.bulk_noise
    return max(study.system.damping, 2 * noise.flips + 3 * noise.swaps if noise else 0)


def shard_size(study: Study, spec: RunSpec[Any]) -> int:
    """Choose how many replicas one job simulates.

    By default it is a power of two that fills the lanes and bounds a job's time and memory.
    """
    size = spec.system.footprint()
    most = min(
        WORK_PER_SHARD / (size.work * spec.schedule.steps),
        BYTES_PER_SHARD / bytes_per_replica(spec, size),
        LARGEST_SHARD,
    )
    return study.run.shard_size or max(size.at_once, 2 ** int(most).bit_length() // 2)
