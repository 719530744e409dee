"""The stage that chooses the window of time to analyse, and tests it for stationarity."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from nessflow.arrays import Array
from nessflow.estimators.correlation import correlation_time
from nessflow.estimators.profile_checks import (
    SlowModes,
    frozen_sites,
    relaxation_time,
    sites_out_of_range,
)
from nessflow.estimators.resampling import ENOUGH_RECORDS, PIECE_LENGTH, Groups, pieces_per_replica
from nessflow.estimators.stationarity import (
    History,
    Transport,
    failed_checks,
    steady_window,
    step_faults,
)
from nessflow.estimators.steadiness import Steadiness, rounded_up, shortest_window
from nessflow.exact.localised import normal_modes
from nessflow.notes import Note, NoteKind, Notes
from nessflow.simulation.recording import WORKS
from nessflow.stages.case import CaseData
from nessflow.stages.columns import stack, with_errors
from nessflow.stages.ring_state import equilibrium_faults
from nessflow.stages.settings import WindowSettings
from nessflow.stages.time_step import expected_bias
from nessflow.storage.ensemble import Ensemble
from nessflow.storage.tables import Tables

# A run has to last this many relaxation times of its energy, and crossing times of sound. After 8,
# the mean over its second half holds less than 1 % of an exponential transient.
RELAXATION_TIMES, CROSSINGS = 8, 4
FORGETTING_TIMES = 3
SAFETY = 3  # the advised duration over the least one, since a short run underestimates its memory
FROZEN_FACTOR = 100  # the same for a memory that shows no decay at all
SCATTER_OF_DISORDER = 0.15  # of a site's temperature between anharmonic realisations, over ΔT
FROZEN_MODES = 0.01  # the share of a disordered harmonic chain's modes that may fail to relax
ALWAYS_LOCALISED = 2000  # sites; the modes of a longer chain are not computed
FROZEN = (
    "{} site(s) keep their temperature throughout the window, as localised modes do: that takes a "
    "run.duration of {:g} or far more, or anharmonic bonds"
)


def detect_steady_state(ensemble: Ensemble, settings: WindowSettings) -> tuple[CaseData, Tables]:
    """Find where the transient ends, and test whether the run is stationary from there on.

    A run that fails the tests, or is too short for them, is only marked, and is analysed all the
    same. docs/theory/steady_state.md lists the tests. A window in the settings is tested, and no
    other is sought. Returns the replicas within the window, and the tables `steady_state` and
    `history`.
    """
    if ensemble.system.is_ring:
        return _of_ring(ensemble, settings)
    schedule, history = ensemble.layout.schedule, _history(ensemble, settings.noise_frequency or 0)
    is_steered = settings.noise_frequency is not None
    skipped = _forgetting_blocks(history, ensemble) if is_steered else 0
    window = range(*settings.window) if settings.window else steady_window(history, skipped)
    within = ensemble.within(window)
    faults = [f"{fault}: lower run.dt" for fault in step_faults(history, window)]
    failed, (why, needed) = failed_checks(history, window), _needed_duration(history, within)
    short = [*_too_short(why, needed, schedule.time(window.stop))]
    if ensemble.system.has_profile and not ensemble.system.is_forced:  # work heats the middle
        frozen, (p2, _) = _frozen_sites(within), within.merged.profile("profile/p2")
        outside = sites_out_of_range(p2, ensemble.spec.temperatures, frozen)
        (faults if faults and not frozen.any() else failed).extend(outside)  # dt may heat them
        if frozen.any() and not history.replicas_apart(window):
            needed = rounded_up(FROZEN_FACTOR * schedule.time(window.stop))
            short = [FROZEN.format(frozen.sum(), needed)]
    steadiness = Steadiness.of(has_failed=bool(failed), is_short=bool(short))
    stationary = steadiness is Steadiness.STATIONARY
    balance = "both baths balance the bulk flux" if history.transport else "T is that of the baths"
    balance = "" if faults else f", and {balance}"
    notes = [_short_pieces(history, within), *(Note(NoteKind.TIME_STEP, text) for text in faults)]
    verdict = {
        "stationary": stationary,
        "window_start": schedule.time(window.start),
        "window_end": schedule.time(window.stop),
        "reason": "; ".join(failed + short + faults * bool(failed)) or f"no drift{balance}",
        "note": Notes.of(notes if stationary else []),
        "verdict": steadiness.value,
        "main_reason": "; ".join(failed[:1] + short),
        "expected_dt_bias": history.step_bias if history.transport else np.nan,
        "needed_duration": needed,
        "relaxation_time": _memory(history, window),
        "has_come_apart": bool(history.replicas_apart(window)),
    }
    times = np.arange(1, schedule.blocks + 1) * schedule.block_time
    monitors = stack(
        {"monitor": name, "time": times} | with_errors(value=Groups.of(series).jackknife())
        for name, series in history.monitors.items()
    )
    tables = {"steady_state": pd.DataFrame([verdict]), "history": monitors}
    return CaseData(
        within,
        stationary,
        is_too_short=steadiness is Steadiness.TOO_SHORT,
        step_bias=history.step_bias,
        covers_step=is_steered,
    ), tables


def _of_ring(ensemble: Ensemble, settings: WindowSettings) -> tuple[CaseData, Tables]:
    """A ring starts in equilibrium, so there is no transient to wait for."""
    within = ensemble.within(range(*settings.window)) if settings.window else ensemble
    bias, time = (
        expected_bias(ensemble, settings.noise_frequency or 0),
        ensemble.layout.schedule.time,
    )
    failed, faults = equilibrium_faults(within, bias)
    verdict = {
        "stationary": not failed,
        "window_start": time(within.window.start),
        "window_end": time(within.window.stop),
        "reason": "; ".join(failed) or "it starts in equilibrium",
        "note": Notes(Note(NoteKind.TIME_STEP, f"{fault}: lower run.dt") for fault in faults),
        "verdict": Steadiness.of(has_failed=bool(failed), is_short=False).value,
        "main_reason": "; ".join(failed),
        "expected_dt_bias": bias,
        "needed_duration": 0.0,
        "relaxation_time": 0.0,
        "has_come_apart": False,
    }
    is_steered = settings.noise_frequency is not None
    case = CaseData(within, not failed, step_bias=bias, covers_step=is_steered)
    return case, {"steady_state": pd.DataFrame([verdict])}


def _history(ensemble: Ensemble, noise_frequency: float) -> History:
    layout, time = ensemble.layout, ensemble.layout.schedule.block_time
    monitors = {name: ensemble.blocks(f"blocks/{name}") for name in layout.monitors}
    if not ensemble.system.has_heat_baths:
        return History(monitors, time, temperature=ensemble.spec.T_L)
    balance = [
        ensemble.blocks(f"blocks/{n}") for n in ("heat_L", "heat_R", "energy_error", "apart")
    ]
    for side, work in enumerate(WORKS if ensemble.system.is_forced else ()):
        balance[side] += ensemble.blocks(work)  # an end passes on a torque's work with the heat
    powers, (p2, _) = ensemble.blocks(f"powers/{layout.flux}"), ensemble.profile("profile/p2")
    modes = SlowModes.of(
        p2, layout.schedule.blocks_per_segment, sum(ensemble.spec.temperatures) / 2
    )
    transport = Transport(*[powers[..., 0], *balance, powers[..., 1]])
    bias = expected_bias(ensemble, noise_frequency)
    return History(monitors, time, transport, modes=modes, step_bias=bias)


def _memory(history: History, window: range) -> float:
    """Estimate the relaxation time of the energy."""
    slowest = history.monitors.get("energy", next(iter(history.monitors.values())))
    return history.block_time * relaxation_time(slowest[:, window.start : window.stop])


def _forgetting_blocks(history: History, ensemble: Ensemble) -> int:
    """Count the blocks in which a run forgets a start that was close to the steady state.

    Such a start shows no transient to wait for. But what is left of it could bias a precise κ.
    """
    blocks = history.shape[1]
    time = max(_memory(history, range(blocks // 2, blocks)), crossing_time(ensemble))
    return math.ceil(min(blocks, FORGETTING_TIMES * time / history.block_time))


def _frozen_sites(ensemble: Ensemble) -> Array:
    """Find the sites that keep their first temperature, though realisations may differ anyway.

    A harmonic chain's realisations differ much, but its normal modes tell whether any are frozen.
    """
    (p2, _), spec = ensemble.profile("profile/p2"), ensemble.spec
    if not ensemble.has_disorder:
        return frozen_sites(p2)
    if spec.system.bulk_noise or not normal_modes(spec.system):
        return frozen_sites(p2, SCATTER_OF_DISORDER * (spec.T_R - spec.T_L))
    if spec.system.sites > ALWAYS_LOCALISED:
        return frozen_sites(p2)
    modes = (normal_modes(spec.system, replica) for replica in range(ENOUGH_RECORDS))
    rates = np.array([each.rates for each in modes if each])
    decays = rates * spec.schedule.time(ensemble.window.stop)
    return frozen_sites(p2) & (np.mean(decays < 1) > FROZEN_MODES)


def _needed_duration(history: History, ensemble: Ensemble) -> tuple[str, float]:
    """Give the least duration in which a run can have relaxed, after the reason for it.

    The tests of a short run pass because their errors are large, and not because nothing drifts. A
    system that has come apart never relaxes, so it gets no such advice.
    """
    schedule, window = ensemble.layout.schedule, ensemble.window
    if history.replicas_apart(window):
        return "", 0.0
    memory, crossing = _memory(history, window), crossing_time(ensemble)
    start = schedule.time(window.start)
    needs = {
        f"the energy takes about {_two_digits(memory)} to relax": max(
            RELAXATION_TIMES * memory, start + shortest_window(memory, ensemble.replicas)
        ),
        f"sound takes about {_two_digits(crossing)} to cross the chain": CROSSINGS * crossing,
    }
    return max(needs.items(), key=lambda item: item[1])


def _too_short(why: str, needed: float, duration: float) -> Iterator[str]:
    if math.isinf(needed):
        yield "no force has reached the middle of the chain: raise run.duration"
    elif duration < needed:
        advice = rounded_up(SAFETY * needed)
        yield f"{why}, so the run is too short: take a run.duration of at least {advice:g}"


def _two_digits(time: float) -> str:
    """Round for a message: 480, and not 4.8e+02."""
    return f"{float(f'{time:.2g}'):g}"


def crossing_time(ensemble: Ensemble) -> float:
    """Estimate the least time that sound needs to cross the chain, or 0 if there is no p_M.

    A long chain drifts too slowly for a test on few replicas to notice, so this time is needed as
    well. In sites per unit time, the speed of sound is at most √⟨V''⟩, and ⟨V''⟩ = ⟨F²⟩ / 2⟨p²⟩.
    """
    if "p_M" not in ensemble.layout.observables:
        return 0.0
    force, p = (ensemble.samples(f"{kind}/p_M")[:ENOUGH_RECORDS] for kind in ("drift", "fine"))
    sites = ensemble.layout.reach or ensemble.profile("profile/p")[0].shape[-1]
    return sites * math.sqrt(2 * p.var() / force.var()) if force.any() else math.inf


def _short_pieces(history: History, ensemble: Ensemble) -> Note | None:
    """Warn if the errors rest on pieces of replicas that are too short to be independent.

    With few replicas, each is cut into pieces for the jackknife. Those of the fine period are the
    shortest, so they are the ones compared with the correlation time.
    """
    window, fine = ensemble.window, len(ensemble.fine_blocks)
    pieces = pieces_per_replica(history.shape[0], len(window))
    if pieces == 1:
        return None
    watched = (series[:, window.start : window.stop] for series in history.watched.values())
    needed = pieces * PIECE_LENGTH * max(map(correlation_time, watched))
    if fine >= needed:
        return None
    key = "run.fine_duration" if len(window) >= needed else "run.duration and run.fine_duration"
    return Note(
        NoteKind.TOO_SHORT,
        "errors may be too small, as there are few replicas and the system forgets slowly: take "
        f"8 replicas, or make {key} at least {math.ceil(needed / fine)} times as long",
    )
