"""Go through a trajectory once: unwrap its positions, check its times, and spool its motion."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import BinaryIO

import numpy as np

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.notes import Note, NoteKind
from nessflow.series.facts import Facts
from nessflow.series.kinds import FileKind
from nessflow.series.logged_runs import (
    LoggedRun,
    covers,
    facts_of,
    not_together,
    overruled,
    runs_behind,
)
from nessflow.series.request import Request
from nessflow.series.timeline import ROUNDING
from nessflow.series.trajectory.frames import CutShortError, Frame
from nessflow.series.trajectory.gromacs import gromacs_frames
from nessflow.series.trajectory.selection import selected
from nessflow.series.trajectory.spool import Spool
from nessflow.series.trajectory.text import dump_frames, xyz_frames

# A step of this share of the box might as well be one of the rest of it, the other way round.
AMBIGUOUS, MOST_AMBIGUOUS = 0.4, 1e-3  # and the share of such steps up to which they do not matter
JUMP, FEW_ATOMS = 10, 8  # a step of so many times the usual one is none, if there are more atoms


@dataclass
class Track:
    """One kind of vector of the chosen atoms, with the time of each frame that it comes from."""

    spool: Spool
    times: list[float] = field(default_factory=list)

    @property
    def interval(self) -> float:
        """The time between its frames."""
        return float(f"{(self.times[-1] - self.times[0]) / (len(self.times) - 1):.7g}")

    def takes(self, time: float, index: int) -> bool:
        """Tell whether this is the time of its next frame. One that is not due yet is skipped.

        Two runs both write the frame between them, and a run may write its last one early.
        """
        gap = time - self.times[-1] if self.times else math.inf
        usual = self.interval if len(self.times) > 1 else gap
        slack = ROUNDING * usual + 1e-6 * abs(time)  # GROMACS's times are in single precision
        if gap < 0 or (self.times and gap > usual + slack):
            raise NessflowError(
                f"at frame {index} the time goes from {self.times[-1]:.10g} to {time:.10g}. The "
                "frames have to be evenly spaced: split the file there, and name both parts."
            )
        if gap == 0 or (len(self.times) > 1 and gap < usual - slack):
            return False
        self.times.append(time)
        return True


@dataclass
class Motion:
    """What the chosen atoms of one file have done."""

    steps: Track  # their displacements from frame to frame
    velocities: Track
    types: Array
    first: Frame
    notes: list[Note] = field(default_factory=list)
    wrapped: int = 0  # steps that have crossed the box, and were unwrapped
    ambiguous: int = 0  # those that may have gone either way
    lacks_box: bool = (
        False  # whether the positions are wrapped into one that the file does not give
    )
    span: tuple[float, float] = (math.nan, math.nan)  # the first and the last step that are used
    facts: Facts = field(default_factory=Facts)  # of the runs behind them, if there is a log

    @property
    def can_unwrap(self) -> bool:
        """Whether the frames are close enough to tell which way an atom has gone."""
        steps = self.steps.spool.length * self.steps.spool.atoms
        return not self.lacks_box and self.ambiguous <= MOST_AMBIGUOUS * steps


def frames_of(path: Path, kind: FileKind) -> Iterator[Frame]:
    """Open a trajectory with the reader of its kind."""
    if kind in (FileKind.TRR, FileKind.XTC):
        return gromacs_frames(path, is_trr=kind is FileKind.TRR)
    return dump_frames(path) if kind is FileKind.LAMMPS_DUMP else xyz_frames(path)


def follow(
    frames: Iterator[Frame],
    log: Callable[[Frame], Sequence[LoggedRun]],
    request: Request,
    topology: Path | None,
    window: Sequence[float] | None,
    scratch: Callable[[], BinaryIO],
) -> Motion:
    """Read all frames within the `window`, whose times count from the first frame.

    `log` finds the runs that have written a file which starts with a frame, if there is a log.

    Raises
    ------
    NessflowError
        If the frames' times are unknown or uneven, or no atoms can be chosen.
    """
    try:
        first = next(frames)
    except (CutShortError, StopIteration) as error:
        raise NessflowError("it has no whole frame. Let the run go on.") from error
    atoms, types = selected(first, request.select, topology)
    motion = Motion(Track(Spool(scratch())), Track(Spool(scratch())), types, first)
    runs, before, index = log(first), None, 0
    clock = _clock(first, facts_of(runs, first.step) if runs else Facts(), request)
    try:
        for index, frame in enumerate(chain([first], frames), 1):
            time = clock(frame, index)
            if window and not window[0] - 1e-9 <= time <= window[1] * (1 + 1e-6):
                continue
            motion.span = np.fmin(motion.span[0], frame.step), frame.step
            if frame.velocities is not None and motion.velocities.takes(time, index):
                motion.velocities.spool.add(frame.velocities[atoms])
            if frame.positions is not None and motion.steps.takes(time, index):
                now = frame.positions[atoms]
                if before is not None:
                    motion.steps.spool.add(_unwrapped(now - before, frame, motion))
                before = now
    except CutShortError:
        text = f"frame {index + 1} at the end is cut short and was dropped"
        motion.notes.append(Note(NoteKind.ROWS_DROPPED, text))
    if runs:
        if math.isfinite(first.step) and not covers(runs, np.array(motion.span)):
            raise not_together(f"it goes on to the step {motion.span[1]:.0f}, after the log's dump")
        motion.facts = facts_of(runs, *motion.span)
        motion.notes += overruled(motion.facts, request, "timestep")
    return motion


def runs_of_dump(first: Frame, file: str, runs: Sequence[LoggedRun]) -> Sequence[LoggedRun]:
    """Find the runs of a log that have written a trajectory, by its name and its first frame."""
    steps = np.array([first.step]) if math.isfinite(first.step) else np.zeros(0)
    dump, own = runs_behind(runs, file, "", ("dump",), steps)
    atoms, facts = first.atoms, own[0].facts
    if facts.atoms and (atoms > facts.atoms or (dump.group == "all" and atoms < facts.atoms)):
        raise not_together(f"it has {atoms} atoms, and the log {facts.atoms}")
    return own


def _clock(first: Frame, facts: Facts, request: Request) -> Callable[[Frame, int], float]:
    """Choose how to tell a frame's time from the first one: by an option, or else by the file."""
    timestep, has_steps = request.timestep or facts.timestep, math.isfinite(first.step)
    if request.dt:
        own: list[float] = []

        def by_interval(frame: Frame, index: int) -> float:
            """Keep to any count of the file's own, so that gaps and repeats still show."""
            count = frame.step - first.step if has_steps else frame.time - first.time
            own.extend([count] * (not own and count > 0))
            return (request.dt or 0) * (count / own[0] if own else (index - 1) * (count != 0))

        return by_interval
    if math.isfinite(first.time) and not (request.timestep and has_steps):
        return lambda frame, _: frame.time - first.time
    if has_steps and timestep:
        return lambda frame, _: (frame.step - first.step) * timestep
    cure = (
        "Name a log that shows their one time step, or give `timestep`, the time per step."
        if has_steps
        else "Give `dt`, the time between them."
    )
    raise NessflowError(f"its frames have no times. {cure}")


def _unwrapped(step: Array, frame: Frame, motion: Motion) -> Array:
    """Take the shortest way in the present box, which is right under a barostat too."""
    if frame.cell is None and frame.positions is not None and not frame.is_unwrapped:
        # Without a box, an atom that crosses the whole sample in one step has been wrapped.
        extent, sizes = np.ptp(frame.positions, axis=0), np.abs(step)
        is_across = (sizes > extent / 2) & (sizes > JUMP * np.median(sizes, axis=0))
        motion.lacks_box |= bool(len(step) > FEW_ATOMS and is_across.any())
    if frame.is_unwrapped or frame.cell is None or not frame.cell.any():
        return step
    shares = step @ np.linalg.pinv(frame.cell)
    turns = np.rint(shares)
    motion.wrapped += int(turns.any(axis=1).sum())
    motion.ambiguous += int((np.abs(shares - turns) > AMBIGUOUS).any(axis=1).sum())
    return step - turns @ frame.cell
