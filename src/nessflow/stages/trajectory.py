"""The stage that takes a trajectory to a diffusion coefficient, and to a series of velocities.

D comes from all chosen atoms, and from their positions where those can be unwrapped. The series
holds a sample of the atoms, for the memory kernel.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryFile
from typing import BinaryIO

import numpy as np
import pandas as pd

from nessflow.errors import NessflowError
from nessflow.estimators.steadiness import Steadiness
from nessflow.labels import SeriesUnits
from nessflow.notes import Note, Notes
from nessflow.series.coefficient.conversion import Conversion
from nessflow.series.coefficient.prefactor import find_conversion
from nessflow.series.facts import ColumnKind, Definition, Origin
from nessflow.series.kinds import ROUTES, FileKind, beside
from nessflow.series.logged_runs import LoggedRun, read_runs
from nessflow.series.meaning.units import STYLES
from nessflow.series.parsing.source import check_digests, naming
from nessflow.series.read import TimeSeries
from nessflow.series.request import Coefficient
from nessflow.series.timeline import FEWEST_ROWS
from nessflow.series.trajectory.frames import Frame
from nessflow.series.trajectory.motion import Motion, Track, follow, frames_of, runs_of_dump
from nessflow.stages.diffusion import diffusion_tables
from nessflow.stages.series import Imported
from nessflow.stages.settings import ReadSettings
from nessflow.storage.tables import Tables

FEWEST_FRAMES = 16
SAMPLED_VALUES, MOST_SAMPLED_ATOMS = 2_000_000, 256  # of the velocities, for the kernel
UNSTEADY = 1.25  # the largest ratio of the atoms' mean square motion, early and late


def read_trajectory(
    files: Sequence[Path], settings: ReadSettings, scratch: Path
) -> tuple[Tables, Imported | None]:
    """Give the tables of `plateau_tables` with `msd`, and any velocities. `scratch` is a folder."""
    with ExitStack() as stack:

        def new_file() -> BinaryIO:
            return stack.enter_context(TemporaryFile(dir=scratch))

        own = (pair for pair in zip(files, settings.kinds, strict=True) if pair[1] in ROUTES)
        motions = [_followed(*pair, files, settings, new_file) for pair in own]
        check_digests(files, settings.sha256)
        by_steps = all(m.steps.spool.length and m.can_unwrap for m in motions)
        tracks = [m.steps if by_steps else m.velocities for m in motions]
        if not all(
            t.spool.length and math.isclose(t.interval, tracks[0].interval, rel_tol=1e-4)
            for t in tracks
        ):
            raise NessflowError(
                "the files differ in their vectors, or in the time between frames. Make each a "
                "series of its own."
            )
        conversion, notes = _conversion(motions[0], tracks[0], settings, by_steps=by_steps)
        atoms = [track.spool for track in tracks], [motion.types for motion in motions]
        tables = diffusion_tables(
            *atoms, tracks[0].interval, conversion, settings.prefactor, notes, by_steps=by_steps
        )
        units = _units(conversion, motions[0].first)
        imported = _velocities(motions, settings, units) if settings.has_velocities else None
    steady = _steady_state(motions, tracks, units, by_steps=by_steps)
    if imported:
        own = imported.tables()["steady_state"][["dt", "replicas", "rows", "fit_lag", "max_lag"]]
        steady = steady.join(own)
    is_steady = bool(steady["stationary"].item())
    tables = {name: table.assign(stationary=is_steady) for name, table in tables.items()}
    return tables | {"steady_state": steady}, imported


def _followed(
    path: Path,
    kind: FileKind,
    files: Sequence[Path],
    settings: ReadSettings,
    new_file: Callable[[], BinaryIO],
) -> Motion:
    log, topology = (
        beside(path, k, files, settings.kinds) for k in (FileKind.LOG, FileKind.TOPOLOGY)
    )
    runs = read_runs(log) if log else []

    def own_runs(first: Frame) -> Sequence[LoggedRun]:
        return runs and runs_of_dump(first, path.name, runs)

    with naming(path):
        given = settings.request, topology, settings.analysis.window
        _check(motion := follow(frames_of(path, kind), own_runs, *given, new_file))
    return motion


def _check(motion: Motion) -> None:
    frames = max(len(motion.steps.times), len(motion.velocities.times))
    if frames < FEWEST_FRAMES:
        raise NessflowError(
            f"it has {frames} usable frame(s), and errors need {FEWEST_FRAMES}. Take a longer run, "
            "or check `window`. Files of one frame each can be joined with cat."
        )
    if motion.lacks_box and not motion.velocities.spool.length:
        raise NessflowError(
            "its atoms jump across the sample, so they are wrapped into a box that the file does "
            "not give. Write unwrapped positions, or a format with the box, such as dump custom."
        )
    if not (motion.can_unwrap or motion.velocities.spool.length):
        raise NessflowError(
            "its positions are wrapped, and its frames are so far apart that it is not clear which "
            "way an atom has gone. Write unwrapped positions, such as xu yu zu, or more frames."
        )


def _conversion(
    motion: Motion, track: Track, settings: ReadSettings, *, by_steps: bool
) -> tuple[Conversion | None, list[Note]]:
    """Without any units, D stays in those of the file."""
    given = replace(settings.request.transport or Coefficient("diffusion"), quantity="diffusion")
    own = motion.first.units if motion.first.units in STYLES else motion.facts.units
    if not by_steps and motion.first.has_momenta:
        raise NessflowError(
            "the positions cannot be unwrapped, and momenta give no D. Write more frames."
        )
    if not (own or settings.request.transport):
        return None, []
    if given.units == "gpumd":  # its trajectories are in Å and fs
        given = replace(given, units="ev_fs")
    definition = Definition(ColumnKind.VELOCITY, is_traced=True, is_of_molecule=by_steps)
    facts = replace(motion.facts, units=own, time_unit="ps" * (own == "gromacs"))
    origin = Origin("the velocity", 0, facts, definition, track.interval)
    conversion, notes = find_conversion([origin], range(2**62), given, is_projected=False)
    what = (
        "the slope of the mean squared displacement along an axis, halved"
        if by_steps
        else "the integral of the velocity's correlation along an axis"
    )
    convention = (
        f"D is {what}. Here the units are {conversion.units}. It is that of this box, with no "
        "correction for its size"
    )
    assumed = conversion.assumed + "; its key Time is in fs" * (own == "ev_fs" and not given.units)
    return replace(conversion, convention=convention, assumed=assumed.lstrip("; ")), notes


def _units(conversion: Conversion | None, first: Frame) -> SeriesUnits:
    style = STYLES.get((conversion and conversion.units) or "")
    if not style:
        return SeriesUnits()
    return SeriesUnits(style.time.name, "" if first.has_momenta else style.velocity.name)


def _velocities(motions: Sequence[Motion], settings: ReadSettings, units: SeriesUnits) -> Imported:
    tracks = [motion.velocities for motion in motions]
    length = min(track.spool.length for track in tracks)
    if length < FEWEST_ROWS:
        raise NessflowError(
            f"only {length} frames with velocities can be used, and their kernel needs "
            f"{FEWEST_ROWS}. Widen any `window`, or take a longer trajectory."
        )
    each = int(np.clip(SAMPLED_VALUES // (3 * length), 1, MOST_SAMPLED_ATOMS)) // len(tracks) + 1
    # A stride that no size of a molecule divides takes every kind of atom.
    picks = (
        np.unique((np.arange(each) * 0.6180339887 % 1 * t.spool.atoms).astype(int)) for t in tracks
    )
    rows = np.vstack(
        [
            t.spool.read(range(i, i + 1))[0, :, :length]
            for t, own in zip(tracks, picks, strict=True)
            for i in own
        ]
    )
    series = TimeSeries(rows[np.ptp(rows, axis=1) > 0], tracks[0].interval, ())
    times = replace(settings.analysis, window=(0, (length - 1) * series.dt))
    return replace(Imported.of(series, times), settings=settings, units=units)


def _steady_state(
    motions: Sequence[Motion], tracks: Sequence[Track], units: SeriesUnits, *, by_steps: bool
) -> pd.DataFrame:
    verdict, reason = Steadiness.STATIONARY, "the atoms move as much at its end as at its start"
    for track in tracks:
        early, _, late = np.array_split(np.array(track.spool.squares), 3)
        noise = math.sqrt(early.var() / len(early) + late.var() / len(late))
        low, high = sorted([early.mean(), late.mean()])
        if high > UNSTEADY * low and high - low > 20 * noise:
            verdict = Steadiness.NOT_STATIONARY
            reason = (
                "the atoms' mean square motion changes by a factor of "
                f"{late.mean() / early.mean():.2g}: choose a steady part with `window`"
            )
    track = tracks[0]
    row = {
        "stationary": verdict is Steadiness.STATIONARY,
        "window_start": track.times[0],
        "window_end": track.times[-1],
        "reason": reason,
        "note": Notes(note for motion in motions for note in motion.notes),
        "verdict": verdict.value,
        "source": _source(motions, track, units, by_steps=by_steps),
        "time_unit": units.time,
        "unit": units.value,
    }
    return pd.DataFrame([row])


def _source(motions: Sequence[Motion], track: Track, units: SeriesUnits, *, by_steps: bool) -> str:
    positions = "positions" + ", unwrapped from frame to frame," * bool(motions[0].wrapped)
    files = f"{len(motions)} files, such as the first" if len(motions) > 1 else "the file"
    text = (
        f"From {files}: the {positions if by_steps else 'velocities'} of {track.spool.atoms} atoms "
        f"in {len(track.times)} frames, {f'{track.interval:g} {units.time}'.strip()} apart"
    )
    text += ". Its momenta stand for the velocities" * motions[0].first.has_momenta
    return text + ". Give `units` for D in SI units" * (not units.time)
