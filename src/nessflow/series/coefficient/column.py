"""The claim on what a column is: which observable, and times which factor."""

import math
from collections.abc import Iterator

from nessflow.errors import NessflowError
from nessflow.notes import Note, NoteKind
from nessflow.series.coefficient.claims import Claim, Scale, Source
from nessflow.series.coefficient.quantities import QUANTITIES
from nessflow.series.coefficient.unit import named_unit
from nessflow.series.facts import ColumnKind, Origin
from nessflow.series.meaning.column_names import observable_of
from nessflow.series.meaning.units import REDUCED
from nessflow.series.request import Coefficient


def column_claim(
    origin: Origin, given: Coefficient, units: str | None, box: float, sample: float
) -> Claim[Scale]:
    """Settle what the column is. `box` and `sample` are the volumes, or NaN if they are unknown."""
    quantity, definition = QUANTITIES[given.quantity], origin.definition
    observable = observable_of(origin, given.quantity)
    doubts = [*_wrong_observable(origin, observable, given)]
    doubts = doubts or [Note(NoteKind.UNSOUND_SETUP, text) for text in definition.doubts]
    shown = _shown_per_volume(origin, given, units) if quantity.is_total_flux else False
    is_per_volume = given.flux == "per_volume" if shown is None else shown
    if given.flux and is_per_volume != (given.flux == "per_volume"):
        text = (
            f"`flux` is {given.flux}, but the file shows {'per_volume' if shown else 'total'}, "
            f"which is used: {_as_defined(origin)}"
        )
        doubts.append(Note(NoteKind.FILE_DISAGREES, text))

    box, assumptions = box if box > 0 else sample, [*definition.assumptions]
    if definition.is_traced and observable is quantity.observable:
        ratio, remarks = _traced_ratio(origin, box, sample, is_per_volume=is_per_volume)
    else:
        ratio, remarks = 1 / (box if definition.volume_power else sample) ** is_per_volume, []
    if (atoms := _atoms(origin, given, units)) > 1:
        remarks.append(f"The division by {atoms} atoms (thermo_modify norm) is undone")
        assumptions += ["LAMMPS has divided it by the atoms"] * (definition.is_normalised is None)
    if observable is not quantity.observable:
        divided = ", divided by the volume" if is_per_volume else ", summed over the sample"
        assumptions.insert(0, f"each column is {quantity.column}{divided * quantity.is_total_flux}")
    source = Source.ASSUMED if assumptions else Source.SHOWN
    scale = Scale(ratio / atoms, is_per_volume)
    return Claim(scale, source, tuple(assumptions), tuple(remarks), tuple(doubts))


def _shown_per_volume(origin: Origin, given: Coefficient, units: str | None) -> bool | None:
    """Tell whether a flux is divided by a volume, or give None if the file does not show that."""
    definition = origin.definition
    if named := named_unit(origin, given, units):
        return named.is_per_volume
    if definition.volume_power == -1 or definition.sample_volume > 0:
        return True
    return None if definition.observable is ColumnKind.UNKNOWN else False


def _traced_ratio(
    origin: Origin, box: float, sample: float, *, is_per_volume: bool
) -> tuple[float, list[str]]:
    """Give the factor that a log shows between a column and its observable, and say so."""
    definition, remarks = origin.definition, []
    ratio, rest = definition.factor * box**definition.volume_power, definition.factor
    if is_per_volume and definition.sample_volume > 0:
        rest = ratio * definition.sample_volume
    if not math.isclose(rest, 1, rel_tol=1e-3):
        remarks.append(f"The factor {rest:.5g} in {_as_defined(origin)} is undone")
    if definition.volume_power > 0:
        remarks.append(f"{origin.name} is a sum over atoms, so it is divided by V")
    is_partial = origin.facts.empty_space or definition.part
    if definition.observable in (ColumnKind.SHEAR_STRESS, ColumnKind.PRESSURE) and is_partial:
        ratio *= sample / box  # the pressure of LAMMPS spreads the stress over the whole box
    return ratio, remarks


def _wrong_observable(origin: Origin, found: ColumnKind, given: Coefficient) -> Iterator[Note]:
    quantity = QUANTITIES[given.quantity]
    if found not in (quantity.observable, ColumnKind.UNKNOWN):
        what = found.value
        if found is ColumnKind.CHARGE_CURRENT and not origin.definition.is_traced:
            what = "the velocity of many atoms together"
        if found is ColumnKind.SHEAR_STRESS and given.quantity == "bulk_viscosity":
            what = "a shear stress"
        name = _as_defined(origin) if origin.definition.formula else origin.name
        text = (
            f"{name} is {what}, and for {given.quantity} each column must be {quantity.column}: "
            "check `columns` and `quantity`"
        )
        yield Note(NoteKind.FILE_DISAGREES, text)


def _as_defined(origin: Origin) -> str:
    return " = ".join(filter(None, [origin.name, origin.definition.formula]))


def _atoms(origin: Origin, given: Coefficient, units: str | None) -> int:
    """Return the number by which the thermo output has divided the column.

    It divides every extensive compute. Where the log does not show the compute, a flux is taken to
    be extensive, and a pressure or a velocity is not.
    """
    facts, is_extensive = origin.facts, origin.definition.is_normalised
    if is_extensive is None:
        is_extensive = QUANTITIES[given.quantity].is_total_flux
    is_on = (facts.units or units) == REDUCED if facts.norm is None else facts.norm
    if not (is_on and is_extensive):
        return 1
    if not facts.atoms:
        raise NessflowError(
            f"LAMMPS has divided {origin.name} by the number of atoms, which the log does not "
            "show. Take a log that ends with its `Loop time` line, or give `prefactor`."
        )
    return facts.atoms
