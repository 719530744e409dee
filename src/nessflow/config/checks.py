"""Checks that involve several config keys, or the disk, and that pydantic's types cannot make."""

import math
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from nessflow.config.fields import Fault, repeats
from nessflow.config.limits import excesses
from nessflow.config.model import Config, Study
from nessflow.config.series import series_faults
from nessflow.config.series_files import series_file_faults
from nessflow.config.steered import first_guess
from nessflow.config.sweeps import SweepPoint, points_of, sweep_faults
from nessflow.config.system_checks import system_faults
from nessflow.config.timing import Timing
from nessflow.storage.results import PAGE

FEWEST_BLOCKS = 4
FEWEST_LAGS = 4
MOST_PATH_SAMPLES = 2_000_000  # the table of all paths has to fit in memory
MOST_FRICTION_PER_STEP = 0.5  # a bath site's mobility is too high by (γ dt)²/12, here 2 %


def faults(config: Config, *, uses_cache: bool = True) -> Iterator[Fault]:
    """Find what is wrong with a config whose values each have a valid type and range.

    A study's size and lags are checked only once its system and its sampling are valid, because
    they are computed from those. Yields the full key, such as `studies[0].run.dt`, and a message
    with the cure. `uses_cache` is false for a command that caches nothing.
    """
    yield from (fault for fault in _folders(config) if uses_cache or fault[0] != "cache_dir")
    yield from repeats("studies", [study.name for study in config.studies], "rename or remove it")
    if not config.studies and not config.series:
        yield "studies", "The list is empty. Add an entry, or give `series`."
    names = [entry.name for entry in config.series]
    yield from repeats("series", names, "rename or remove it")
    for index, series in enumerate(config.series):
        found = [*_folder_name(series.name), *series_file_faults(series), *series_faults(series)]
        if series.name.lower() in (study.name.lower() for study in config.studies):
            found.append(("name", f"A study is named {series.name} too. Rename one of them."))
        yield from ((f"series[{index}].{key}", text) for key, text in found)
    for index, study in enumerate(config.studies):
        found = [*_names(study), *([*sweep_faults(study)] or _of_points(points_of(study)))]
        yield from ((f"studies[{index}].{key}", text) for key, text in found)


def simulation_faults(study: Study) -> list[Fault]:
    """Check that a study of one system can be simulated, whatever its analysis needs."""
    wrong = system_faults(study)
    return [*wrong, *_sampling(study), *(() if wrong else _time_step(study))]


def _of_points(points: Sequence[SweepPoint]) -> list[Fault]:
    """Check each point of a sweep. A fault that only some of them have names the first."""
    places: dict[Fault, list[SweepPoint]] = {}
    for point in points:
        for fault in simulation_faults(point.study):
            places.setdefault(fault, []).append(point)
    found = [
        (key, text if len(where) == len(points) else f"At {where[0]}: {text}")
        for (key, text), where in places.items()
    ]
    return (
        found
        or [*excesses([point.study for point in points])]
        or [*_times(first_guess(points[0].study))]
    )


def _folders(config: Config) -> Iterator[Fault]:
    for key, folder in (("results_dir", config.results_dir), ("cache_dir", config.cache_dir)):
        path = Path(os.path.expanduser(folder))  # noqa: PTH111 (pathlib would raise)
        if str(path).startswith("~") and folder.startswith("~"):
            yield key, f"There is no user {path.parts[0][1:]}. Write ~/ for your home folder."
        elif re.search(r"[{}\n]", folder):
            yield key, "Snakemake reads braces in a path as a pattern. Choose another folder."
        elif files := [part for part in (path, *path.parents) if part.is_file()]:
            yield key, f"{files[0]} is a file. Choose a folder."
    if Path(config.results_dir).resolve() == Path(config.cache_dir).resolve():
        yield "cache_dir", "It is the same as results_dir. Give each its own folder."


def _folder_name(name: str) -> Iterator[Fault]:
    if name.lower() == PAGE:
        yield "name", f"{PAGE} is the report. Choose another name."
    elif not re.fullmatch(r"\w[\w.-]{0,99}", name):
        yield (
            "name",
            f"{name!r} cannot name a folder. Use up to 100 letters, digits, '_', '-' and "
            "'.', and start with a letter or a digit.",
        )


def _names(study: Study) -> Iterator[Fault]:
    yield from _folder_name(study.name)
    yield from repeats("cases", [case.name for case in study.cases], "remove it")


