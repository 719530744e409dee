"""The tables that the summary and the page show, in their order. A new one is a line here."""

from collections.abc import Callable
from dataclasses import replace
from enum import IntEnum, auto
from typing import NamedTuple

from nessflow.report import checks, details, laws, paper, series, transport
from nessflow.report.display import Subject, TextTable


class Place(IntEnum):
    """How prominently a table is shown."""

    ANSWER = auto()  # first, and also in the terminal
    MORE = auto()  # in summary.txt, and folded on the page
    PAGE = auto()  # only on the page
    CASE = auto()  # on the page, for each case by itself


class Section(NamedTuple):
    """A table for readers. It is shown if the results have `<source>.csv`, and it has any rows."""

    source: str
    format: Callable[[Subject], TextTable]
    place: Place
    yields_to: str = ""  # if the results have this table too, the section moves to `MORE`


SECTIONS = (
    Section("conductivity", transport.conductivities, Place.ANSWER),
    Section("exact", transport.exact_solution, Place.ANSWER, yields_to="conductivity"),
    Section("paper", paper.printed_kappas, Place.ANSWER),
    Section("rectification", transport.rectification, Place.ANSWER),
    Section("scaling", laws.against_length, Place.ANSWER),
    Section("temperature_law", laws.against_temperature, Place.ANSWER, yields_to="fdt"),
    Section("coordinate", series.coordinate, Place.ANSWER),
    Section("integral", series.integral, Place.ANSWER, yields_to="coordinate"),
    Section("integral", series.kernel, Place.ANSWER, yields_to="coordinate"),
    Section("thermodynamics", checks.fluid, Place.ANSWER),
    Section("matrix_gle", checks.matrix_verdicts, Place.ANSWER),
    Section("first_fdt", checks.responses, Place.ANSWER),
    Section("dt_bias", checks.biases, Place.ANSWER),
    Section("conductivity", transport.fluxes, Place.MORE),
    Section("paper", paper.printed_moments, Place.MORE),
    Section("bulk", transport.bulk, Place.MORE),
    Section("fdt", checks.verdicts, Place.MORE),
    Section("cumulants", transport.heat, Place.PAGE),
    Section("observables", details.moments, Place.CASE),
    Section("fdt", details.theorem, Place.CASE),
    Section("embedding", details.friction_terms, Place.CASE),
    Section("kernels", details.kernels, Place.CASE),
    Section("surrogates", details.surrogates, Place.CASE),
    Section("surrogates", details.transferred_energy, Place.CASE),
    Section("surrogate_heat", details.surrogate_cumulants, Place.CASE),
)


def tables_at(subject: Subject, *places: Place) -> list[TextTable]:
    """Format the sections of a study or a series that belong in these places."""
    found = []
    for section in SECTIONS:
        place = Place.MORE if section.yields_to in subject.tables else section.place
        if place in places and len(subject.tables.get(section.source, ())):
            table = section.format(subject)
            found.append(replace(table, file=table.file or f"{section.source}.csv"))
    return [table for table in found if table.rows]
