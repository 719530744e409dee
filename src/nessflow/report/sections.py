"""The tables that the summary and the page show, in their order. A new one is a line here."""

from collections.abc import Callable
from dataclasses import replace
from enum import IntEnum, auto
from functools import partial
from typing import NamedTuple

from nessflow.report import checks, details, direct, laws, own, paper, ring, series, transport
from nessflow.report.display import Subject, TextTable


class Rank(IntEnum):
    """How prominently a table is shown."""

    ANSWER = auto()  # first, and also in the terminal
    NEXT = auto()  # the same, but after the warnings
    MORE = auto()  # in summary.txt, and folded on the page
    PAGE = auto()  # only on the page
    CASE = auto()  # on the page, for each case by itself


class ReportSection(NamedTuple):
    """A table for readers. It is shown if the results have `<source>.csv`, and it has any rows."""

    source: str
    format: Callable[[Subject], TextTable]
    rank: Rank
    yields_to: str = ""  # if the results have this table too, the section moves to `MORE`


SECTIONS = (
    ReportSection("hydrodynamics", ring.transport, Rank.ANSWER),
    ReportSection("hydrodynamics", ring.against_theory, Rank.ANSWER),
    ReportSection("conductivity", transport.conductivities, Rank.ANSWER),
    ReportSection("energy_balance", transport.energy_balance, Rank.ANSWER),
    ReportSection("exact", transport.exact_solution, Rank.ANSWER, yields_to="conductivity"),
    ReportSection("paper", paper.printed_kappas, Rank.ANSWER),
    ReportSection("rectification", transport.rectification, Rank.ANSWER),
    ReportSection("scaling", laws.against_length, Rank.ANSWER),
    ReportSection("temperature_law", laws.against_temperature, Rank.ANSWER, yields_to="fdt"),
    ReportSection("coordinate", series.coordinate, Rank.ANSWER),
    ReportSection("integral", series.integral, Rank.ANSWER, yields_to="coordinate"),
    ReportSection("direct", direct.coefficient, Rank.ANSWER),
    ReportSection("jumps", partial(direct.jumps, at_interfaces=True), Rank.ANSWER),
    ReportSection("jumps", partial(direct.jumps, at_interfaces=False), Rank.MORE),
    ReportSection("integral", series.kernel, Rank.NEXT, yields_to="coordinate"),
    ReportSection("thermodynamics", checks.fluid, Rank.ANSWER),
    ReportSection("own_observables", own.own_observables, Rank.ANSWER),
    ReportSection("exact", own.exact_observables, Rank.ANSWER, yields_to="own_observables"),
    ReportSection("flux_frequencies", own.flux_frequencies, Rank.ANSWER),
    ReportSection("matrix_gle", checks.matrix_verdicts, Rank.ANSWER),
    ReportSection("first_fdt", checks.responses, Rank.ANSWER),
    ReportSection("dt_bias", checks.biases, Rank.ANSWER),
    ReportSection("tails", ring.tails, Rank.MORE),
    ReportSection("runs", checks.runs, Rank.MORE),
    ReportSection("conductivity", transport.fluxes, Rank.MORE),
    ReportSection("paper", paper.printed_moments, Rank.MORE),
    ReportSection("bulk", transport.bulk, Rank.MORE),
    ReportSection("fdt", checks.verdicts, Rank.MORE),
    ReportSection("cumulants", transport.heat, Rank.PAGE),
    ReportSection("observables", details.moments, Rank.CASE),
    ReportSection("fdt", details.theorem, Rank.CASE),
    ReportSection("embedding", details.friction_terms, Rank.CASE),
    ReportSection("kernels", details.kernels, Rank.CASE),
    ReportSection("surrogates", details.surrogates, Rank.CASE),
    ReportSection("surrogates", details.transferred_energy, Rank.CASE),
    ReportSection("surrogate_heat", details.surrogate_cumulants, Rank.CASE),
)


def tables_at(subject: Subject, *ranks: Rank) -> list[TextTable]:
    """Format the sections of a study or a series that have one of these ranks."""
    found = []
    for section in SECTIONS:
        rank = Rank.MORE if section.yields_to in subject.tables else section.rank
        if rank in ranks and len(subject.tables.get(section.source, ())):
            table = section.format(subject)
            found.append(replace(table, file=table.file or f"{section.source}.csv"))
    return [table for table in found if table.rows]