def _time_step(study: Study) -> Iterator[Fault]:
    dt, damping = study.run.dt or 0, study.system.damping
    if study.analysis.only != "exact" and dt * damping > MOST_FRICTION_PER_STEP:
        yield (
            "run.dt",
            f"{dt:g} is too long for the baths of this system. Keep it "
            f"at or below {MOST_FRICTION_PER_STEP / damping:g}.",
        )


def _sampling(study: Study) -> Iterator[Fault]:
    """Check that dt, the time between samples and the window fit the run."""
    run = study.run
    yield from _open_keys(study)
    if run.dt and run.duration and run.dt >= run.duration:
        yield "run.dt", f"{run.dt:g} is not below run.duration = {run.duration:g}. Lower it."
    if run.sample_every and run.dt:
        steps = run.sample_every / run.dt
        if not math.isclose(steps, max(1, round(steps)), rel_tol=1e-9):
            yield (
                "run.sample_every",
                f"{run.sample_every:g} is not a whole number of steps of dt = {run.dt:g}. "
                f"Try {math.ceil(steps) * run.dt:.12g}.",
            )
    window = study.analysis.window
    if window and not window[0] < window[1] <= (duration := run.duration or window[1]):
        yield (
            "analysis.window",
            f"[{window[0]:g}, {window[1]:g}] is not a part of the run. Give a start and a "
            f"later end, up to run.duration = {duration:g}.",
        )


def _open_keys(study: Study) -> Iterator[Fault]:
    """Refuse a target error where there is no κ to aim at, or no way to choose the step."""
    run = study.run
    if study.is_steered and run.integrator != "splitting":
        cure = "Give replicas, dt and duration without a target, or remove this key."
        yield (
            "run.integrator",
            f"A run can be chosen for a target error only with splitting. {cure}",
        )
    if not study.system.has_flux:
        for key in sorted({"target_error", "max_core_hours"} & run.model_fields_set):
            yield f"run.{key}", "This system carries no heat, so it has no κ to aim at. Remove it."
        for key in (key for key in ("replicas", "dt", "duration") if not getattr(run, key)):
            yield f"run.{key}", "This is required, since the system has no κ to choose it by."


def _times(study: Study) -> Iterator[Fault]:
    """Check that the window holds enough samples for the errors and for the requested lags."""
    timing, analysis = Timing.of(study), study.analysis
    schedule, step = timing.schedule, timing.schedule.sample_time
    if timing.path_samples and not FEWEST_LAGS <= timing.path_samples - 1 <= MOST_PATH_SAMPLES:
        yield (
            "analysis.path_duration",
            f"A path holds {FEWEST_LAGS} to {MOST_PATH_SAMPLES:,} samples. Keep it between "
            f"{FEWEST_LAGS * step:g} and {MOST_PATH_SAMPLES * step:g}, or change run.sample_every.",
        )
    segments = len(schedule.segments_within(timing.window))
    if len(timing.window) < FEWEST_BLOCKS or segments * study.choice.replicas < 2:
        yield (
            ("analysis.window", "It is too short a part of the run to give errors. Widen it.")
            if analysis.window
            else ("run.duration", "The run has too few samples to give errors. Raise it.")
        )
    elif timing.longest_lag < 2 * FEWEST_LAGS:
        yield (
            "run.fine_duration",
            f"Single samples are kept from t = {schedule.time(schedule.fine.start):g} on, and too "
            "few lie in analysis.window. Raise run.fine_duration or run.duration, or move the "
            "window.",
        )
    elif timing.max_lag > timing.longest_lag:
        yield (
            "analysis.max_lag" if analysis.max_lag else "analysis.fit_lag",
            f"The samples in the window allow lags up to {timing.longest_lag * step:g} with "
            f"{study.choice.replicas} replica(s). Lower it, or widen analysis.window (`auto` is "
            "sure of the second half only), run.duration or run.fine_duration.",
        )
    elif timing.fit_lag > timing.max_lag:
        yield "analysis.fit_lag", f"It exceeds max_lag = {timing.max_lag * step:g}. Lower it."
    elif timing.fit_lag < FEWEST_LAGS:
        yield (
            "analysis.fit_lag",
            f"{timing.fit_lag * step:g} holds fewer than {FEWEST_LAGS} samples. Raise it and "
            "max_lag, or lower run.sample_every.",
        )
    elif analysis.response and not FEWEST_LAGS <= timing.response_lag <= timing.longest_lag // 2:
        yield (
            "analysis.response.duration",
            f"The samples in the window allow {FEWEST_LAGS * step:g} to "
            f"{timing.longest_lag // 2 * step:g}. Choose within that, or raise run.fine_duration.",
        )
