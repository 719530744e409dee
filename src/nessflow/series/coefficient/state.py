"""The claims on the temperature and the volume of a run.

Each comes from the user's option or from the file. If both give one and they differ, the option
counts, and a note names both.
"""

import math
from collections.abc import Iterator

import numpy as np

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.notes import Note, NoteKind
from nessflow.series.coefficient.claims import Claim, Source
from nessflow.series.facts import Facts, Origin
from nessflow.series.meaning.unit_names import VOLUME, size_in_si
from nessflow.series.request import Coefficient

# The relative differences between an option and the file that pass without a note.
TOLERANCES = {"temperature": 0.03, "volume": 0.01}
# The same for the measured temperature and the thermostat's target. Once that is off, a small
# system keeps whatever energy it had at that moment.
OFF_TARGET, OFF_EARLIER_TARGET = 0.1, 0.35
# A column is not steady if its means over the parts of the window differ by this share, and by this
# many times the scatter within a part.
PARTS, UNSTEADY_SHARE, UNSTEADY_SCATTERS = 5, 0.05, 4


def mean_in(values: Array | float, rows: range) -> float:
    """Average a fact over the rows that are analysed. It may be one number, or NaN."""
    finite = _finite(values, rows)
    return float(finite.mean()) if len(finite) else math.nan


def box_volume(facts: Facts, rows: range, length: float) -> float:
    """Give the volume of the box, in units of a length that is given in metres."""
    size = size_in_si(facts.volume_unit, VOLUME) if facts.volume_unit else length**3
    return mean_in(facts.volume, rows) * (size or math.nan) / length**3


def temperature_claim(facts: Facts, rows: range, given: Coefficient) -> Claim[float]:
    """Settle the temperature."""
    own, target = mean_in(facts.temperature, rows), facts.thermostat
    doubts = [*_against_option("temperature", given, own), *_unsteady("temperature", facts, rows)]
    allowed = OFF_TARGET if facts.is_thermostat_on else OFF_EARLIER_TARGET
    if not given.temperature and target > 0 and abs(own / target - 1) > allowed:
        text = (
            f"the mean temperature is {own:.4g}, which is used, but the thermostat's was "
            f"{target:g}. If that mean includes frozen atoms, give `temperature`"
        )
        doubts.append(Note(NoteKind.FILE_DISAGREES, text))
    source = Source.GIVEN if given.temperature else Source.SHOWN
    return Claim(given.temperature or own, source, doubts=tuple(doubts))


def volume_claim(origin: Origin, rows: range, given: Coefficient, length: float) -> Claim[float]:
    """Settle the volume of the sample, which is that of the box only if the sample fills it."""
    facts, definition = origin.facts, origin.definition
    box = box_volume(facts, rows, length) if facts.has_box else math.nan
    cause = definition.part or facts.empty_space
    if definition.sample_volume > 0:
        own, cause = definition.sample_volume, ""
    else:
        own = math.nan if cause and given.volume else box
    doubts = [*_against_option("volume", given, own), *_unsteady("volume", facts, rows)]
    if given.volume:
        return Claim(given.volume, Source.GIVEN, doubts=tuple(doubts))
    if definition.sample_volume > 0:
        remark = "V is the volume that the script divides by, and not that of the box"
        return Claim(own, Source.SHOWN, remarks=(remark,), doubts=tuple(doubts))
    if cause:
        text = (
            f'by "{cause}" the sample may fill only a part of the box, but the volume of the whole '
            f"box, {box:.5g}, is used: give that of the sample in `volume`"
        )
        doubts.append(Note(NoteKind.UNSOUND_SETUP, text))
    assumptions = ("the sample fills the box",) * (facts.fills_box is None and not cause)
    return Claim(own, Source.SHOWN, assumptions, doubts=tuple(doubts))


def _against_option(key: str, given: Coefficient, own: float) -> Iterator[Note]:
    value: float | None = getattr(given, key)
    if not value and not own > 0:
        raise NessflowError(
            f"{given.quantity} needs the {key}, and the file does not show that of the sample "
            f"during this run. Give `{key}`."
        )
    if value and abs(own / value - 1) > TOLERANCES[key]:
        text = f"`{key}` is {value:g}, which is used, but the file says {own:.5g}"
        yield Note(NoteKind.FILE_DISAGREES, text)


def _unsteady(key: str, facts: Facts, rows: range) -> Iterator[Note]:
    """Warn of a run that heats up or expands, and of runs at different states in one table."""
    values = _finite(getattr(facts, key), rows)
    if len(values) < PARTS**2:
        return
    parts = values[len(values) % PARTS**2 :].reshape(PARTS, PARTS, -1)
    means, of_rows = parts.mean(axis=(1, 2)), np.median(parts.std(axis=(1, 2)))
    of_blocks = np.median(parts.mean(axis=2).std(axis=1, ddof=1))
    scatter = of_blocks if of_blocks < of_rows / 2 else of_rows  # short blocks are not independent
    if np.ptp(means) > max(UNSTEADY_SHARE * abs(means.mean()), UNSTEADY_SCATTERS * scatter):
        text = (
            f"the {key} ranges from {means.min():.4g} to {means.max():.4g} during the rows that "
            "are used, so they are not one run at equilibrium: choose a steady part with `window`"
        )
        yield Note(NoteKind.UNSOUND_SETUP, text)


def _finite(values: Array | float, rows: range) -> Array:
    values = np.atleast_1d(values)
    values = values[rows.start : rows.stop] if len(values) > 1 else values
    return values[np.isfinite(values)]
