"""Multiply out the claims on each column, to the factor that gives its coefficient in SI units."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.constants import Boltzmann

from nessflow.errors import NessflowError
from nessflow.notes import Note, NoteKind
from nessflow.series.coefficient.claims import Claim, Claims, Source
from nessflow.series.coefficient.column import column_claim
from nessflow.series.coefficient.conversion import Conversion
from nessflow.series.coefficient.dynamics import dynamics_claim
from nessflow.series.coefficient.quantities import QUANTITIES, Quantity
from nessflow.series.coefficient.state import box_volume, mean_in, temperature_claim, volume_claim
from nessflow.series.coefficient.unit import unit_claim
from nessflow.series.facts import Origin
from nessflow.series.meaning.units import REDUCED, STYLES
from nessflow.series.request import Coefficient

SAME_STATE = 1.1  # the largest ratio between the files' temperatures or volumes without a note


def find_conversion(
    origins: Sequence[Origin], rows: range, given: Coefficient, *, is_projected: bool
) -> tuple[Conversion, list[Note]]:
    """Combine the user's options with what the files say.

    A column of temperatures or volumes is averaged over the analysed `rows`. Returns the
    conversion, and the doubts on all its claims.

    Raises
    ------
    NessflowError
        If neither an option nor the files give something that the formula needs.
    """
    quantity, units = QUANTITIES[given.quantity], _units(origins, given)
    every = [_claims(origin, rows, given, units, is_projected=is_projected) for origin in origins]
    first, doubts = every[0], _doubts(origins, every)
    values, means = [f"the units are {units}"] if units else [], {}
    length = STYLES[units or "si"].length.name
    for key, symbol in (("temperature", "T"), ("volume", "V")):
        if found := [claim.value for claims in every if (claim := getattr(claims, key))]:
            means[key] = float(np.mean(found))
            own = "" if units == REDUCED else " K" if symbol == "T" else f" {length}³"
            values.append(f"{symbol} = {means[key]:.5g}{own} {getattr(first, key).source.value}")
            if max(found) > SAME_STATE * min(found):
                text = f"the files' {key}s range from {min(found):.4g} to {max(found):.4g}"
                doubts.append(Note(NoteKind.UNEQUAL_REPLICAS, f"{text}: analyse each on its own"))
    sentences = [quantity.formula(per_volume=first.column.value.is_per_volume)]
    sentences += [f"Here {', '.join(values)}"] * bool(values)
    sentences += [remark for claim in first.made for remark in claim.remarks]
    assumed = dict.fromkeys(text for each in every for c in each.made for text in c.assumptions)
    volume = means.get("volume", math.nan)
    conversion = Conversion(
        given.quantity,
        units,
        "lj units" if units == REDUCED else quantity.unit,
        [_prefactor(claims, quantity, units) for claims in every],
        ". ".join(sentences),
        "; ".join(assumed),
        first.unit.value.time,
        means.get("temperature")
        or given.temperature
        or mean_in(origins[0].facts.temperature, rows),
        volume,
        (origins[0].facts.atoms or math.nan) / (volume * first.unit.value.length**3),
        first.column.value.is_per_volume,
        first.unit.source is Source.SHOWN,
        bool(first.volume and first.volume.source is Source.GIVEN),
        _column_unit(first, length),
    )
    return conversion, doubts


def _claims(
    origin: Origin, rows: range, given: Coefficient, units: str | None, *, is_projected: bool
) -> Claims:
    quantity, unit = QUANTITIES[given.quantity], unit_claim(origin, given, units)
    length = unit.value.length
    temperature: Claim[float] | None = None
    if quantity.temperature_power:
        temperature = temperature_claim(origin.facts, rows, given)
    volume = volume_claim(origin, rows, given, length) if quantity.volume_power else None
    box, sample = box_volume(origin.facts, rows, length), volume.value if volume else math.nan
    column = column_claim(origin, given, units, box, sample)
    dynamics = dynamics_claim(origin, given.quantity, is_projected=is_projected)
    return Claims(column, unit, volume, temperature, dynamics)


def _prefactor(claims: Claims, quantity: Quantity, units: str | None) -> float:
    """Give V^a / (k_B T^b) in SI units, for the integral of the column as it is in the file."""
    sizes = claims.unit.value
    factor = (sizes.column / claims.column.value.ratio) ** 2 * sizes.time
    if claims.temperature:
        boltzmann = 1 if units == REDUCED else Boltzmann
        factor /= boltzmann * claims.temperature.value**quantity.temperature_power
    if claims.volume:
        factor *= (claims.volume.value * sizes.length**3) ** quantity.volume_power
    if not 0 < factor < math.inf:
        raise NessflowError("a column is scaled by a volume that is unknown. Give `prefactor`.")
    return factor


def _column_unit(claims: Claims, length: str) -> str:
    """A column that a script has scaled in any other way than by the volume has no named unit."""
    unit, (ratio, is_per_volume) = claims.unit.value, claims.column.value
    if unit.is_named or (math.isclose(ratio, 1) and not is_per_volume):
        return unit.name
    is_divided = claims.volume and math.isclose(ratio * claims.volume.value, 1, rel_tol=1e-3)
    return f"{unit.name}/{length}³" if is_per_volume and is_divided else ""


def _units(origins: Sequence[Origin], given: Coefficient) -> str | None:
    declared = sorted({origin.facts.units for origin in origins if origin.facts.units})
    if len(declared) > 1:
        raise NessflowError(f"the files are in {' and '.join(declared)} units. Analyse each alone.")
    return given.units or next(iter(declared), None)


def _doubts(origins: Sequence[Origin], every: Sequence[Claims]) -> list[Note]:
    """Give each doubt once, although most come with every column, and many name it."""
    found: dict[str, Note] = {}
    for origin, claims in zip(origins, every, strict=True):
        for note in (note for claim in claims.made for note in claim.doubts):
            general = note.replace(origin.definition.formula or origin.name, "")
            found.setdefault(general.replace(origin.name, ""), note)
    return [*found.values()]
