"""The text that a run ends with: the main numbers, the verdicts and every warning."""

import textwrap

from tabulate import tabulate

from nessflow.report.answers import answers, conventions
from nessflow.report.warnings import warnings_of
from nessflow.storage.tables import Tables


def summary(name: str, tables: Tables) -> str:
    """Write the summary of a study or a series, which is printed and saved as summary.txt.

    Parameters
    ----------
    name
        The name of the study or series.
    tables
        Its CSV tables, with the rows of all cases.

    Returns
    -------
    str
        A title, the tables of the main results, and then each warning after a `!`.
    """
    title = f"{'Series' if 'integral' in tables else 'Study'} {name} (± one standard error)"
    parts = [f"{tabulate(a.rows, a.headers, disable_numparse=True)}\n" for a in answers(tables)]
    parts += [f"{textwrap.fill(text, 100)}\n" for text in conventions(tables)]
    warnings = [
        textwrap.fill(text, 100, initial_indent="! ", subsequent_indent="  ")
        for text in warnings_of(tables)
    ]
    return "\n".join([title, "", *parts, *warnings, ""])
