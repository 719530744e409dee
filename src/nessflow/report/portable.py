"""The file of a results folder from which Python shows its answer and draws its figures again.

It is a zip file. `ANSWER` holds the first screen of the report as plain data, and says where the
other tables are. Under each owner's name follow the settings of its figures, and those of its
tables that the folder does not have as files. So a folder needs no cache for this.
"""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from nessflow.report.display import Subject
from nessflow.report.findings import statements
from nessflow.report.introduction import heading, introduction
from nessflow.report.sections import Rank, tables_at
from nessflow.report.warnings import warnings_of
from nessflow.storage import archive
from nessflow.storage.results import DRAWING, STUDY

ANSWER = "answer.json"


def figure_data(subject: Subject, members: Mapping[str, Mapping[str, Any]]) -> bytes:
    """Pack that file. `members` are the stages' outputs, by owner and by name."""
    listing, copies = subject.listing, subject.listing.copies
    steady = {row.case: row.stationary for row in subject.rows("steady_state")}
    answer = {
        "heading": heading(subject),
        "introduction": introduction(subject),
        "tables": [*map(asdict, tables_at(subject, Rank.ANSWER, Rank.NEXT))],
        "warnings": warnings_of(subject),
        "unsteady": [c.title for c in listing.cases if not steady.get(c.case, True)],
        "findings": [*map(str, statements(subject))],
        "is_series": listing.is_series,
        "leading": listing.leading_figure,
        "copies": {f: copy for f, copy in copies.items() if Path(f).suffix in (".parquet", ".png")},
    }
    packed = {ANSWER: answer} | {
        f"{owner}/{name}": members[owner][name]
        for owner in (STUDY, *(case.case for case in listing.cases))
        for name in sorted(members.get(owner, ()))
        if (name == DRAWING or name.endswith(".parquet")) and (owner, name) not in copies.values()
    }
    return archive.as_bytes(packed)
