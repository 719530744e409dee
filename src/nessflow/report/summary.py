"""The text that a run ends with: the findings, the main numbers and every warning."""

import textwrap
from collections.abc import Sequence

from tabulate import tabulate

from nessflow.report.answers import answers, conventions, main_answers
from nessflow.report.display import TextTable, is_series
from nessflow.report.findings import GLUE, statements
from nessflow.report.warnings import warnings_of
from nessflow.storage.tables import Tables

WIDTH = 100


def summary(name: str, tables: Tables) -> str:
    """Write the summary of a study or a series, which is saved as summary.txt."""
    return _text(name, tables, answers(tables))


def brief(name: str, tables: Tables) -> str:
    """Write the shorter summary that a run prints if the whole ones would not fit on a screen."""
    return _text(name, tables, main_answers(tables))


def _text(name: str, tables: Tables, text_tables: Sequence[TextTable]) -> str:
    found = statements(tables["findings"]) if "findings" in tables else []
    title = f"Study {name}, with cases as (T_L, T_R)" if found else f"Study {name}"
    title = f"Series {name}" if is_series(tables) else title
    failed = tables["failed"].itertuples() if "failed" in tables else ()
    items = [_item("!", f"{row.case} FAILED, and has no results. {row.reason}") for row in failed]
    items += [_item("-", str(statement)) for statement in found]
    parts = [
        "\n".join([f"{title} (± one standard error)", *items]),
        *(tabulate(shown.rows, shown.headers, disable_numparse=True) for shown in text_tables),
        *(textwrap.fill(text, WIDTH) for text in conventions(tables)),
        "\n".join(_item("!", text) for text in warnings_of(tables)),
    ]
    return "\n\n".join(filter(None, parts)) + "\n"


def _item(bullet: str, text: str) -> str:
    lines = textwrap.fill(text, WIDTH, initial_indent=f"{bullet} ", subsequent_indent="  ")
    return lines.replace(GLUE, " ")
