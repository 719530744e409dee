"""The text that a run ends with: the answer, then its warnings and the findings, then the rest."""

import re
import textwrap

from tabulate import tabulate

from nessflow.report.display import Subject, TextTable
from nessflow.report.findings import GLUE, glued, statements
from nessflow.report.introduction import heading, introduction, terms
from nessflow.report.sections import Rank, tables_at
from nessflow.report.warnings import warnings_of

WIDTH = 100


def brief(subject: Subject) -> str:
    """Write what a run prints. It ends with the cause of any failure, so that is left out here."""
    findings = [_item("-", str(statement)) for statement in statements(subject)]
    return _joined(*_answer(subject, with_causes=False), _listed("Findings", findings))


def summary(subject: Subject) -> str:
    """Write summary.txt, which adds each verdict's criterion, the terms, and further tables."""
    findings = [
        "\n".join([_item("-", str(each)), _item(" ", each.criterion)])
        for each in statements(subject)
    ]
    defined = [_item("-", f"{term}: {text}") for term, text in terms(subject).items()]
    return _joined(
        *_answer(subject, with_causes=True),
        _listed("Findings", findings),
        *map(as_text, tables_at(subject, Rank.MORE)),
        _listed("Terms", defined),
    )


def _answer(subject: Subject, *, with_causes: bool) -> list[str]:
    failed = (
        _item("!", f"{each.label.title} FAILED, and has no results. {each.reason * with_causes}")
        for each in subject.listing.failed
    )
    return [
        "\n".join([heading(subject), _paragraph(introduction(subject)), *failed]),
        *map(as_text, tables_at(subject, Rank.ANSWER)),
        "\n".join(_item("!", text) for text in warnings_of(subject)),
        *map(as_text, tables_at(subject, Rank.NEXT)),
    ]


def as_text(table: TextTable) -> str:
    """Lay out a table. Where it would be too wide, a header's bracket moves to a second line."""
    body = tabulate(table.rows, table.headers, disable_numparse=True)
    if max(map(len, body.splitlines())) > WIDTH:
        headers = [re.sub(r" (?=\()", "\n", header) for header in table.headers]
        body = tabulate(table.rows, headers, disable_numparse=True)
    return "\n".join([table.title, body, *map(_paragraph, table.remarks)])


def _listed(title: str, items: list[str]) -> str:
    return "\n".join([title, *items]) if items else ""


def _joined(*parts: str) -> str:
    return "\n\n".join(filter(None, parts)).replace(GLUE, " ") + "\n"


def _paragraph(text: str) -> str:
    return textwrap.fill(glued(text), WIDTH, break_on_hyphens=False)


def _item(bullet: str, text: str) -> str:
    return textwrap.fill(
        glued(text),
        WIDTH,
        initial_indent=f"{bullet} ",
        subsequent_indent="  ",
        break_on_hyphens=False,
    )
