"""Name the units of a series' time and values, for its figures and its summary.

A wrong label is worse than none, so a unit stays empty unless the file or the user has given it.
"""

from collections.abc import Sequence

from nessflow.labels import SeriesUnits
from nessflow.series.coefficient.conversion import Conversion
from nessflow.series.coefficient.quantities import QUANTITIES
from nessflow.series.facts import Origin
from nessflow.series.meaning.column_names import observable_of
from nessflow.series.meaning.units import STYLES
from nessflow.series.parsing.names import unit_as_written
from nessflow.series.request import Request


def shown_units(
    origins: Sequence[Origin], request: Request, conversion: Conversion | None
) -> SeriesUnits:
    """Take them from the claims behind a coefficient, or else from what the files show."""
    facts = origins[0].facts
    if conversion:
        own = STYLES[conversion.units].time.name if conversion.units else ""
        return SeriesUnits(facts.time_unit or own, conversion.column_unit)
    is_own_time = facts.units and not (request.dt or request.timestep)
    own = STYLES[facts.units].time.name if facts.units and is_own_time else ""
    first, *others = {_column_unit(origin) for origin in origins}
    return SeriesUnits(facts.time_unit or own, "" if others else first)


def _column_unit(origin: Origin) -> str:
    defined, units = origin.definition, origin.facts.units
    if named := defined.unit or (not defined.is_traced and unit_as_written(origin.name)):
        return named
    if not units or defined.formula or defined.is_normalised is not False:
        return ""
    kinds = (q for key, q in QUANTITIES.items() if observable_of(origin, key) is q.observable)
    return next((quantity.unit_of_column(STYLES[units]).name for quantity in kinds), "")
