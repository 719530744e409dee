"""Combine the diagonal of the pressure tensor into two more shear stresses, or into the pressure.

In an isotropic fluid, (Pxx - Pyy)/2 and (Pxx + Pyy - 2 Pzz)/(2√3) fluctuate as Pxy does, and are
independent of it and of each other. So the tensor has five such components, and not three.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nessflow.arrays import Array
from nessflow.series.facts import ColumnKind, Origin
from nessflow.series.parsing.names import UNIT, unit_as_written
from nessflow.series.read import ReadSeries

ROOT = 2 * math.sqrt(3)
# By the quantity and the number of axes: each new column's name, and its weights.
COMBINATIONS: dict[tuple[str, int], dict[str, tuple[float, ...]]] = {
    ("viscosity", 2): {"({0} - {1})/2": (0.5, -0.5)},
    ("viscosity", 3): {
        "({0} - {1})/2": (0.5, -0.5, 0),
        "({0} + {1} - 2 {2})/√12": (1 / ROOT, 1 / ROOT, -2 / ROOT),
    },
    ("bulk_viscosity", 2): {"({0} + {1})/2": (0.5, 0.5)},
    ("bulk_viscosity", 3): {"({0} + {1} + {2})/3": (1 / 3, 1 / 3, 1 / 3)},
}


def _axis(origin: Origin) -> str:
    """Name the element of the diagonal that a column is, or give ""."""
    name = re.sub(r"^c_thermo_press\[([123])\]", lambda n: 2 * "xyz"[int(n[1]) - 1], origin.name)
    named = re.search(r"(?i)xx|yy|zz", name)
    axes = origin.definition.axes or (
        named[0].lower() if named and not origin.definition.is_traced else ""
    )
    return axes if axes in ("xx", "yy", "zz") else ""


def with_diagonal_combined(reading: ReadSeries, quantity: str) -> ReadSeries:
    """Replace each file's diagonal elements, if it has several that are scaled alike."""
    if not quantity.endswith("viscosity"):
        return reading
    if quantity == "bulk_viscosity":  # so that projecting out the energy keeps the mean pressure
        others = reading.companions
        reading = replace(reading, companions=others - others.mean(axis=2, keepdims=True))
    origins, columns = reading.origins, list[tuple[Origin, Array, int]]()
    for file in dict.fromkeys(origin.file for origin in origins):
        own = [index for index, origin in enumerate(origins) if origin.file == file]
        diagonal = _diagonal(origins, own)
        combinations = COMBINATIONS.get((quantity, len(diagonal)), {})
        kept = [index for index in own if index not in diagonal or not combinations]
        columns += [(origins[index], reading.series.values[index], index) for index in kept]
        for name, weights in combinations.items():
            origin = _combined([origins[index] for index in diagonal], name, quantity)
            columns.append((origin, np.dot(weights, reading.series.values[diagonal]), diagonal[0]))
    if len(columns) == len(origins):
        return reading
    made, rows, places = zip(*columns, strict=True)
    names = dict.fromkeys(origin.name for origin in made if origin.name.startswith("("))
    source = f"{reading.series.source}; the diagonal gives {' and '.join(names)}"
    series = replace(reading.series, values=np.array(rows), source=source)
    return replace(
        reading, series=series, origins=[*made], companions=reading.companions[:, places]
    )


def _diagonal(origins: Sequence[Origin], own: list[int]) -> list[int]:
    """Find one file's diagonal elements, if each is there once and all are scaled alike."""
    found = [index for index in own if _axis(origins[index])]
    elements = [origins[index] for index in found]
    scales = {
        (repr(replace(each.definition, axes="", formula="")), unit_as_written(each.name))
        for each in elements
    }
    return found if len({*map(_axis, elements)}) == len(found) and len(scales) == 1 else []


def _combined(elements: Sequence[Origin], name: str, quantity: str) -> Origin:
    first, own = elements[0], elements[0].definition
    kind = ColumnKind.SHEAR_STRESS if quantity == "viscosity" else ColumnKind.PRESSURE
    unit = own.unit or ("" if own.is_traced else unit_as_written(first.name))
    definition = replace(own, observable=kind, formula="", axes="", unit=unit)
    names = (UNIT.sub("", each.name) for each in elements)
    return replace(first, name=name.format(*names), definition=definition)
