"""The claim on the units of a column and of its time."""

import math
from typing import NamedTuple

from nessflow.errors import NessflowError
from nessflow.notes import Note, NoteKind
from nessflow.series.coefficient.claims import Claim, Source, UnitSizes
from nessflow.series.coefficient.quantities import QUANTITIES
from nessflow.series.facts import Origin
from nessflow.series.meaning.column_names import observable_of, possible_units
from nessflow.series.meaning.unit_names import TIME, size_in_si
from nessflow.series.meaning.units import REDUCED, STYLES, Style
from nessflow.series.parsing.names import unit, unit_as_written
from nessflow.series.request import Coefficient

SHORTEST_ROW_TIME = 5e-17  # s; no simulation of atoms takes shorter steps


class NamedUnit(NamedTuple):
    """A unit that the format or the name of a column gives."""

    name: str
    size: float  # in SI units
    is_per_volume: bool


def named_unit(origin: Origin, given: Coefficient, units: str | None) -> NamedUnit | None:
    """Find a unit with the dimension that the quantity needs.

    Where a log shows the formula, that counts and the name does not: it may only describe it.
    """
    if origin.definition.is_traced or units == REDUCED:
        return None
    quantity = QUANTITIES[given.quantity]
    for text in filter(None, [origin.definition.unit, *possible_units(origin.name)]):
        name = unit_as_written(origin.name) if text == unit(origin.name) else text
        if size := size_in_si(text, quantity.dimension):
            return NamedUnit(name, size, False)
        if quantity.is_total_flux and (size := size_in_si(text, quantity.dimension.per_volume)):
            return NamedUnit(name, size, True)
    return None


def _style(units: str | None, given: Coefficient) -> Style:
    """Give the system of units, for something that has no unit of its own."""
    if not units:
        raise NessflowError(
            f"{given.quantity} needs the units, and the file does not name all of them. "
            f"Give `units`: {', '.join(STYLES)}."
        )
    return STYLES[units]


def unit_claim(origin: Origin, given: Coefficient, units: str | None) -> Claim[UnitSizes]:
    """Settle the units of the column and of the time: by their names, or else by `units`."""
    quantity, facts = QUANTITIES[given.quantity], origin.facts
    needs_length = quantity.volume_power and (given.volume or not facts.volume_unit)
    length = _style(units, given).length.size if units or needs_length else 1.0
    named = named_unit(origin, given, units)
    time, doubts = _time_unit(origin, given, units, has_own_unit=bool(named))
    if named:
        size = named.size * length ** (3 * named.is_per_volume)
        remark = f"The unit of {origin.name} is the one that the file gives"
        sizes = UnitSizes(size, time, length, named.name, is_named=True)
        return Claim(sizes, Source.SHOWN, (), (remark,), tuple(doubts))
    own = quantity.unit_of_column(_style(units, given))
    if facts.units and given.units not in (None, facts.units):
        text = f"`units` is {given.units}, which is used, but the file says {facts.units}"
        doubts.append(Note(NoteKind.FILE_DISAGREES, text))
    has_unit = units != REDUCED and origin.name[-1] in ")]}" and unit(origin.name)
    if has_unit and not origin.definition.is_traced:
        text = (
            f"the unit in {origin.name} is not known, or does not fit the {given.quantity}, so "
            f"{own.name} is taken: check `columns` and `units`"
        )
        doubts.append(Note(NoteKind.AMBIGUOUS_FILE, text))
    sizes = UnitSizes(own.size, time, length, own.name)
    if units == facts.units and observable_of(origin, given.quantity) is quantity.observable:
        return Claim(sizes, Source.SHOWN, doubts=tuple(doubts))
    assumption = f"its unit is {own.name}" if units != REDUCED else "it is in lj units"
    return Claim(sizes, Source.ASSUMED, (assumption,), doubts=tuple(doubts))


def _time_unit(
    origin: Origin, given: Coefficient, units: str | None, *, has_own_unit: bool
) -> tuple[float, list[Note]]:
    named = origin.facts.time_unit
    if units == REDUCED:
        return 1.0, []
    if not named:
        own = _style(units, given).time
        text = (
            f"the rows are {origin.row_time:g} {own.name} apart, which is less than any time step: "
            f"with {units} units, `dt` and `timestep` are in {own.name}"
        )
        is_short = origin.row_time * own.size < SHORTEST_ROW_TIME and not origin.facts.timestep
        return own.size, [Note(NoteKind.IMPLAUSIBLE, text)] * bool(is_short)
    if not (size := size_in_si(named, TIME)):
        raise NessflowError(f"the time is in {named!r}, which is not known. Give `dt`.")
    style = STYLES.get(units or "")
    if has_own_unit or not style or not style.timestep or units == origin.facts.units:
        return size, []
    text = f"the file's time is in {named}, which is used, but {units} has {style.time.name}"
    return size, [Note(NoteKind.FILE_DISAGREES, text)] * (not math.isclose(size, style.time.size))
